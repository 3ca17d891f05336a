"""The recordings that can be trained on, and the trainer's arguments for a choice of them."""

import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from brainswitch.calibration.protocol import Protocol, load_preset, preset_names
from brainswitch.decode.model import Model
from brainswitch.errors import UserError
from brainswitch.storage.raw_format import SUFFIX

SCREENING, WARM_UP = "screening", "warm-up"
ENDINGS = (".bdf", SUFFIX)

_KIND = re.compile(r"(.+?)-\d{8}-\d{6}")


@dataclass(frozen=True)
class Order:
    recordings: tuple[str, ...] = ()
    """By name. The newest warm-up among them stands for today."""
    learnt: bool = False
    """Add the trials learnt from use, and compare with the running model."""


def kind_of(name: str) -> str | None:
    """The preset that made a recording, or WARM_UP, going by its name."""
    match = _KIND.match(name)
    return match[1] if match and match[1] in (WARM_UP, *_presets()) else None


class Recordings:
    """Every method reads the disk."""

    def __init__(self, state_folder: Path) -> None:
        self.folder = state_folder / "calibrations"
        self._learnt = state_folder / "learnt"

    def listing(self) -> list[dict[str, Any]]:
        """Newest first."""
        found = []
        for path in self.folder.glob("[!.]*"):
            with suppress(OSError):
                if path.suffix in ENDINGS:
                    kind, at = kind_of(path.name), path.stat().st_mtime
                    title = _title(kind) or path.name
                    found.append({"name": path.name, "kind": kind, "title": title, "at": at})
        return sorted(found, key=lambda each: (each["at"], each["name"]), reverse=True)

    def learnt(self) -> list[Path]:
        return sorted(self._learnt.glob(f"*{SUFFIX}"))

    def like(self, model: Model) -> tuple[str, ...]:
        """Those that would give a model of the same kind."""
        kinds = [
            name
            for name, preset in _presets().items()
            if preset.paradigm == model.paradigm
            and sorted(preset.recipe.classes.split(",")) == sorted(model.classes)
        ]
        return tuple(each["name"] for each in self.listing() if each["kind"] in kinds)

    def arguments(self, order: Order) -> list[str]:
        present = [each["name"] for each in self.listing()]
        if not set(order.recordings) <= set(present):
            raise UserError("One of those recordings is no longer there. Choose again.")
        # Their names hold their dates, which a copy to a laptop does not keep.
        names = sorted(set(order.recordings))
        warm_ups = [name for name in names if kind_of(name) == WARM_UP]
        calibrations = [name for name in names if name not in warm_ups]
        if not calibrations:
            raise UserError("Choose at least one calibration. A warm-up alone is too short.")
        today = [f"--today={self.folder / name}" for name in warm_ups[-1:]]
        paths = [str(self.folder / name) for name in (*calibrations, *warm_ups[:-1])]
        return [*_recipe(calibrations), *today, "--", *paths]


def _recipe(names: list[str]) -> list[str]:
    """A recording says how to train on it, unless it is old. Then its name does."""
    kinds = {kind for kind in map(kind_of, names) if kind is not None}
    if kinds == {SCREENING}:
        return [f"--paradigm={SCREENING}"]
    recipes = {_presets()[kind].recipe for kind in kinds - {SCREENING}}
    if len(recipes) > 1:
        raise UserError("Those recordings are of different ways in. Choose those of just one.")
    return recipes.pop().train_arguments() if recipes else []


def _title(kind: str | None) -> str | None:
    return "Warm-up" if kind == WARM_UP else kind and _presets()[kind].title


@cache
def _presets() -> dict[str, Protocol]:
    return {name: load_preset(name) for name in preset_names()}
