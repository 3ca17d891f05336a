"""A calibration by flashes on the sample clock: a device, a screen and a wearer, with no I/O."""

import asyncio
from types import SimpleNamespace

from brainswitch.calibration.events import Prompt
from brainswitch.calibration.recordings import Recordings
from brainswitch.config import load_config
from brainswitch.console.calibrating import Calibrating
from brainswitch.conversation.events import Flash, FlashShown, Layout
from brainswitch.events import Fault
from brainswitch.loop import BaseDevice, Device
from brainswitch.pipeline import NoModel, Pipeline
from brainswitch.signal.stream import CYTON_FULL_SCALE_MICROVOLTS, Block
from brainswitch_tools.recordings import read_recording
from brainswitch_tools.simulator.wearer import SyntheticWearer
from brainswitch_tools.simulator.wearer.sessions import MOTOR_CHANNELS
from support.console import write_config

DRAWN_AFTER_S = 0.012


class Copyist:
    def __init__(self, folder, model=None, run=1):
        config = load_config(write_config(folder, "none"))
        link = SimpleNamespace(
            channels=MOTOR_CHANNELS,
            rate_hz=250.0,
            full_scale_microvolts=CYTON_FULL_SCALE_MICROVOLTS,
        )
        if model is None:
            self.device = BaseDevice(config, link, NoModel(250.0))
        else:
            self.device = Device(config, link, Pipeline(model, MOTOR_CHANNELS, 250.0))
        self.wearer = SyntheticWearer(MOTOR_CHANNELS, run=run)
        self.recordings = Recordings(folder)
        self.stage = Calibrating(self.device, self.recordings, lambda: None)
        self.device.add_output("stage", self.stage.follow)
        self.device.add_output("screen", self._hear)
        self.device.add_tap("stage", self.stage.feed)
        self.device.context.can_flash = True
        self.events, self.layout, self.prompt = [], None, None
        self.drawn = []
        """For each flash, whether it held the letter, and the sample at which it was drawn."""
        self.draws = lambda flash: True
        self.attends, self.lag_s = True, 0.0
        self._due = []

    def of(self, kind):
        return [event for event in self.events if isinstance(event, kind)]

    @property
    def shown(self):
        return self.stage.as_json()["calibration"]

    async def feed(self, seconds, lost=0):
        self.wearer.read(lost)
        for _ in range(round(seconds / 0.1)):
            # The screen draws within the block to come, and reports once that has arrived.
            now = [each for each in self._due if _drawn_t(each) < self.device.pipeline.t + 0.102]
            self._due, reports = self._due[len(now) :], []
            for flash in filter(self.draws, now):
                ahead_s, is_wanted = _drawn_t(flash) - self.device.pipeline.t, self._holds(flash)
                seen_t = self.wearer.t - 1 / 250 + ahead_s + self.lag_s
                self.wearer.see_flash(seen_t, is_wanted and self.attends)
                reports.append((flash, is_wanted, round(ahead_s * 250) - 1))
            block = Block(self.wearer.read(25), lost)
            self.device.deliver(block)
            for flash, is_wanted, sample in reports:
                self.drawn.append((is_wanted, block.microvolts[:, sample]))
                self.device.tell(FlashShown(self.device.pipeline.t, flash.cue, _drawn_t(flash)))
            lost = 0
            await asyncio.sleep(0)

    async def reach(self, kind):
        before = self.prompt
        while self.prompt is before or self.prompt.kind != kind:
            assert self.stage.running
            assert self.wearer.t < 600
            await self.feed(0.1)

    async def finish(self):
        """The recording, if one is kept."""
        while self.stage.running:
            assert self.wearer.t < 600
            await self.feed(1)
        while self.stage.as_json()["saving"]:
            await asyncio.sleep(0.01)
        paths = list(self.recordings.folder.glob("*.bdf"))
        return read_recording(paths[0]) if paths else None

    def _holds(self, flash):
        return self.layout.wanted in [self.layout.cells[place].item for place in flash.places]

    def _hear(self, event):
        self.events.append(event)
        if isinstance(event, Layout):
            self.layout, self._due = event, []
        elif isinstance(event, Flash):
            self._due.append(event)
        elif isinstance(event, Fault):
            self._due = []
        elif isinstance(event, Prompt):
            self.prompt = event
            self.wearer.intend(event.label)


def _drawn_t(flash):
    return flash.cue + DRAWN_AFTER_S
