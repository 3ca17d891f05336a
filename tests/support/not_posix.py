"""Python with what Windows lacks taken away. No real Windows or Mac is involved.

json_output("check", ..., env=not_posix(tmp_path))  # for a command, and all its children
without_loop_methods(monkeypatch)  # in this process
"""

import asyncio
import os
import signal
import sys
from importlib import import_module
from pathlib import Path

MODULES = ("termios", "tty", "pty", "fcntl", "pwd", "grp", "resource")
LOOP_METHODS = (
    "add_reader",
    "remove_reader",
    "add_writer",
    "remove_writer",
    "add_signal_handler",
    "remove_signal_handler",
)
OS_NAMES = ("openpty", "forkpty", "ttyname", "geteuid", "nice")
SIGNALS = ("SIGHUP", "SIGUSR1", "SIGUSR2", "SIGQUIT")
# These have a Windows half of their own, for which their POSIX half has to stand in.
_PORTABLE = ("serial", "serial.tools.list_ports", "subprocess", "shutil", "tempfile", "uuid")


def not_posix(folder):
    """An environment in which every Python starts with all of it gone."""
    site = folder / "not-posix"
    site.mkdir(exist_ok=True)
    (site / "sitecustomize.py").write_text(f"{Path(__file__).read_text()}\n_take_all_away()\n")
    paths = [str(site), os.environ.get("PYTHONPATH")]
    return os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, paths))}


def without_loop_methods(monkeypatch):
    _cripple_loop(monkeypatch.setattr)


def without_modules(monkeypatch):
    """Only later imports fail: what is already loaded keeps what it has."""
    for name in _PORTABLE:
        import_module(name)
    for name in MODULES:
        monkeypatch.setitem(sys.modules, name, None)


def _cripple_loop(assign):
    def lacking(*_):
        raise NotImplementedError

    loop, done = asyncio.SelectorEventLoop, asyncio.SelectorEventLoop._sock_write_done
    selecting = asyncio.selector_events.BaseSelectorEventLoop

    def remove_unless_ours(name):
        # The loop's own socket methods, which Windows has too, call the public ones.
        def method(self, fd):
            if sys._getframe(1).f_code.co_filename != done.__code__.co_filename:
                raise NotImplementedError
            return getattr(selecting, name)(self, fd)

        return method

    for name in LOOP_METHODS:
        is_shared = name in ("remove_reader", "remove_writer")
        assign(loop, name, remove_unless_ours(name) if is_shared else lacking)


def _take_all_away():
    for name in _PORTABLE:
        import_module(name)
    sys.modules.update(dict.fromkeys(MODULES))
    for module, names in ((os, OS_NAMES), (signal, SIGNALS)):
        for name in names:
            delattr(module, name)
    _cripple_loop(setattr)
