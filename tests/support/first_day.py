"""`brainswitch run` on a thread, worn by a synthetic wearer who does what the cues ask."""

import asyncio
import json
import re
import signal
import threading
import time
from contextlib import ExitStack, contextmanager, suppress
from http.client import HTTPException

from brainswitch.calibration.events import Prompt
from brainswitch.cli import main
from brainswitch.console.training import trainer
from brainswitch.console.training.trainer import trainer_of
from brainswitch.loop import BaseDevice
from brainswitch.signal.channels import DEFAULT_LAYOUT
from brainswitch_tools.recordings import write_recording
from brainswitch_tools.simulator.wearer import SyntheticWearer, record_session
from support.boards import simulated_board
from support.console import Rig
from support.environment import COMMAND
from support.pins import eventually, mock_pins

_MOST_AHEAD_S = 0.25
_PATIENCE_S = 0.25
_JARGON = re.compile(
    r"\w\+\w+|--[a-z]+|\[[a-z_]+\]|`|[a-z]+_[a-z]+|\.toml|brainswitch (?:train|run|deploy|doctor)"
)


class Household(Rig):
    """As a Rig, but it follows the device through its restarts."""

    def __init__(self, folder, wearer, board, pins):
        self.folder, self.wearer, self.board, self.pins = folder, wearer, board, pins
        self.device, self.events = None, []
        self.can_do = None
        """The labels that the wearer can act on. None: all."""
        self.listener = self._watch = None
        self._ahead_s, self._heard_s = 0.0, 0.0
        self._advance, board.board.advance = board.board.advance, self._keep_in_step

    def state(self):
        """Waits out a restart."""

        def answer():
            with suppress(OSError, HTTPException):
                return Rig.state(self)

        return eventually(answer)

    def restarts(self, action):
        """Do what makes the device start again, and wait until its page is back."""
        starts = len(self.heard("console"))
        action()
        eventually(lambda: len(self.heard("console")) > starts)

    def hurry(self, until, speed):
        """Run the board at `speed` up to an event that `until` accepts. The seconds that took."""
        began_s, ended_s, usual = self.wearer.t, [], self.board.speed

        def watch(event):
            if until(event):
                self._watch = None
                self.board.speed = usual
                self.board._skip_backlog()
                ended_s.append(self.wearer.t)

        self._watch = watch
        self.board.speed = speed
        return eventually(lambda: ended_s, 200)[0] - began_s

    def join(self, device):
        self.device = device
        device.add_output("test", self._hear)
        device.add_tap("test", self._catch_up)

    def _hear(self, event):
        if event.noteworthy or event.name == "prompt":
            self.events.append(event)
        if isinstance(event, Prompt):
            is_able = self.can_do is None or event.label in self.can_do
            self.wearer.intend(event.label.split("+")[-1] if event.label and is_able else None)
        elif self.listener is not None:
            self.listener(event)
        if self._watch is not None:
            self._watch(event)

    def _catch_up(self, item):
        self._ahead_s, self._heard_s = 0.0, time.monotonic()

    def _keep_in_step(self, seconds):
        """However fast the board and busy the machine, the wearer answers each cue in time."""
        if self._ahead_s >= _MOST_AHEAD_S and time.monotonic() - self._heard_s < _PATIENCE_S:
            return []
        if self._ahead_s >= _MOST_AHEAD_S:  # a device that is connecting drops what comes
            self._catch_up(None)
        self._ahead_s += seconds
        return self._advance(seconds)


@contextmanager
def household(folder, monkeypatch, speed=4, channels=DEFAULT_LAYOUT, more=""):
    wearer = SyntheticWearer(channels, run=1)
    with ExitStack() as stack:
        pins = stack.enter_context(mock_pins())
        board = stack.enter_context(simulated_board(wearer, speed))
        home = Household(folder, wearer, board, pins)
        config = folder / "config.toml"
        if not config.exists():
            config.write_text(
                f'[board]\nport = "{folder / "cyton"}"\nchannels = {json.dumps(channels)}\n'
                f"[switch]\npin = 17\n[console]\nport = 0\n{more}"
            )
        (folder / "cyton").unlink(missing_ok=True)
        (folder / "cyton").symlink_to(board.port)
        stack.callback(trainer_of.cache_clear)
        stack.callback(lambda: trainer_of(folder / "state").cancel())
        patches = stack.enter_context(monkeypatch.context())
        patches.setattr(trainer, "COMMAND", COMMAND)  # at low priority, other tests starve it
        stack.enter_context(_running(config, home, patches))
        yield home
    assert not [fault for fault in home.heard("fault") if fault.code == "internal"]


@contextmanager
def _running(config, home, monkeypatch):
    run, leaving, stops = BaseDevice.run, threading.Event(), []

    async def joined(device):
        home.join(device)
        if not leaving.is_set():
            await run(device)

    def catch(loop, number, handler, *_):
        """Only the main thread gets signals, so Ctrl-C is pressed by calling its handler."""
        if number == signal.SIGINT:
            stops.append(lambda: loop.call_soon_threadsafe(handler))

    monkeypatch.setattr(BaseDevice, "run", joined)
    monkeypatch.setattr(asyncio.SelectorEventLoop, "add_signal_handler", catch)
    thread = threading.Thread(target=main, args=(["run", f"--config={config}"],), daemon=True)
    thread.start()
    try:
        yield
    finally:
        leaving.set()
        with suppress(RuntimeError, IndexError):
            stops[-1]()
        thread.join(60)
        assert not thread.is_alive()


def jargon_in(page):
    """The class names, flags, commands and config keys on show."""
    return _JARGON.findall(page.locator("body").inner_text())


def calibration_file(folder, name="imagery-20260101-100000.bdf", labels=("left", "right"), **how):
    """As if it had been recorded on the page."""
    how = {"channels": DEFAULT_LAYOUT, "run": 100, "trials": 10, "idle_s": 30} | how
    write_recording(folder / name, record_session(labels, **how))
    return folder / name
