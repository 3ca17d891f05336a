"""What `install` puts in a first config, and in the Pi's own config.txt."""

import json
import re
import tomllib
from pathlib import Path
from typing import Any

from brainswitch.channels import canonical
from brainswitch.errors import UserError
from brainswitch.files import read_text
from brainswitch.provision import layout

USUAL_CHANNELS = "FC3,FC4,C3,Cz,C4,CP3,CP4,Pz"
USUAL_PIN = 17
_MAX_CHANNELS = 16

_BEGIN, _END = b"# brainswitch install: begin", b"# brainswitch install: end"
_BLOCK = re.compile(rb"^%s\r?\n.*?^%s\r?(?:\n|\Z)" % (_BEGIN, _END), re.MULTILINE | re.DOTALL)


def first_config(root: Path, channels: str | None) -> str:
    names = [name.strip() for name in (channels or USUAL_CHANNELS).split(",")]
    keys = {canonical(name) for name in names if name.isprintable()} - {""}
    if len(keys) != len(names) or len(names) > _MAX_CHANNELS:
        raise UserError(
            f"The channels must be up to {_MAX_CHANNELS} different names, as in {USUAL_CHANNELS}."
        )
    return f"""\
# After a change: sudo systemctl restart brainswitch
state_folder = {_toml(str(root / layout.STATE))}

[board]
# These must be in the order of the board's inputs. More than 8 means a Daisy.
channels = {_toml(names)}

[model]
pickup = {_toml([str(root / folder) for folder in layout.PICKUP])}

# These two lines open the carer's page to this network. `brainswitch console --link` finds it.
# [console]
# address = "0.0.0.0"

[switch]
# After a change here, run `sudo brainswitch install` again: it keeps the pin low during boot.
pin = {USUAL_PIN}
"""


def jack_pins(config: Path) -> list[int]:
    """Read without our own reader, whose libraries are not installed yet."""
    if not config.exists():
        return [USUAL_PIN]
    try:
        switch = _entry(tomllib.loads(read_text(config, 1_000_000)), "switch", None)
    except (ValueError, RecursionError) as error:
        raise UserError(f"{config} is not valid TOML: {error}. Mend it first.") from error
    if not isinstance(switch, dict):
        return []
    pins = [_entry(switch, "pin", USUAL_PIN), _entry(switch, "second_pin", None)]
    for pin in pins:
        if pin is not None and (type(pin) is not int or not 0 <= pin <= 27):
            raise UserError(f"{config}: [switch] pins are numbers up to 27, not {pin!r}.")
    return [pin for pin in pins if pin is not None]


def with_boot_settings(text: bytes, pins: list[int], usb_keyboard: bool) -> bytes:
    # [all] ends whichever model's section the file stops in.
    lines = ["[all]", "dtparam=strict_gpiod"]
    if pins:
        lines.append(f"gpio={','.join(map(str, pins))}=op,dl")
    if usb_keyboard:
        lines.append("dtoverlay=dwc2,dr_mode=peripheral")
    block = b"\n".join([_BEGIN, *(line.encode() for line in lines), _END, b""])
    if _BLOCK.search(text):
        return _BLOCK.sub(block, text)
    return text + (b"\n" if text and not text.endswith(b"\n") else b"") + block


def without_boot_settings(text: bytes) -> bytes:
    return _BLOCK.sub(b"", text)


def pins_low_at_boot(root: Path) -> list[int]:
    try:
        block = _BLOCK.search((root / layout.BOOT / "config.txt").read_bytes())
    except OSError:
        return []
    lists = re.findall(rb"^gpio=([\d,]+)=op,dl", block[0] if block else b"", re.MULTILINE)
    return [int(pin) for each in lists for pin in each.split(b",") if pin]


def _entry(table: dict[str, Any], wanted: str, default: Any) -> Any:
    return next((value for key, value in table.items() if key.strip().lower() == wanted), default)


def _toml(value: str | list[str]) -> str:
    return json.dumps(value, ensure_ascii=False)
