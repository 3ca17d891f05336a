"""A choice of recordings to train on, and the trainer's arguments for it."""

from dataclasses import dataclass
from pathlib import Path

from brainswitch.calibration.recordings import SCREENING, WARM_UP, Recordings, kind_of, presets
from brainswitch.errors import UserError
from brainswitch.learning.trials import FOLDER


@dataclass(frozen=True)
class Order:
    recordings: tuple[str, ...] = ()
    """By name. The newest warm-up among them stands for today."""
    learnt: tuple[str, ...] = ()
    """Files of trials from use. With these, the result must beat the running model."""

    def arguments(self, state_folder: Path, more: tuple[str, ...] = ()) -> list[str]:
        """For `brainswitch train`, where `more` overrule the recipe. This reads the disk."""
        folder = (recordings := Recordings(state_folder)).folder
        if not set(self.recordings) <= {each["name"] for each in recordings.read()}:
            raise UserError("One of those recordings is no longer there. Choose again.")
        # Their names hold their dates, which a copy to a laptop does not keep.
        names = sorted(set(self.recordings))
        warm_ups = [name for name in names if kind_of(name) == WARM_UP]
        calibrations = [name for name in names if name not in warm_ups]
        if not calibrations:
            raise UserError("Choose at least one calibration. A warm-up alone is too short.")
        today = [f"--today={folder / name}" for name in warm_ups[-1:]]
        paths = [str(folder / name) for name in (*calibrations, *warm_ups[:-1])]
        paths += [str(state_folder / FOLDER / name) for name in self.learnt]
        return [*_recipe(calibrations), *more, *today, "--", *paths]


def _recipe(names: list[str]) -> list[str]:
    """A recording says how to train on it, unless it is old. Then its name does."""
    kinds = {kind for kind in map(kind_of, names) if kind is not None}
    if kinds == {SCREENING}:
        return [f"--paradigm={SCREENING}"]
    recipes = {presets()[kind].recipe for kind in kinds - {SCREENING}}
    if len(recipes) > 1:
        raise UserError("Those recordings are of different ways in. Choose those of just one.")
    return recipes.pop().train_arguments() if recipes else []
