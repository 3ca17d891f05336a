"""What the board's choices are called, on the screen and aloud."""

from brainswitch.conversation.events import Cell
from brainswitch.conversation.writing.pages import CALL, DELETE, KEEP, LEAVE, MORE, SPEAK, Page
from brainswitch.text.language import Language


class Names:
    def __init__(self, language: Language) -> None:
        words = language.words
        self._letter_name = language.letter_name
        self._cancel = words("Cancel")
        self._controls = {
            " ": words("Space"),
            DELETE: words("Delete"),
            SPEAK: words("Speak"),
            MORE: words("Numbers"),
            CALL: words("Call"),
            LEAVE: words("Leave"),
            KEEP: words("Keep as a phrase"),
        }
        self._signs = {
            ".": words("Full stop"),
            ",": words("Comma"),
            "?": words("Question mark"),
            "!": words("Exclamation mark"),
            "'": words("Apostrophe"),
            "-": words("Hyphen"),
        }
        self.questions = {
            SPEAK: words("Say this?"),
            CALL: words("Call for help?"),
            LEAVE: words("Stop writing?"),
            KEEP: words("Keep the last sentence?"),
        }

    def aloud(self, page: Page, choice: str) -> str:
        cell = self._cell(page, choice)
        return self._signs.get(choice) or (
            self._letter_name(cell.label) if cell.kind == "letter" else cell.label
        )

    def cells(self, page: Page) -> tuple[Cell, ...]:
        """The words come first, in places that are there whether or not they are filled."""
        others = (choice for choice in page.choices if choice not in page.slots)
        return tuple(self._cell(page, choice) for choice in (*page.slots, *others))

    def _cell(self, page: Page, choice: str) -> Cell:
        if choice == DELETE and page.kind != "letters":
            return Cell(choice, self._cancel, "control")
        if choice in self._controls:
            return Cell(choice, self._controls[choice], "control")
        if len(choice) == 1:
            return Cell(choice, choice, "letter")
        return Cell(choice, choice and page.draft.rpartition(" ")[2] + choice.strip(), "word")
