"""Python with what Windows lacks taken away. No real Windows or Mac is involved.

json_output("check", ..., env=not_posix(tmp_path))  # for a command, and all its children
without_loop_methods(monkeypatch)  # in this process
"""

import asyncio
import os
import select
import signal
import stat
import sys
import warnings
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

MODULES = ("termios", "tty", "pty", "fcntl", "pwd", "grp", "resource")
LOOP_METHODS = (
    "add_reader",
    "remove_reader",
    "add_writer",
    "remove_writer",
    "add_signal_handler",
    "remove_signal_handler",
)
OS_NAMES = (
    "openpty", "forkpty", "fork", "ttyname", "geteuid", "nice", "killpg", "setsid", "statvfs",
    "chown", "fchmod", "fdatasync", "getloadavg", "sched_setscheduler", "O_NONBLOCK", "O_NOCTTY",
)  # fmt: skip
SIGNALS = ("SIGHUP", "SIGUSR1", "SIGUSR2", "SIGQUIT", "SIGTSTP", "SIGPIPE", "SIGALRM")
# These have a Windows half of their own, for which their POSIX half has to stand in.
_PORTABLE = ("serial", "serial.tools.list_ports", "subprocess", "shutil", "tempfile", "uuid")


def not_posix(folder):
    """An environment in which every Python starts with all of it gone."""
    site = folder / "not-posix"
    site.mkdir(exist_ok=True)
    (site / "sitecustomize.py").write_text(f"{Path(__file__).read_text()}\n_take_all_away()\n")
    paths = [str(site), os.environ.get("PYTHONPATH")]
    return os.environ | {
        "PYTHONPATH": os.pathsep.join(filter(None, paths)),
        "PYTHONWARNDEFAULTENCODING": "1",
    }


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


def _is_open(path):
    for link in Path("/proc/self/fd").glob("*"):
        with suppress(OSError):
            if link.readlink() == path:
                return True
    return False


def _follow_windows_file_rules(event, arguments):
    """An open file cannot be renamed, replaced or deleted, and some signs cannot be in a name."""
    if event in ("os.rename", "os.remove"):
        half = len(arguments) // 2
        for name, folder_fd in zip(arguments[:half], arguments[half:], strict=True):
            folder = f"/proc/self/fd/{folder_fd}" if folder_fd >= 0 else ""
            if _is_open(Path(folder, os.fsdecode(name)).resolve()):
                raise PermissionError(13, "The file is being used", name)
    elif event == "open" and set(Path(str(arguments[0])).name) & set(':"|?*'):
        raise OSError(22, "Invalid argument", arguments[0])


def _select_only_sockets(read, write, other, timeout=None, real=select.select):
    for each in (*read, *write, *other):
        if not stat.S_ISSOCK(os.fstat(each if isinstance(each, int) else each.fileno()).st_mode):
            raise OSError(10038, "Not a socket")
    return real(read, write, other, timeout)


def _take_all_away():
    for name in _PORTABLE:
        import_module(name)
    for module in (os, select):
        setattr(sys.modules["serial.serialposix"], module.__name__, SimpleNamespace(**vars(module)))
    sys.modules.update(dict.fromkeys(MODULES))
    for module, names in ((os, OS_NAMES), (signal, SIGNALS)):
        for name in names:
            delattr(module, name)
    _cripple_loop(setattr)
    select.select = _select_only_sockets
    sys.addaudithook(_follow_windows_file_rules)
    # There, the default is not UTF-8.
    warnings.filterwarnings("ignore", category=EncodingWarning)
    warnings.filterwarnings("error", category=EncodingWarning, module="brainswitch|__main__")
