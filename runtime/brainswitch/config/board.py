"""The [board] section."""

import logging
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from brainswitch.channels import canonical
from brainswitch.config.schema import Between
from brainswitch.errors import UserError

log = logging.getLogger(__name__)

CYTON_INPUTS = 8

_NEEDED_KEY = {"wifi": "host", "brainflow": "board_id", "file": "path"}


@dataclass(frozen=True)
class BoardSettings:
    channels: tuple[str, ...]
    link: Literal["serial", "wifi", "brainflow", "file"] = "serial"
    port: str = "auto"
    mains_hz: Literal[50, 60] | None = None
    host: str | None = None
    listen_port: Annotated[int, Between(0, 65535)] = 0
    rate_hz: Literal[250, 500, 1000] | None = None
    board_id: Annotated[int, Between(-9, 9999)] | None = None
    params: dict[str, str] | None = None
    path: Path | None = None
    speed: Annotated[float, Between(0.1, 1000)] = 1.0

    def __post_init__(self) -> None:
        self._check_channels()
        needed = _NEEDED_KEY.get(self.link)
        if needed is not None and getattr(self, needed) in (None, ""):
            raise UserError(f'[board] link = "{self.link}" needs the key {needed}. Add it.')
        if not self.port.strip():
            raise UserError('[board] port is empty. Give "auto" or a path such as "/dev/ttyUSB0".')
        if self.rate_hz is not None and self.link != "wifi":
            raise UserError('[board] rate_hz can be chosen only with link = "wifi". Remove it.')
        if self.other_link_hint:
            log.warning("%s", self.other_link_hint)

    @property
    def other_link_hint(self) -> str:
        """Words for a key that belongs to another link, if the dongle is used in spite of it.

        The link is not guessed from that key: a recording must never stand in for a wearer unasked.
        """
        for link in ("file", "brainflow", "wifi") if self.link == "serial" else ():
            if getattr(self, key := _NEEDED_KEY[link]) is not None:
                return (
                    f"[board] {key} is ignored, because the link is the serial dongle. "
                    f'To use it, set link = "{link}"; otherwise remove it.'
                )
        return ""

    def _check_channels(self) -> None:
        keys = [canonical(name) for name in self.channels]
        if not keys or "" in keys:
            raise UserError('[board] channels must name each electrode, as in ["C3", "C4"].')
        for position, key in enumerate(keys):
            if key in keys[:position]:
                raise UserError(
                    f"[board] channels lists {self.channels[position]} twice. "
                    "Give each input a name of its own."
                )
        if self.link in ("serial", "wifi") and len(keys) > 2 * CYTON_INPUTS:
            raise UserError(
                f"[board] channels lists {len(keys)} electrodes, "
                "but a Cyton has 8 inputs, or 16 with a Daisy. Remove some."
            )
