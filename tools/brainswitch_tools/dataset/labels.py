"""Which annotation labels make which class."""

from collections.abc import Iterable
from dataclasses import dataclass

from brainswitch.calibration.marks import is_remark
from brainswitch.decode.model import MAX_CLASSES
from brainswitch.errors import UserError

IDLE = -1
"""The target of an idle trial. Classes count from 0."""
UNLABELLED = -2
OTHER = -3
"""The wearer was doing something that is neither a class nor idle."""


@dataclass(frozen=True)
class Labels:
    classes: tuple[str, ...]
    idle: str | None
    targets: dict[str, int]
    """By annotation label."""

    @property
    def all_targets(self) -> list[int]:
        return list(range(0 if self.idle is None else IDLE, len(self.classes)))

    def name(self, target: int) -> str:
        return (self.idle or "") if target == IDLE else self.classes[target]


def choose_labels(present: Iterable[str], classes: str | None, idle: str | None) -> Labels:
    """`classes` and `idle` as typed: commas separate classes and `+` merges labels."""
    known = sorted({label for label in present if not is_remark(label)})
    if not known:
        raise UserError(
            "The recordings have no labels. Record with `brainswitch calibrate`, "
            "or give the trials with --events."
        )
    targets = {} if idle is None else dict.fromkeys(_members(idle, known, "--idle"), IDLE)
    if classes is None:
        names = [label for label in known if label not in targets]
    else:
        names = [name.strip() for name in classes.split(",") if name.strip()]
    for target, name in enumerate(names):
        for label in _members(name, known, "--classes"):
            if targets.setdefault(label, target) != target:
                raise UserError(f"The label {label} is in two classes, or also idle. Use it once.")
    fewest = 2 if idle is None else 1
    if not fewest <= len(names) <= MAX_CLASSES:
        raise UserError(
            f"This needs from {fewest} to {MAX_CLASSES} classes besides idle, not {len(names)}. "
            f"The labels are: {', '.join(known):.600}."
        )
    return Labels(tuple(names), idle, targets)


def _members(name: str, known: list[str], flag: str) -> list[str]:
    members, parts = [], [part.strip() for part in name.split("+")]
    if name in known:  # trials saved in use carry the merged name, beside a calibration's parts
        return list(dict.fromkeys([name, *(part for part in parts if part in known)]))
    for typed in parts:
        matches = [typed] if typed in known else [k for k in known if k.lower() == typed.lower()]
        if not matches:
            raise UserError(
                f"The recordings have no label {typed!r}. "
                f"Set {flag} from those present: {', '.join(known):.600}."
            )
        members += matches
    return members
