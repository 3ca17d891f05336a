"""A protocol file: what the wearer is asked to do, how often and for how long."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Literal, Self

from brainswitch.calibration.marks import OTHER, TARGET, Recipe, is_remark
from brainswitch.config.schema import Between, build, read_toml, suggestion
from brainswitch.errors import UserError
from brainswitch.signal.channels import DEFAULT_LAYOUT
from brainswitch.text.labels import named_hz
from brainswitch.text.language import Language
from brainswitch.text.phonemes import BY_LABEL

VERSION = 3
PRESETS = Path(__file__).with_name("protocols")
IDLE_LABEL = "rest"
MAX_TRIALS = 1000

Seconds = Annotated[float, Between(0, 600)]
TrialSeconds = Annotated[float, Between(0.5, 600)]


@dataclass(frozen=True)
class Task:
    label: str
    say: str = ""
    answer: Literal["yes", "no"] | None = None
    """Ask a question with this known answer instead."""
    trial_s: TrialSeconds | None = None
    then_say: str = ""
    """What ends the trial, where "Rest" is not enough."""
    explain: str = ""
    """Said once, just before its first trial."""

    def __post_init__(self) -> None:
        is_plain = re.fullmatch(r"[^,+]{1,40}", self.label) and self.label.isprintable()
        if not is_plain or not self.label.strip() or is_remark(self.label):
            raise UserError(
                f"{self.label!r:.60} cannot be a label. Use 1 to 40 characters with no comma or "
                "plus sign, and do not start with BAD_ or note:."
            )

    @property
    def flicker_hz(self) -> float | None:
        return named_hz(self.label)


@dataclass(frozen=True)
class Part:
    tasks: tuple[Task, ...] = ()
    all_phonemes: bool = False
    scan_items: tuple[str, ...] = ()
    copy: tuple[str, ...] = ()
    """Words to copy on a flashing board. A trial is one letter."""
    introduction: str = ""
    trials: Annotated[int, Between(1, MAX_TRIALS)] = 20
    trial_s: TrialSeconds = 4.0
    rest_s: tuple[Seconds, ...] = (3.0, 5.0)
    announce: bool = False
    """Name the task first, then start it with a chime that is the same for every task."""
    repeats: Annotated[int, Between(1, 20)] = 1
    label_rests: bool = True

    def __post_init__(self) -> None:
        if sum(map(bool, (self.every_task, self.scan_items, self.copy))) != 1:
            raise UserError("Each of [[parts]] needs copy, tasks or scan_items. Give one of them.")
        if self.copy and self.trial_s < 3:
            raise UserError("[[parts]] trial_s is too short to copy a letter. Make it 3 or more.")
        if len(self.scan_items) == 1:
            raise UserError("[[parts]] scan_items needs at least two items. Add one.")
        if len(self.rest_s) != 2 or self.rest_s[0] > self.rest_s[1]:
            raise UserError("[[parts]] rest_s is the shortest and longest rest, as in [3, 5].")
        if any(not 1 <= hz <= 60 for hz in self.flicker_hz):
            raise UserError("[[parts]] has a flicker outside 1 to 60 Hz. Change its label.")

    @property
    def every_task(self) -> tuple[Task, ...]:
        return (*map(Task, BY_LABEL if self.all_phonemes else ()), *self.tasks)

    @property
    def flicker_hz(self) -> tuple[float, ...]:
        return tuple(dict.fromkeys(t.flicker_hz for t in self.tasks if t.flicker_hz is not None))


@dataclass(frozen=True)
class Protocol:
    parts: tuple[Part, ...]
    version: Literal[1, 2, 3] = 3
    title: str = ""
    description: str = ""
    audience: Literal["family", "research"] = "research"
    paradigm: str = "imagery"
    classes: tuple[str, ...] = ()
    """As for `train`, the effort first. Left out, each task is a class."""
    montage: tuple[str, ...] = ()
    idle_s: Seconds = 60.0
    break_every_s: Annotated[float, Between(10, 3600)] = 240.0
    break_s: Seconds = 20.0

    def __post_init__(self) -> None:
        if not self.parts:
            raise UserError("It has no [[parts]]. Add one.")
        members = [label for name in self.classes for label in name.split("+")]
        for label in members:
            if label not in self._labels:
                raise UserError(
                    f"classes names {label!r:.60}, which is no task's label."
                    f"{suggestion(label, self._labels)}"
                )
            if members.count(label) > 1:
                raise UserError(f"classes names {label!r:.60} twice. Use it once.")

    @property
    def electrodes(self) -> tuple[str, ...]:
        """Those that suit it best."""
        return self.montage or (DEFAULT_LAYOUT if self.audience == "family" else ())

    @property
    def flicker_hz(self) -> tuple[float, ...]:
        return tuple(dict.fromkeys(hz for part in self.parts for hz in part.flicker_hz))

    @property
    def has_flashes(self) -> bool:
        return any(part.copy for part in self.parts)

    @property
    def has_only_flashes(self) -> bool:
        return all(part.copy for part in self.parts)

    @property
    def may_end_early(self) -> bool:
        """Once more would not give a better model."""
        return self.has_only_flashes

    @property
    def idle_label(self) -> str:
        scans = any(part.scan_items for part in self.parts)
        return OTHER if scans or self.has_only_flashes else IDLE_LABEL

    @property
    def asks_fatigue(self) -> bool:
        return True

    def worded(self, text: str, language: Language) -> str:
        """One of its own texts, for the wearer. What a user wrote stays as it was typed."""
        return text

    def stored_label(self, label: str | None) -> str | None:
        return label

    @property
    def recipe(self) -> Recipe:
        has_idle = (self.idle_s or self.idle_label == OTHER) or any(
            part.label_rests or IDLE_LABEL in (t.label for t in part.tasks) for part in self.parts
        )
        classes = ",".join(self.classes or self._labels)
        return Recipe(self.paradigm, classes, self.idle_label if has_idle else None)

    @property
    def _labels(self) -> tuple[str, ...]:
        """Of the efforts, as written, except that a task which answers yes comes first."""
        tasks = (task for part in self.parts for task in part.every_task)
        labels = [task.label for task in sorted(tasks, key=lambda task: task.answer != "yes")]
        labels += [TARGET] * any(part.scan_items or part.copy for part in self.parts)
        return tuple(dict.fromkeys(x for x in labels if x not in (IDLE_LABEL, self.idle_label)))

    def with_trials(self, trials: int) -> Self:
        if not 1 <= trials <= MAX_TRIALS:
            raise UserError(f"The number of trials must be from 1 to {MAX_TRIALS}, not {trials}.")
        return replace(self, parts=tuple(replace(part, trials=trials) for part in self.parts))

    def without_flicker(self) -> Self | None:
        return self._with_only(tuple(part for part in self.parts if not part.flicker_hz))

    def without_flashes(self) -> Self | None:
        return self._with_only(tuple(part for part in self.parts if not part.copy))

    def _with_only(self, parts: tuple[Part, ...]) -> Self | None:
        if not parts:
            return None
        rest = replace(self, parts=parts, classes=())
        kept = (name for name in self.classes if set(name.split("+")) <= set(rest._labels))
        return replace(rest, classes=tuple(kept))


@dataclass(frozen=True)
class Shipped(Protocol):
    """One of ours, whose texts are in the catalogues."""

    def worded(self, text: str, language: Language) -> str:
        return language.words(text)


def preset_names() -> list[str]:
    return sorted(path.stem for path in PRESETS.glob("*.toml"))


def load_preset(name: str) -> Protocol:
    """Never reads a file that the name points to, so the name may come from a browser."""
    if name.lower() not in preset_names():
        raise UserError(f"There is no protocol {name!r:.60}.{suggestion(name, preset_names())}")
    return load_protocol(PRESETS / f"{name.lower()}.toml", Shipped)


def load_protocol(path: Path, kind: type[Protocol] = Protocol) -> Protocol:
    table = read_toml(path)
    version = table.get("version")
    if isinstance(version, int) and version > VERSION:
        raise UserError(f"{path} is for a newer brainswitch. Upgrade this one to use it.")
    try:
        return build(kind, table, path.parent)
    except UserError as error:
        raise UserError(f"{path}: {error}") from error
