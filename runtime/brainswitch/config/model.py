"""The [model] section."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal


@dataclass(frozen=True)
class ModelSettings:
    path: Path = Path("models/me.bsm")
    allow_unusable: bool = False
    arithmetic: Literal["float", "integer"] = "float"
