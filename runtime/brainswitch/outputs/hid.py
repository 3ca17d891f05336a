"""Key names, and the 8-byte reports that a Linux USB gadget sends to its host."""

import os
import re
import select
import string
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from brainswitch.errors import UserError

ALL_UP = bytes(8)
TAKEN_WITHIN_S = 0.1

_MODIFIERS = {"ctrl": 1, "shift": 2, "alt": 4, "meta": 8}
_NAMED = {
    "space": 0x2C,
    "enter": 0x28,
    "escape": 0x29,
    "backspace": 0x2A,
    "tab": 0x2B,
    "home": 0x4A,
    "pageup": 0x4B,
    "delete": 0x4C,
    "end": 0x4D,
    "pagedown": 0x4E,
    "right": 0x4F,
    "left": 0x50,
    "down": 0x51,
    "up": 0x52,
}
_CODES = (
    _NAMED
    | {name: code for code, name in enumerate(string.ascii_lowercase + "1234567890", start=0x04)}
    | {f"f{number}": 0x39 + number for number in range(1, 13)}
)


@dataclass(frozen=True)
class Key:
    code: int
    modifiers: int = 0


def parse_key(text: str) -> Key:
    *held, name = "".join(text.lower().split()).split("+")
    code = int(name, 16) if re.fullmatch("0x[0-9a-f]{1,2}", name) else _CODES.get(name, 0)
    if not 0x04 <= code <= 0xDF or not set(held) <= _MODIFIERS.keys():
        raise UserError(
            f"[keyboard] keys has the unknown key {text!r}. The choices are: a letter, a digit, "
            f"f1 to f12, {', '.join(_NAMED)}, or a USB code from 0x04 to 0xdf; each may follow "
            "ctrl+, shift+, alt+ or meta+."
        )
    return Key(code, sum(_MODIFIERS[each] for each in set(held)))


def keys_for(text: str) -> list[Key]:
    """As on a US keyboard, which has no accents: a key's code is its place, and not its letter."""
    plain = unicodedata.normalize("NFKD", text.casefold().replace("œ", "oe").replace("æ", "ae"))
    keys = {each: Key(code) for each, code in _CODES.items() if len(each) == 1} | {
        " ": Key(_NAMED["space"]),
        "-": Key(0x2D),
        "'": Key(0x34),
        ",": Key(0x36),
        ".": Key(0x37),
        "?": Key(0x38, _MODIFIERS["shift"]),
        "!": Key(_CODES["1"], _MODIFIERS["shift"]),
    }
    return [keys[each] for each in plain if each in keys]


def report_of(keys: Sequence[Key]) -> bytes:
    modifiers = 0
    for key in keys:
        modifiers |= key.modifiers
    return bytes([modifiers, 0, *(key.code for key in keys[:6])]).ljust(len(ALL_UP), b"\0")


def send(device: Path, *reports: bytes) -> None:
    """Write each report once the host has taken the one before, or raise OSError."""
    descriptor = os.open(device, os.O_WRONLY | os.O_NONBLOCK | os.O_APPEND | os.O_NOCTTY)
    try:
        for report in reports:
            if not select.select([], [descriptor], [], TAKEN_WITHIN_S)[1]:
                raise TimeoutError(0, "the host is not reading")
            os.write(descriptor, report)
    finally:
        os.close(descriptor)
