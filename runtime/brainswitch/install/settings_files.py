"""What `install` puts in a first config, and in the Pi's own config.txt."""

import json
import re
import tomllib
from pathlib import Path
from typing import Any

from brainswitch.errors import UserError
from brainswitch.signal.channels import DEFAULT_LAYOUT, canonical
from brainswitch.storage import paths
from brainswitch.text.reading import read_text

USUAL_CHANNELS = ",".join(DEFAULT_LAYOUT)
USUAL_PIN = 17
PAGE_PINS = (USUAL_PIN, 22, 27)
"""The two jacks and the bell, which the page can turn on."""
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
# The page's Settings change this file, and keep its comments.
# After a change by hand: sudo systemctl restart brainswitch
state_folder = {_toml(str(root / paths.STATE))}

[board]
# These must be in the order of the board's inputs. More than 8 means a Daisy.
channels = {_toml(names)}

[model]
pickup = {_toml([str(root / folder) for folder in paths.PICKUP])}

[console]
# The page is open to this network, to whoever has its link: `brainswitch console --link`.
address = "0.0.0.0"

[speech]
press = "click"

[switch]
# After a change of pin, run `sudo brainswitch install` again: it keeps the pin low during boot.
pin = {USUAL_PIN}
"""


def pins_to_keep_low(root: Path) -> list[int]:
    """The config's contacts, and those of the page's that were, or on a new card will be, low.

    Read without our own reader, whose libraries are not installed yet.
    """
    config = root / paths.CONFIG
    if not config.exists():
        return list(PAGE_PINS)
    try:
        table = tomllib.loads(read_text(config, 1_000_000))
    except (ValueError, RecursionError) as error:
        raise UserError(f"{config} is not valid TOML: {error}. Mend it first.") from error
    switch, call = _entry(table, "switch", None), _entry(table, "call", None)
    pins = [_entry(call, "pin", None)] if isinstance(call, dict) else []
    if isinstance(switch, dict):
        pins += [_entry(switch, "pin", USUAL_PIN), _entry(switch, "second_pin", None)]
    for pin in pins:
        if pin is not None and (type(pin) is not int or not 0 <= pin <= 27):
            raise UserError(f"{config}: pins are numbers up to 27, not {pin!r}.")
    spare = [pin for pin in pins_low_at_boot(root) if pin in PAGE_PINS and pin not in _pins(table)]
    return sorted({*spare, *pins} - {None})


def _pins(table: dict[str, Any]) -> list[Any]:
    """Every pin that is named, for whatever use."""
    sections = [section for section in table.values() if isinstance(section, dict)]
    values = [value for each in sections for key, value in each.items() if "pin" in key.lower()]
    return [pin for value in values for pin in (value if isinstance(value, list) else [value])]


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
        block = _BLOCK.search((root / paths.BOOT / "config.txt").read_bytes())
    except OSError:
        return []
    lists = re.findall(rb"^gpio=([\d,]+)=op,dl", block[0] if block else b"", re.MULTILINE)
    return [int(pin) for each in lists for pin in each.split(b",") if pin]


def _entry(table: dict[str, Any], wanted: str, default: Any) -> Any:
    return next((value for key, value in table.items() if key.strip().lower() == wanted), default)


def _toml(value: str | list[str]) -> str:
    return json.dumps(value, ensure_ascii=False)
