"""The [prompt] section: the chimes that a `sequence` or `phoneme` model answers."""

from dataclasses import dataclass
from typing import Annotated

from brainswitch.config.schema import Between


@dataclass(frozen=True)
class PromptSettings:
    interval_s: Annotated[float, Between(1, 600)] | None = None
    """The time between chimes: at least 1.6 for `sequence`, and 3 for `phoneme`. Unset: as in
    training."""
    allow_forced_choice: bool = False
    """Run a model that has no idle class, and so names a class whatever the wearer does."""
