"""Telling the text formats apart."""

from pathlib import Path

from brainswitch.errors import UserError
from brainswitch.files import read_bytes, read_text
from brainswitch_tools.recordings.contents import Contents
from brainswitch_tools.recordings.formats import openbci
from brainswitch_tools.recordings.formats.plain_csv import read_csv
from brainswitch_tools.recordings.limits import MAX_TEXT_BYTES
from brainswitch_tools.recordings.options import ReadingOptions
from brainswitch_tools.recordings.table import Table

_HEAD_CHARACTERS = 2000


def read(path: Path, options: ReadingOptions) -> Contents:
    with path.open("rb") as file:
        head = file.read(_HEAD_CHARACTERS)
    if openbci.SD_ROW.search(head.decode("latin-1")):
        # What follows the samples is whatever the card held before, which need not be text.
        text = read_bytes(path, MAX_TEXT_BYTES).decode("utf-8-sig", "replace")
        return openbci.read_sd_card(text, options)
    if sum(0 < byte < 8 for byte in head) > len(head) / 200 and b"\xfe" not in head[:4]:
        raise UserError(
            "It is not a recording of a known kind. These can be read: EDF, BDF, FIF, XDF, CSV, "
            "OpenBCI GUI, BrainFlow and SD-card text, and brainswitch's own .bsr. "
            "From a spreadsheet, save as CSV."
        )
    text = read_text(path, MAX_TEXT_BYTES)
    if openbci.SD_ROW.search(text[:_HEAD_CHARACTERS]):
        return openbci.read_sd_card(text, options)
    table = Table(text)
    if openbci.is_gui(table):
        contents = openbci.read_gui(table, options)
    elif openbci.is_brainflow(table):
        contents = openbci.read_brainflow(table, options)
    else:
        contents = read_csv(table, options)
    contents.notes += table.notes
    return contents
