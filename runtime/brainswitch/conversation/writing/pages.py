"""The pages of the writing board: what can be chosen on each, its name, and how likely it is."""

import re
from dataclasses import dataclass, field
from heapq import nlargest
from typing import Literal

import numpy as np

from brainswitch.conversation.events import Cell
from brainswitch.prediction import Predictor
from brainswitch.signal.stream import Floats
from brainswitch.text.language import Language

DELETE, SPEAK, MORE, CALL, LEAVE, KEEP = (
    "<delete>", "<speak>", "<more>", "<call>", "<leave>", "<keep>",
)  # fmt: skip
MOST_CHOICES = 45
SIGNS = "0123456789.,?!-"
_STOPS = (".", ",", "?", "!")
_STOP_OUTSIDE_NUMBER = re.compile(r"([^\W\d][.,]+|[?!])$")

# Cheap to the writer, and enough to bring each within a few offers.
_CONTROL_PRIORS = {MORE: 0.005, CALL: 0.008, LEAVE: 0.004}
_LEAVE_WHEN_EMPTY = 0.03
_SECOND_THOUGHTS = 0.01
_LEAST = 1e-5
_WORDS_PAIRED = 2  # each costs a prediction, within the hop that turns the page
_MOST_CONVINCED = 0.8  # before a confirmation, which must stand on its own offers


@dataclass(frozen=True, eq=False)
class Page:
    kind: Literal["letters", "signs", "confirm"]
    draft: str
    choices: tuple[str, ...]
    prior: Floats
    slots: tuple[str, ...] = ()
    """The predicted words in their places, of which some may be empty."""
    chances: dict[str, float] = field(default_factory=dict)
    """Of each single predicted word, by the predictor alone."""
    labels: dict[str, str] = field(default_factory=dict)
    """Each predicted word as it would be said."""

    def family(self, place: int) -> list[int]:
        """A letter, and the predicted words that begin with it."""
        letter = self.choices[place]
        return [place, *(self.choices.index(w) for w in self.slots if initial_of(w) == letter)]


def initial_of(choice: str) -> str:
    """The choice's first letter, with the space that comes before it after a stop."""
    return choice[: 2 if choice.startswith(" ") else 1]


class Pages:
    def __init__(self, predictor: Predictor, letters: str, words: int, pairs: bool = False) -> None:
        """With `pairs`, two likely words may share a cell, which saves a step but no bits."""
        self.predictor, self._words, self._offers_pairs = predictor, words, pairs
        room = MOST_CHOICES - words - len((" ", DELETE, SPEAK, *_CONTROL_PRIORS))
        # Where there are too many letters, the rarest accented ones wait among the signs.
        rarest_last = sorted(letters, key=lambda each: (not each.isascii(), each in "ëïüÿæœûî"))
        self.letters = "".join(each for each in letters if each in rarest_last[:room])
        self._overflow = "".join(rarest_last[room:])

    def writing(
        self,
        draft: str,
        doubt: float = 0.0,
        before: Page | None = None,
        shares: Floats | None = None,
    ) -> Page:
        """`doubt` is that the last step was wrong. If that step was a letter of `before`, then
        `shares` carry over what was learnt about the words that begin with it."""
        carried = {} if before is None or shares is None else _carried(before, shares, draft)
        prediction = self.predictor.predict(draft, self._words + len(carried))
        masses = {**prediction.characters, SPEAK: prediction.end}
        chances = dict(prediction.words)
        carried = {rest: each for rest, each in carried.items() if rest[0] in masses}
        for rest, (_, chance) in carried.items():
            chances[rest] = chance
            masses[rest[0]] = max(masses[rest[0]] - chance, masses[rest[0]] / 20)
        scale = (1 - sum(share for share, _ in carried.values())) / sum(masses.values())
        masses = {choice: scale * mass for choice, mass in masses.items()}
        words = {rest: scale * chance for rest, chance in chances.items()}
        for rest, (share, _) in carried.items():
            words[rest] = share
            masses[rest[0]] += share
        space = " " if draft.endswith(_STOPS) else ""
        pairs = self._pairs(draft + space, words) if self._offers_pairs else {}
        words |= pairs
        listed = nlargest(self._words, words, key=words.__getitem__)
        for rest in listed:
            masses[rest] = words[rest]
            first = rest[0] if rest[0] in masses else " "  # a name may go on with a hyphen
            part_of = rest[: rest.index(" ") + 1] if rest in pairs else first
            masses[part_of] = max(masses[part_of] - words[rest], masses[part_of] / 100)
        masses |= _CONTROL_PRIORS
        masses[MORE] += sum(masses[each] for each in self._overflow)
        if not draft:
            masses |= {SPEAK: 0.0, LEAVE: _LEAVE_WHEN_EMPTY}
        slots = self._slots(listed, before if carried else None)
        choices = (*self.letters, " ", *filter(None, slots), DELETE, SPEAK, *_CONTROL_PRIORS)
        prior = _with_delete(choices, masses, doubt)
        spaced = {each: space + each for each in (*self.letters, *listed)}
        return Page(
            "letters",
            draft,
            tuple(spaced.get(each, each) for each in choices),
            prior,
            tuple(spaced.get(each, each) for each in slots),
            {spaced[rest]: chances[rest] for rest in listed if rest not in pairs},
            {
                spaced[rest]: self._label(draft + spaced[rest], 1 + (rest in pairs))
                for rest in listed
            },
        )

    def signs(self, draft: str, doubt: float, can_keep: bool) -> Page:
        characters = self.predictor.predict(draft, 0).characters
        masses = dict.fromkeys(SIGNS, _CONTROL_PRIORS[MORE] / len(SIGNS))
        masses |= {each: characters[each] for each in self._overflow}
        usual = sum(masses.values())
        masses |= {KEEP: usual * can_keep * (0.05 if draft else 1), CALL: usual / 50}
        choices = (*SIGNS, *self._overflow, DELETE, KEEP, CALL)
        prior = _with_delete(choices, masses, doubt)
        spaced = {each: " " + each for each in self._overflow if draft.endswith(_STOPS)}
        if _STOP_OUTSIDE_NUMBER.search(draft):
            spaced |= {each: " " + each for each in SIGNS if each.isdigit()}
        return Page("signs", draft, tuple(spaced.get(each, each) for each in choices), prior)

    def confirmation(self, draft: str, doubt: float, control: str) -> Page:
        sure = min(1 - doubt, _MOST_CONVINCED)
        return Page("confirm", draft, (control, DELETE), np.array([sure, 1 - sure]))

    def _pairs(self, draft: str, words: dict[str, float]) -> dict[str, float]:
        """The likeliest words, each with those that may follow it."""
        firsts = nlargest(_WORDS_PAIRED, words, key=words.__getitem__)
        return {
            first + second: words[first] * chance
            for first in firsts
            if first.count(" ") == 1
            for second, chance in self.predictor.predict(draft + first, self._words // 2).words
        }

    def _label(self, draft: str, words: int) -> str:
        return " ".join(self.predictor.with_apostrophes(draft).split()[-words:])

    def _slots(self, listed: list[str], before: Page | None) -> tuple[str, ...]:
        """A word that is still on offer stays where it was."""
        slots = [""] * self._words if before is None else before.slots
        old = [each.removeprefix(initial_of(each)) for each in slots]
        kept = [
            rest if rest in listed and rest not in old[:at] else "" for at, rest in enumerate(old)
        ]
        fresh = iter(rest for rest in listed if rest not in kept)
        return tuple(rest or next(fresh, "") for rest in kept)


def _carried(before: Page, shares: Floats, draft: str) -> dict[str, tuple[float, float]]:
    """The rest of each such word, its share of the letter now, and its chance by the predictor."""
    letter = draft.removeprefix(before.draft)
    places = before.family(before.choices.index(letter))
    rests = {before.choices[n]: n for n in places[1:] if before.choices[n] in before.chances}
    total = shares[places].sum()
    # The page's prior may itself hold evidence, so the predictor's own ratio is rebuilt from it.
    whole = sum(before.chances[rest] for rest in rests) + before.prior[places[0]]
    return {
        rest[len(letter) :]: (min(shares[place] / total, 0.99), before.chances[rest] / whole)
        for rest, place in rests.items()
        if len(rest) > len(letter) + 1
    }


def _with_delete(choices: tuple[str, ...], masses: dict[str, float], doubt: float) -> Floats:
    prior = np.array([max(masses.get(choice, 0.0), _LEAST) for choice in choices])
    doubt = min(doubt + _SECOND_THOUGHTS, 0.9)
    prior[choices.index(DELETE)] = 0.0
    prior *= (1 - doubt) / prior.sum()
    prior[choices.index(DELETE)] = doubt
    return prior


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
        return self._signs.get(choice.lstrip()) or (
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
        if len(choice.lstrip()) == 1:
            return Cell(choice, choice.lstrip(), "letter")
        return Cell(choice, page.labels.get(choice, ""), "word")
