"""A session joined to its board and its journal, for the terminal and the page alike."""

from collections.abc import Sequence

from brainswitch.boards.link import Link
from brainswitch.calibration.events import Finished
from brainswitch.calibration.journal import Journal
from brainswitch.calibration.plan import Passage
from brainswitch.calibration.protocol import Protocol
from brainswitch.calibration.session import Session
from brainswitch.events import Event, Problem
from brainswitch.signal.stream import Block
from brainswitch.text.language import Language


class SessionObserver:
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


def open_session(
    protocol: Protocol,
    passages: Sequence[Passage],
    link: Link,
    journal: Journal,
    language: Language,
) -> Session:
    """`protocol` must have flicker only if the epilepsy warning has been accepted."""
    journal.put(protocol.recipe.as_mark())
    return Session(
        passages,
        link.channels,
        link.rate_hz,
        link.full_scale_microvolts,
        journal.put,
        accept_epilepsy_warning=bool(protocol.flicker_hz),
        language=language,
    )


def store(session: Session, journal: Journal, is_wanted: bool = True) -> None:
    """Keep the recording, unless it never got past the signal check. This blocks."""
    if session.has_begun and is_wanted:
        journal.save()
    else:
        journal.discard()
