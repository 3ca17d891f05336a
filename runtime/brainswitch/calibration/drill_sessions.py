"""The warm-up and practice as a calibration runs them, from the page or the terminal."""

from dataclasses import asdict
from typing import TYPE_CHECKING

from brainswitch.calibration import drills
from brainswitch.calibration.coach import Coach
from brainswitch.calibration.days import MODEL_ID_DIGITS, Day, Timestamp
from brainswitch.calibration.events import Finished
from brainswitch.calibration.run import SessionObserver
from brainswitch.calibration.warm_up_verdict import judge
from brainswitch.decode.abilities import abilities
from brainswitch.events import Event, Fault, Problem
from brainswitch.pipeline import Pipeline
from brainswitch.signal.stream import Block
from brainswitch.text.language import Language, load_language, translatable

if TYPE_CHECKING:
    from brainswitch.calibration.flash_coach import FlashCoach

LEAST_LAG_S = 0.015
"""A warm-up cannot tell a smaller one from none."""
TOO_SHORT = translatable("The warm-up was too short to say how today is.")


class DrillSession(SessionObserver):
    name: str
    drill: drills.Drill

    def __init__(
        self, pipeline: Pipeline, is_running: bool, language: Language | None = None
    ) -> None:
        """Unless a running device steps `pipeline`, this does."""
        self.coach: Coach | FlashCoach
        if abilities(pipeline.model).watches_flashes:
            from brainswitch.calibration import flash_coach

            self.coach = flash_coach.FlashCoach(pipeline.model, language or load_language())
        else:
            self.coach = Coach(pipeline, clicks=not self.keeps_recording, language=language)
        self.faults: dict[str, Fault] = {}
        """The last of each code that its own pipeline raised."""
        self._pipeline = pipeline
        self._is_running = is_running

    def note(self, language: Language) -> str:
        tally = asdict(self.coach.tally)
        if not isinstance(self.coach, Coach):
            return language.words(
                "Letters read right: {hits} of {targets}. Read wrongly: {false_presses}.", **tally
            )
        return language.words("Hits: {hits} of {targets}. Stray presses: {false_presses}.", **tally)

    def feed(self, item: Block | Problem) -> list[Event]:
        events: list[Event] = []
        if not self._is_running:
            pipeline = self._pipeline
            for event in (
                pipeline.step(item) if isinstance(item, Block) else pipeline.interrupt(item)
            ):
                events += self.follow(event)
                if isinstance(event, Fault):
                    self.faults[event.code] = event
        return events + self.coach.tick()

    def follow(self, event: Event) -> list[Event]:
        return self.coach.follow(event)


class Practice(DrillSession):
    name = "practice"
    keeps_recording = False  # its clicks come with the efforts, and a model would learn them

    def __init__(
        self, pipeline: Pipeline, is_running: bool, language: Language | None = None
    ) -> None:
        super().__init__(pipeline, is_running, language)
        self.drill = drills.practice(pipeline.model)

    def conclude(self, finished: Finished) -> str:
        self.coach.end(finished.complete)
        return self.result(load_language())

    def result(self, language: Language) -> str:
        return self.note(language)


class WarmUp(DrillSession):
    name = "warm-up"

    def __init__(
        self, pipeline: Pipeline, is_running: bool, language: Language | None = None
    ) -> None:
        super().__init__(pipeline, is_running, language)
        self.drill = drills.warm_up(pipeline.model)
        self.day: Day | None = None
        self.is_complete = False

    def conclude(self, finished: Finished) -> str:
        self.coach.end(finished.complete)
        self.is_complete = finished.complete
        model, tally = self._pipeline.model, self.coach.tally
        if isinstance(self.coach, Coach):
            today = judge(model, self.coach.readings, tally, self.coach.idle_s)
        else:
            today, lag_s = self.coach.judge(), self.coach.lag_s
            # Trained on with the earlier recordings, its responses must fall where theirs do.
            if today and today.verdict != "not working" and abs(lag_s) >= LEAST_LAG_S:
                self.lag_s = lag_s
        if today is None:
            return TOO_SHORT
        self.day = Day(
            Timestamp.now(),
            model.fingerprint[:MODEL_ID_DIGITS],
            today.verdict,
            today.separation,
            today.usual_separation,
            tally,
            finished.file,
            today.responses,
        )
        return self.result(load_language())

    def result(self, language: Language) -> str:
        if self.day is None:
            return language.words(TOO_SHORT)
        verdict = language.words(self.day.words)
        warning = language.words("This model was never shown to work. Do not rely on its answers.")
        return f"{verdict} {warning}" if self._pipeline.model.verdict == "unusable" else verdict
