"""The recordings that can be trained on, and the trainer's arguments for a choice of them."""

import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from brainswitch.calibration.marks import Recipe, find_recipe
from brainswitch.calibration.protocol import Protocol, load_preset, preset_names
from brainswitch.decode.model import Model
from brainswitch.errors import UserError
from brainswitch.learning.trials import FOLDER
from brainswitch.storage.raw_format import SUFFIX

SCREENING, WARM_UP = "screening", "warm-up"
ENDINGS = (".bdf", SUFFIX)

_MAX_LEARNT_BYTES = 40_000_000
_HEAD_BYTES = 8192
_KIND = re.compile(r"(.+?)-\d{8}-\d{6}")


@dataclass(frozen=True)
class Order:
    recordings: tuple[str, ...] = ()
    """By name. The newest warm-up among them stands for today."""
    learnt: tuple[str, ...] = ()
    """Files of trials from use. With these, the result must beat the running model."""


def kind_of(name: str) -> str | None:
    """The preset that made a recording, or WARM_UP, going by its name."""
    match = _KIND.match(name)
    return match[1] if match and match[1] in (WARM_UP, *_presets()) else None


class Recordings:
    """Every method reads the disk."""

    def __init__(self, state_folder: Path) -> None:
        self.folder = state_folder / "calibrations"
        self._learnt = state_folder / FOLDER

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

    def learnt(self, model: Model) -> list[Path]:
        """The newest trials from use with this kind of model, as many as a Pi can train on."""
        found: list[Path] = []
        room_bytes = _MAX_LEARNT_BYTES
        for path in sorted(self._learnt.glob(f"*{SUFFIX}"), reverse=True):
            with suppress(OSError, UserError), path.open("rb") as file:
                # The recipe is the first label, which the file holds as a JSON string.
                recipe = find_recipe([file.read(_HEAD_BYTES).decode("latin-1").replace('\\"', '"')])
                if recipe is not None and _gives(recipe, model):
                    if (room_bytes := room_bytes - path.stat().st_size) < 0 and found:
                        break
                    found.append(path)
        return found[::-1]

    def like(self, model: Model) -> tuple[str, ...]:
        """Those that would give a model of the same kind."""
        kinds = [name for name, preset in _presets().items() if _gives(preset.recipe, model)]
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
        paths += [str(self._learnt / name) for name in order.learnt]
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


def _gives(recipe: Recipe, model: Model) -> bool:
    has_classes = sorted(recipe.classes.split(",")) == sorted(model.classes)
    return has_classes and recipe.paradigm == model.paradigm


def _title(kind: str | None) -> str | None:
    return "Warm-up" if kind == WARM_UP else kind and _presets()[kind].title


@cache
def _presets() -> dict[str, Protocol]:
    return {name: load_preset(name) for name in preset_names()}
