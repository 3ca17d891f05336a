"""A device that decides nothing, for the first signal check and calibration."""

from contextlib import closing
from functools import partial

from brainswitch.boards import make_link
from brainswitch.config import Config
from brainswitch.conversation.conductor import Conductor
from brainswitch.conversation.events import Move
from brainswitch.events import Event, Recovered
from brainswitch.loop import BaseDevice
from brainswitch.signal.stream import Block, Problem
from brainswitch.sound.speaker import Speaker
from brainswitch.text.language import load_language


class NoModel:
    """Keeps time and reports the link's faults. It has no model and no trigger."""

    def __init__(self, rate_hz: float) -> None:
        self.conductor = Conductor()
        self._rate_hz = rate_hz
        self._samples = 0
        self._problem: Problem | None = None

    @property
    def t(self) -> float:
        return self._samples / self._rate_hz

    def samples_wanted(self) -> int:
        return 1

    def step(self, block: Block) -> list[Event]:
        self._samples += block.lost + block.microvolts.shape[1]
        problem, self._problem = self._problem, None
        return self.conductor.step(self.t, [] if problem is None else [Recovered(self.t)])

    def interrupt(self, problem: Problem) -> list[Event]:
        known, self._problem = self._problem, problem
        return self.conductor.step(self.t, [] if problem == known else [problem.as_fault(self.t)])

    def tell(self, event: Event) -> list[Event]:
        """With no switch to stop, a calibration's pause and its end go unannounced."""
        events = self.conductor.step(self.t, [event])
        return [] if isinstance(event, Move) else events

    def finish(self) -> list[Event]:
        return []


def device_without_model(config: Config, needs_speech: bool = False) -> BaseDevice:
    """With a voice for the cues, and no pins. Unwind its `cleanup` afterwards."""
    link = make_link(config.board)
    device = BaseDevice(config, link, NoModel(link.rate_hz))
    device.pipeline.conductor.language = load_language(config.language)
    if config.speech.enabled:
        speaker = Speaker(config.speech, partial(device.report, "speech"), needs_speech)
        device.cleanup.enter_context(closing(speaker)).start()
        device.add_output("speech", speaker.handle)
    return device
