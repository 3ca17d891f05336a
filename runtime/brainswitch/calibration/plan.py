"""From a protocol to the shuffled, jittered steps of one session."""

import random
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import cycle, islice
from typing import Any, Literal

from brainswitch.calibration.marks import OTHER, TARGET
from brainswitch.calibration.protocol import (
    IDLE_LABEL,
    Part,
    Protocol,
    Task,
    load_preset,
    preset_names,
)
from brainswitch.errors import UserError
from brainswitch.text.language import Language, load_language
from brainswitch.text.phonemes import BY_LABEL

QUESTIONS = {
    "yes": (
        "Is snow cold?",
        "Do fish swim?",
        "Is grass green?",
        "Does a week have seven days?",
        "Do birds have wings?",
        "Is sugar sweet?",
        "Is a ball round?",
        "Does Tuesday follow Monday?",
        "Is an elephant bigger than a mouse?",
        "Do two and two make four?",
    ),
    "no": (
        "Is fire cold?",
        "Do cows fly?",
        "Is milk black?",
        "Does a week have ten days?",
        "Do dogs have wings?",
        "Is a lemon salty?",
        "Is a wheel square?",
        "Does Monday follow Friday?",
        "Is a mouse bigger than a horse?",
        "Do two and two make five?",
    ),
}
MAX_SECONDS = 3 * 3600

Kind = Literal[
    "check", "paused", "screen", "tell", "wait", "trial", "rest", "idle", "break", "fatigue"
]

_WAIT_S = (0.8, 1.2)
_FATIGUE_S = 15.0
_FIND_LETTER_S = 3.0
_PASSES_FOR_EACH_IDLE_ONE = 5
_SLOWER = 0.9  # the words of the other languages take espeak-ng longer
_FIRST = ("screening", "p300", "imagery")


@dataclass(frozen=True)
class Step:
    kind: Kind
    seconds: float
    text: str
    """What is shown."""
    say: str = ""
    label: str | None = None
    is_phonetic: bool = False
    """`say` is in espeak-ng's notation."""
    chime: bool = False
    flicker_hz: tuple[float, ...] = ()
    is_on_board: bool = False
    """The wearer's screen shows the letters, which flash during a trial."""
    wanted: str | None = None
    """The letter to watch."""


Passage = tuple[Step, ...]
"""Steps that only make sense together: after an interruption, they start again from the first."""


def plan_session(
    protocol: Protocol,
    seed: int | None = None,
    words_per_minute: int = 160,
    language: Language | None = None,
) -> list[Passage]:
    return _Planner(
        protocol, random.Random(seed), words_per_minute, language or load_language()
    ).plan()


def seconds_of(passages: list[Passage]) -> float:
    return sum(step.seconds for passage in passages for step in passage)


class _Planner:
    def __init__(
        self, protocol: Protocol, chance: random.Random, words_per_minute: int, language: Language
    ) -> None:
        self._language, self._words = language, language.words
        self._worded = partial(protocol.worded, language=language)
        self._fatigue = language.words("How tired are you, from 1, fresh, to 7, worn out?")
        self._protocol = protocol
        self._chance = chance
        self._words_per_minute = words_per_minute * (1 if language.is_english else _SLOWER)
        self._questions = {
            answer: cycle(chance.sample(questions, len(questions)))
            for answer, questions in QUESTIONS.items()
        }

    def plan(self) -> list[Passage]:
        work: list[Passage] = []
        seconds = 0.0
        for part in self._protocol.parts:
            for passage in self._part(part):
                work.append(tuple(self._finish(step, part) for step in passage))
                seconds += seconds_of([passage])
                if seconds > MAX_SECONDS:
                    raise UserError(
                        f"This protocol would take over {MAX_SECONDS // 3600} hours, which is the "
                        "limit. Use fewer trials."
                    )
        # In two stretches, so that free time is not simply whatever came last.
        if self._protocol.idle_s:
            idle = self._idle(self._protocol.idle_s / 2, work)
            work = [*work[: len(work) // 2], idle, *work[len(work) // 2 :], idle]
        last = self._words("That was the last one.")
        fatigue = Step("fatigue", _FATIGUE_S, self._fatigue, f"{last} {self._fatigue}")
        return [*self._with_breaks(work), *[(fatigue,)] * self._protocol.asks_fatigue]

    def _finish(self, step: Step, part: Part) -> Step:
        label = self._protocol.stored_label(step.label)
        return replace(step, label=label, flicker_hz=part.flicker_hz)

    def _idle(self, seconds: float, work: list[Passage]) -> Passage:
        """With the lights on, if every trial has them on."""
        lights = work[0][0].flicker_hz if all(each[0].flicker_hz for each in work) else ()
        free = Step("idle", seconds, self._words("Free time"), label=IDLE_LABEL)
        opening = self._words("Free time. Look around, and think of anything but the task.")
        steps = (self._tell(opening), free, self._tell(self._words("Free time is over.")))
        return tuple(replace(step, flicker_hz=lights) for step in steps)

    def _with_breaks(self, work: list[Passage]) -> Iterator[Passage]:
        worked_s = 0.0
        for passage in work:
            if worked_s >= self._protocol.break_every_s and self._protocol.break_s:
                words = " ".join([self._words("Take a break."), self._fatigue])
                ready = self._tell(self._words("Get ready."))
                yield Step("break", self._protocol.break_s, words, words), ready
                worked_s = 0.0
            worked_s += seconds_of([passage])
            yield passage

    def _part(self, part: Part) -> Iterator[Passage]:
        opening = " ".join([self._worded(part.introduction), self._words("Get ready.")])
        yield (replace(self._tell(opening.strip()), is_on_board=bool(part.copy)),)
        for done in range(part.trials):
            # A shuffled round at a time keeps the tasks balanced wherever the session stops.
            for task in self._chance.sample(part.every_task, len(part.every_task)):
                is_new = task.explain and not done
                explanation = (
                    (self._tell(self._worded(task.explain)), self._wait()) if is_new else ()
                )
                yield *explanation, *self._trial(part, task)
        if part.scan_items:
            yield from self._passes(part)
        if part.copy:
            yield from self._letters(part)

    def _trial(self, part: Part, task: Task) -> Passage:
        telling = self._telling(task)
        trial = Step("trial", task.trial_s or part.trial_s, telling[0].text, label=task.label)
        if part.announce or task.answer or task.label in BY_LABEL:
            trial = replace(trial, chime=True)
            steps = [*telling]
            for _ in range(part.repeats):
                steps += [self._wait(), trial]
        else:
            steps = [replace(trial, say=trial.text)] * part.repeats
        return (*steps, self._rest(part, self._worded(task.then_say)))

    def _telling(self, task: Task) -> list[Step]:
        if task.answer is not None:
            return [self._tell(self._words(next(self._questions[task.answer])))]
        phoneme = BY_LABEL.get(task.label)
        if phoneme is None or task.say:
            return [self._tell(self._worded(task.say) or task.label)]
        example = self._words("as in {example}", example=phoneme.example)
        text = f"/{phoneme.ipa}/ {example}"
        sound = Step("tell", 1.0, text, phoneme.alone, is_phonetic=True)
        return [sound, replace(self._tell(example), text=text)]

    def _passes(self, part: Part) -> Iterator[Passage]:
        """Items come in a fixed order, so the wearer knows when the wanted one is next."""
        wanted: list[int | None] = []
        items = [self._worded(item) for item in part.scan_items]
        places = range(len(items))
        while len(wanted) < part.trials:
            wanted += self._chance.sample(places, len(places))
        wanted = wanted[: part.trials] + [None] * (part.trials // _PASSES_FOR_EACH_IDLE_ONE)
        self._chance.shuffle(wanted)
        for place in wanted:
            words = (
                self._words("Let them all pass.")
                if place is None
                else self._words("Choose {item}.", item=items[place])
            )
            offers = [
                Step("trial", part.trial_s, item, item, TARGET if i == place else OTHER)
                for i, item in enumerate(items)
            ]
            lead_in = Step("wait", part.trial_s, "+", chime=True)  # sets the beat for the first
            yield self._tell(words), lead_in, *offers, replace(self._rest(part), label=None)

    def _letters(self, part: Part) -> Iterator[Passage]:
        words = [self._worded(word).lower() for word in part.copy]
        letters = [(word, x) for word in words for x in word if x in self._language.letters]
        if not letters:
            raise UserError("[[parts]] copy has no letter of the wearer's language. Give a word.")
        for word, letter in islice(cycle(letters), part.trials):
            text = self._words("{word}: watch {letter}", word=word.upper(), letter=letter.upper())
            say = self._words("Watch {letter}.", letter=self._language.letter_name(letter))
            find = Step("tell", _FIND_LETTER_S, text, say, is_on_board=True, wanted=letter)
            steps = [find, replace(find, kind="trial", seconds=part.trial_s, say="")]
            if rest_s := self._chance.uniform(*part.rest_s):
                steps.append(replace(find, kind="rest", seconds=rest_s, say=""))
            yield tuple(steps)

    def _tell(self, words: str) -> Step:
        seconds = 0.7 + 66 * len(words.split()) / self._words_per_minute
        return Step("tell", seconds, words, words)

    def _wait(self) -> Step:
        return Step("wait", self._chance.uniform(*_WAIT_S), "+")

    def _rest(self, part: Part, words: str = "") -> Step:
        words = words or self._words("Rest")
        label = IDLE_LABEL if part.label_rests else None
        return Step("rest", self._chance.uniform(*part.rest_s), words, words, label)


def describe_presets() -> list[dict[str, Any]]:
    """Those for families first, in the order to offer them."""
    return sorted(
        map(_describe, [*_FIRST, *(name for name in preset_names() if name not in _FIRST)]),
        key=lambda facts: facts["audience"] != "family",
    )


def _describe(name: str) -> dict[str, Any]:
    protocol = load_preset(name)
    return {
        "name": name,
        "title": protocol.title,
        "description": protocol.description,
        "audience": protocol.audience,
        "paradigm": protocol.paradigm,
        "classes": protocol.recipe.classes.split(","),
        "minutes": round(seconds_of(plan_session(protocol, seed=0)) / 60),
        "montage": protocol.electrodes,
        "flicker": bool(protocol.flicker_hz),
        "only_flicker": protocol.without_flicker() is None,
        "flashes": protocol.has_flashes,
        "only_flashes": protocol.has_only_flashes,
    }
