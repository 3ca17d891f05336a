"""Text from programs that predate UTF-8, such as Excel on Windows."""

import re
from pathlib import Path

from brainswitch.errors import UserError
from brainswitch.text.reading import read_bytes, read_text

# Keyed by what `surrogateescape` makes of each byte that is not UTF-8.
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)
}
_ODD_BYTE = re.compile("[\udc80-\udcff]")


def read_any_text(path: Path, max_bytes: int, notes: list[str]) -> str:
    try:
        return read_text(path, max_bytes)
    except UserError as error:
        if getattr(error.__cause__, "encoding", None) != "utf-8":
            raise
    return decode(read_bytes(path, max_bytes), notes).replace("\r\n", "\n").replace("\r", "\n")


def decode(data: bytes, notes: list[str]) -> str:
    """UTF-8 where it can be, and otherwise the commonest code page, with a word to check it by."""
    text = data.decode("utf-8-sig", "surrogateescape")
    odd = _ODD_BYTE.search(text)
    if odd is None:
        return text
    text, place = text.translate(_WINDOWS_1252), odd.start()
    before = re.split(r"\W", text[max(place - 20, 0) : place])[-1]
    word = before + text[place] + re.split(r"\W", text[place + 1 : place + 20])[0]
    notes.append(
        f"Its text is not UTF-8, and was read as Western European (Windows-1252), which gives "
        f'"{word}". If that is wrong, save it as UTF-8.'
    )
    return text
