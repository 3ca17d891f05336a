"""The [model], [learning] and [prompt] sections."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from brainswitch.config.schema import Between
from brainswitch.errors import UserError


@dataclass(frozen=True)
class ModelSettings:
    path: Path | None = None
    """Run this one file, which the page and `deploy` then cannot change. Unset: the model that they
    gave."""
    pickup: tuple[Path, ...] | None = None
    """Folders in which to look for a deployed model; not with `path`. Unset: /boot/firmware and
    /media/brainswitch."""
    allow_unusable: bool = False
    """Run a model that was not shown to beat chance, for practice."""
    arithmetic: Literal["float", "integer"] = "float"
    """With "integer", the filters run in fixed point: a slow reference for porting."""

    def __post_init__(self) -> None:
        if self.path is not None and self.pickup:
            raise UserError(
                "[model] has both path and pickup. Keep path to run that one file, "
                "or pickup to run the model that was deployed."
            )


@dataclass(frozen=True)
class LearningSettings:
    max_mb: Annotated[float, Between(1, 100_000)] = 200.0
    """The oldest trials are deleted to stay under this."""


@dataclass(frozen=True)
class PromptSettings:
    interval_s: Annotated[float, Between(1, 600)] | None = None
    """The time between chimes: at least 1.6 for `sequence`, and 3 for `phoneme`. Unset: as in
    training."""
    allow_forced_choice: bool = False
    """Run a model that has no idle class, and so names a class whatever the wearer does."""
