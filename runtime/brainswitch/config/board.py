"""The [board] section."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class BoardSettings:
    channels: tuple[str, ...]
    link: Literal["serial", "wifi", "brainflow", "file"] = "serial"
    port: str = "auto"
