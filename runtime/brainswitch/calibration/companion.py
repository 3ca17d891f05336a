"""What a warm-up or practice adds to a plain calibration."""

from brainswitch.calibration.events import Finished
from brainswitch.events import Event
from brainswitch.signal.stream import Block, Problem
from brainswitch.text.language import Language


class Companion:
    """This one adds nothing."""

    keeps_recording = True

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
