"""`replay -`: the device's pipeline and interactions, fed a line at a time by another program."""

import asyncio
import json
import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count
from typing import Any, BinaryIO

import numpy as np

from brainswitch.app.features import attach_interactions
from brainswitch.boards.link import Deliver, Wanted
from brainswitch.config import Config
from brainswitch.config.console import ConsoleSettings
from brainswitch.conversation.choosing import ModelContext
from brainswitch.conversation.events import Ask, Flash, FlashShown, tidy_question
from brainswitch.conversation.states import Cause
from brainswitch.decode.model import Model
from brainswitch.errors import UserError
from brainswitch.events import SIGNAL, Event
from brainswitch.loop import Device, Output
from brainswitch.pipeline import Pipeline
from brainswitch.signal.stream import CYTON_FULL_SCALE_MICROVOLTS, Block
from brainswitch.sound.announcer import Announcer

log = logging.getLogger(__name__)

MAX_LINE_BYTES = 4_000_000
_SPOKEN_FAULTS = (SIGNAL, "offers", "scan")


@dataclass(frozen=True, slots=True)
class Tick(Event):
    """All that one line caused has been told."""

    name = "tick"


def run_in_lock_step(config: Config, model: Model, lines: BinaryIO, show: Output) -> None:
    asyncio.run(_Feed(config, model, lines, show).device.run())


class _Feed:
    """Stands where the board's link would."""

    def __init__(self, config: Config, model: Model, lines: BinaryIO, show: Output) -> None:
        self.channels, self.rate_hz = config.board.channels, model.rate_hz
        is_cyton = config.board.link in ("serial", "wifi")
        self.full_scale_microvolts = CYTON_FULL_SCALE_MICROVOLTS if is_cyton else None
        pipeline = Pipeline(
            model, self.channels, self.rate_hz, self.full_scale_microvolts, config.model.arithmetic
        )
        # The program that feeds us stands for the page: it asks, answers calls, and is a screen.
        config = replace(config, console=config.console or ConsoleSettings())
        if config.write is not None:
            _build_pack(config.language)
        self.device = Device(config, self, pipeline)
        attach_interactions(self.device)
        assert isinstance(pipeline.conductor.context, ModelContext)
        pipeline.conductor.context.shows_board = config.offers_in_force.by in (None, "screen")
        if pipeline.conductor.context.flashes:
            pipeline.conductor.context.screen_is_showing = True
            self.device.add_output("screen", self._draw)
        self._lines, self._show = lines, show
        self._announcer = Announcer(config.status, self.device.context.language)
        # Shown from the feed and not as an output, so that a reader who has left ends the run.
        self._caused: list[Event] = []
        self.device.add_output("lock step", self._caused.append)
        self._actions: dict[str, Callable[[Any], None]] = {
            "microvolts": self._feed,
            "ask": self._ask,
            "open": self._open,
            "acknowledge": self._acknowledge,
        }

    async def run(self, deliver: Deliver, wanted: Wanted = int) -> None:
        for number in count(1):
            line = self._lines.readline(MAX_LINE_BYTES + 1)
            if not line:
                self.device.emit(self.device.pipeline.finish())
                self._tell()
                return
            try:
                self._obey(line)
            except UserError as error:
                raise UserError(f"Line {number} of standard input: {error}") from error
            self._tell(Tick(self.device.pipeline.t))

    def _draw(self, event: Event) -> None:
        if isinstance(event, Flash):
            self.device.tell(FlashShown(event.t, event.cue, event.cue))

    def _tell(self, *last: Event) -> None:
        for event in (*self._caused, *last):
            self._show(event)
        self._caused.clear()

    def _obey(self, line: bytes) -> None:
        if len(line) > MAX_LINE_BYTES:
            raise UserError(f"it is over {MAX_LINE_BYTES / 1e6:g} MB. Send fewer samples a line.")
        if line.isspace():
            return
        try:
            message = json.loads(line)
        except (ValueError, RecursionError) as error:
            raise UserError("it is not JSON. Send one object a line, in UTF-8.") from error
        if not (
            isinstance(message, dict) and len(message) == 1 and message.keys() <= {*self._actions}
        ):
            raise UserError(f"it must be an object with one key of: {', '.join(self._actions)}.")
        ((key, value),) = message.items()
        self._actions[key](value)

    def _feed(self, rows: Any) -> None:
        try:
            microvolts = np.array(rows)
        except ValueError:
            microvolts = np.array(None)
        if microvolts.dtype.kind not in "fi" or microvolts.ndim != 2:
            raise UserError("microvolts must be rows of numbers, all of one length.")
        if len(microvolts) != len(self.channels):
            raise UserError(
                f"microvolts has {len(microvolts)} rows, and [board] has {len(self.channels)} "
                "channels. Send one row for each channel."
            )
        if microvolts.size:
            self.device.deliver(Block(microvolts.astype(float)))
            self._speak_faults()

    def _speak_faults(self) -> None:
        """As `run` would, but by the samples' clock."""
        device = self.device
        faults = {key: each for key, each in device.faults.items() if key in _SPOKEN_FAULTS}
        words = self._announcer.words(faults, device.pipeline.t)
        if words and device.config.status.speak_faults:
            device.say(words)

    def _ask(self, question: Any) -> None:
        if not isinstance(question, str):
            raise UserError('ask must be "text", which may be empty.')
        self.device.tell(Ask(self.device.pipeline.t, tidy_question(question)))

    def _open(self, what: Any) -> None:
        if what != "write":
            raise UserError('only "write" can be opened.')
        if self.device.config.write is None:
            raise UserError("there is no writing board. Add [write] to the config.")
        self.device.move(Cause.WRITE)

    def _acknowledge(self, what: Any) -> None:
        if what != "call":
            raise UserError('only "call" can be acknowledged.')
        self.device.acknowledge_call()


def _build_pack(language: str) -> None:
    """Now and not in the background, so that the same input always gives the same events."""
    from brainswitch.prediction import build_pack

    try:
        build_pack(language, None)
    except UserError as error:
        log.warning("%s", error)
