"""The draft, as a trail of steps that can be retraced.

A step is taken while some doubt remains, and that doubt becomes the probability of Delete. Going
back restores what was known about the other choices. So a wrong letter costs a few offers, and no
evidence is thrown away.
"""

from collections import deque
from dataclasses import dataclass, replace

from brainswitch.conversation.events import LabelledOffer
from brainswitch.conversation.writing.pages import DELETE, MORE, Page, Pages
from brainswitch.signal.stream import Floats

LONGEST_DRAFT = 300
_MOST_STEPS = 80
_DELETING_ON = 0.3  # that one who deletes a letter with no trail behind it wants another gone


@dataclass(frozen=True)
class _Step:
    page: Page
    """With the shares that it had when it was left, as its prior."""
    taken: list[int]
    offers: list[LabelledOffer]


class Board:
    def __init__(self, pages: Pages) -> None:
        self.pages = pages
        self._trail: deque[_Step] = deque(maxlen=_MOST_STEPS)
        self.last_spoken = ""
        self.start("")

    def start(self, draft: str) -> None:
        self._trail.clear()
        self.page = self.pages.writing(draft)
        self.mark_as_sure()

    def mark_as_sure(self) -> None:
        """All the steps so far were the wearer's own."""
        self._sure = (self.page, tuple(self._trail), self.last_spoken)

    def go_back_to_sure(self) -> None:
        self.page, trail, self.last_spoken = self._sure
        self._trail = deque(trail, _MOST_STEPS)
        self.close_page()

    def take_over(self, earlier: "Board") -> None:
        """Its offers were timed by another device's clock, so they can label nothing here."""
        self.last_spoken, sure_page = earlier.last_spoken, earlier._sure[0]
        self.start(sure_page.draft)
        if (earlier.pages.letters, len(earlier.page.slots)) == (
            self.pages.letters,
            len(self.page.slots),
        ):
            self._trail.extend(replace(step, offers=[]) for step in earlier._trail)
        self.page = self.pages.writing(earlier.page.draft)

    def take(self, place: int, shares: Floats, offers: list[LabelledOffer]) -> None:
        """Any choice but one that has been confirmed."""
        page, pages, choice = self.page, self.pages, self.page.choices[place]
        if choice == DELETE:
            self._go_back(float(shares[place]))
            return
        taken = page.family(place)
        doubt = 1 - float(shares[taken].sum())
        self._trail.append(_Step(replace(page, prior=shares), taken, offers))
        if choice == MORE:
            self.page = pages.signs(page.draft, doubt, bool(self.last_spoken))
        elif choice.startswith("<"):
            self.page = pages.confirmation(page.draft, doubt, choice)
        elif len(taken) > 1 and len(page.draft + choice) <= LONGEST_DRAFT:
            self.page = pages.writing(page.draft + choice, doubt, page, shares)
        else:
            self.page = pages.writing((page.draft + choice)[:LONGEST_DRAFT], doubt)

    def close_page(self) -> None:
        """Back to the letters, with the draft as it is."""
        while self.page.kind != "letters" and self._trail:
            self.page = self._trail.pop().page
        self.page = self.pages.writing(self.page.draft)

    def finish(self) -> list[LabelledOffer]:
        """The draft has been spoken. Returns the offers of the steps that stood."""
        offers = [offer for step in self._trail for offer in step.offers]
        self.last_spoken = self.page.draft
        self.start("")
        return offers

    def _go_back(self, sure: float) -> None:
        draft = self.page.draft
        if not self._trail:
            # With nothing to delete, the last sentence comes back, to be mended or said again.
            draft, self.last_spoken = (
                (draft[:-1], self.last_spoken) if draft else (self.last_spoken, "")
            )
            self.page = self.pages.writing(draft, _DELETING_ON * bool(draft))
            return
        step = self._trail.pop()
        prior, mass = step.page.prior.copy(), step.page.prior[step.taken].sum()
        prior *= sure / max(1 - mass, 1e-9)
        prior[step.taken] = step.page.prior[step.taken] * (1 - sure) / mass
        prior += 1e-6
        self.page = replace(step.page, prior=prior / prior.sum())
