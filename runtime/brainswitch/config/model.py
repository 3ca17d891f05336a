"""The [model] section."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from brainswitch.errors import UserError


@dataclass(frozen=True)
class ModelSettings:
    path: Path | None = None
    """None: whichever model was deployed."""
    pickup: tuple[Path, ...] | None = None
    """None: the boot partition and a USB stick."""
    allow_unusable: bool = False
    arithmetic: Literal["float", "integer"] = "float"

    def __post_init__(self) -> None:
        if self.path is not None and self.pickup:
            raise UserError(
                "[model] has both path and pickup. Keep path to run that one file, "
                "or pickup to run the model that was deployed."
            )
