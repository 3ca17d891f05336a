"""The [prompt] section: the chimes that a `sequence` or `phoneme` model answers."""

from dataclasses import dataclass
from typing import Annotated

from brainswitch.config.schema import Between


@dataclass(frozen=True)
class PromptSettings:
    interval_s: Annotated[float, Between(1, 600)] | None = None
    """None: as in training."""
    allow_forced_choice: bool = False
