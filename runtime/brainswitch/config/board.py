"""The [board] section."""

import logging
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from brainswitch.config.schema import Between
from brainswitch.errors import UserError
from brainswitch.signal.channels import canonical

log = logging.getLogger(__name__)

CYTON_INPUTS = 8

_NEEDED_KEY = {"wifi": "host", "brainflow": "board_id", "file": "path"}


@dataclass(frozen=True)
class BoardSettings:
    channels: tuple[str, ...]
    """The electrodes on inputs 1, 2, 3 and so on: all different, and at most 16 on a Cyton. More
    than 8 means a Daisy; with fewer, a fitted Daisy is left out. For `file`, the channels to take
    by name."""
    link: Literal["serial", "wifi", "brainflow", "file"] = "serial"
    """Never guessed: with `serial`, a `path`, `host` or `board_id` is ignored, with a warning."""
    port: str = "auto"
    """`serial` and `brainflow`: such as "/dev/ttyUSB0", "/dev/cu.usbserial-DM00Q0QN" or "COM3". For
    `serial`, "auto" greets each port with USB id 0403:6015 until a Cyton answers. Other FTDI
    products share that id, so name the port if you have one."""
    mains_hz: Literal[50, 60] | None = None
    """The hum that `check` reports. Unset: the louder of the two."""
    host: str | None = None
    """`wifi` (required) and `brainflow`: an IPv4 address or name, with any `:PORT`. On the shield's
    own network it is "192.168.4.1"."""
    listen_port: Annotated[int, Between(0, 65535)] = 0
    """`wifi`: the TCP port to which the shield, and only it, may connect; 0 takes a free one.
    `brainflow`: its `ip_port`."""
    rate_hz: Literal[250, 500, 1000] | None = None
    """`wifi` only. Unset: 250."""
    board_id: Annotated[int, Between(-9, 9999)] | None = None
    """`brainflow` (required): its id for the board. -1 is its synthetic one."""
    params: dict[str, str] | None = None
    """`brainflow`: other input parameters, as in `{ mac_address = "..." }`."""
    path: Path | None = None
    """`file` (required): the EDF or BDF file to play."""
    speed: Annotated[float, Between(0.1, 1000)] = 1.0
    """`file`: times real time."""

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
