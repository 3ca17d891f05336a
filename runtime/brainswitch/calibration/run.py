"""One calibration from its plan to its file, for the terminal and the page alike."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from brainswitch.boards.link import Link
from brainswitch.calibration.events import Finished, Prompt
from brainswitch.calibration.journal import Journal, read_journal
from brainswitch.calibration.marks import OTHER, TARGET
from brainswitch.calibration.plan import Passage, plan_session, seconds_of
from brainswitch.calibration.protocol import Protocol
from brainswitch.calibration.session import Session
from brainswitch.config import Config
from brainswitch.config.interaction import MOST_WORDS
from brainswitch.conversation.events import FlashShown
from brainswitch.errors import UserError
from brainswitch.events import Event, Fault, Problem, Recovered
from brainswitch.loop import BaseDevice
from brainswitch.signal.stream import Block
from brainswitch.text.language import Language, load_language

if TYPE_CHECKING:
    from brainswitch.calibration.copying import Flasher

Action = Literal["start", "pause", "resume", "accept-signal", "skip-flashes", "stop"]


class SessionObserver:
    """What a warm-up or practice adds to a plain calibration. This one adds nothing."""

    keeps_recording = True
    lag_s = 0.0
    """Once it has concluded: how much later than in training the flashes were seen."""

    def note(self, language: Language) -> str:
        """For the screen, in place of the count of trials."""
        return ""

    def feed(self, item: Block | Problem) -> list[Event]:
        """Sees what the board delivers, before the session does."""
        return []

    def follow(self, event: Event) -> list[Event]:
        """Hears the session's prompts, and on a running device its scores and faults too."""
        return []

    def conclude(self, finished: Finished) -> str:
        """The result in English. `finished.file` is where it is being saved."""
        return ""

    def result(self, language: Language) -> str:
        """The same for the wearer, once it has concluded."""
        return ""


class CalibrationRun:
    """Its methods return the events to show and sound. Their `t` is the time in its file."""

    def __init__(
        self,
        protocol: Protocol,
        config: Config,
        link: Link,
        path: Path,
        observer: SessionObserver,
        disk_failed: Callable[[Problem | None], None],
        seed: int | None = None,
        device: BaseDevice | None = None,
    ) -> None:
        """This blocks. `protocol` may have flicker only if the epilepsy warning was accepted, and
        flashes only on a `device`, whose wearer's screen asks for that itself."""
        self.protocol, self.path, self.observer = protocol, path, observer
        language = load_language(config.language)
        passages = plan_session(protocol, seed, config.speech.words_per_minute, language)
        self.seconds = seconds_of(passages)
        flasher = None
        if device is not None and protocol.has_flashes:
            flasher = _flasher(protocol, passages, device, seed)
        self.journal = Journal(path, link.channels, link.rate_hz, disk_failed)
        self.journal.put(protocol.recipe.as_mark())
        self.session = Session(
            passages,
            link.channels,
            link.rate_hz,
            link.full_scale_microvolts,
            self.journal.put,
            accept_epilepsy_warning=bool(protocol.flicker_hz),
            language=language,
            flasher=flasher,
        )
        self.prompt: Prompt | None = None
        self.fault: Fault | None = None
        self.fatigue: int | None = None
        self.finished: Finished | None = None

    def feed(self, item: Block | Problem) -> list[Event]:
        return self.observer.feed(item) + self._follow(self.session.feed(item))

    def obey(self, action: Action) -> list[Event]:
        session = self.session
        if action == "accept-signal":
            session.accept_signal()
            return []
        steps = {
            "start": session.start,
            "pause": session.pause,
            "resume": session.resume,
            "skip-flashes": session.skip_flashes,
        }
        return self._follow(steps.get(action, session.stop)())

    def hear(self, event: Event) -> list[Event]:
        """An event of the running device."""
        if isinstance(event, FlashShown):
            self.session.mark_flash(event)
        return self.observer.follow(event)

    def has_enough(self) -> bool:
        """Whether the letters still to be copied would not help. This blocks."""
        from brainswitch.calibration.learning_curve import has_enough

        done = self.session.trials / sum(part.trials for part in self.protocol.parts)
        try:
            raw = read_journal(self.journal.path)
        except (UserError, OSError):  # as when it has just been stopped, and saved
            return False
        return has_enough(raw.microvolts, raw.rate_hz, raw.annotations, done)

    def answer_fatigue(self, level: int) -> list[Event]:
        self.fatigue = level
        return self._follow(self.session.answer_fatigue(level))

    def conclude(self, file: str) -> tuple[Finished, str]:
        """How it ended, and the observer's result in English. `file` is as people will know it."""
        assert self.finished is not None
        finished = replace(self.finished, file=file if self.observer.keeps_recording else None)
        return finished, self.observer.conclude(finished) if self.session.has_begun else ""

    def store(self) -> None:
        """Keep the recording, unless it never got past the signal check. This blocks."""
        if self.session.has_begun and self.observer.keeps_recording:
            self.journal.save(self.observer.lag_s)
        else:
            self.journal.discard()

    def _follow(self, events: list[Event]) -> list[Event]:
        told: list[Event] = []
        for event in events:
            told.append(event)
            if isinstance(event, Prompt):
                self.prompt = event
                told += self.observer.follow(event)
            elif isinstance(event, Fault):
                self.fault = event
            elif isinstance(event, Recovered):
                self.fault = None
            elif isinstance(event, Finished):
                self.finished = event
        return told


def _flasher(
    protocol: Protocol, passages: list[Passage], device: BaseDevice, seed: int | None
) -> "Flasher":
    from brainswitch.calibration.copying import Flasher, copy_board

    copied = {step.wanted for passage in passages for step in passage if step.wanted}
    words = device.config.write.words if device.config.write else None
    board = copy_board(device.context.language, MOST_WORDS if words is None else words, copied)
    labels = protocol.stored_label(TARGET), protocol.stored_label(OTHER)
    return Flasher(board, labels, lambda: device.pipeline.t, lambda: device.context.can_flash, seed)
