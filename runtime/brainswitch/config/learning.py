"""The [learning] section: keeping offers whose truth came to be known, to train on later."""

from dataclasses import dataclass
from typing import Annotated

from brainswitch.config.schema import Between


@dataclass(frozen=True)
class LearningSettings:
    max_mb: Annotated[float, Between(1, 100_000)] = 200.0
    """The oldest trials are deleted to stay under this."""
