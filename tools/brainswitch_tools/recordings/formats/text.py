"""Telling the text formats apart."""

from pathlib import Path

from brainswitch.text.reading import read_bytes
from brainswitch_tools.recordings.contents import Contents
from brainswitch_tools.recordings.encoding import read_any_text
from brainswitch_tools.recordings.formats.foreign import refuse_foreign
from brainswitch_tools.recordings.formats.openbci import read_openbci
from brainswitch_tools.recordings.formats.plain_csv import read_csv
from brainswitch_tools.recordings.formats.sd_card import SD_ROW, read_sd_card
from brainswitch_tools.recordings.limits import MAX_TEXT_BYTES
from brainswitch_tools.recordings.options import ReadingOptions
from brainswitch_tools.recordings.table import Table

_HEAD_CHARACTERS = 2000


def read(path: Path, options: ReadingOptions) -> Contents:
    with path.open("rb") as file:
        head = file.read(_HEAD_CHARACTERS)
    if SD_ROW.search(head.decode("latin-1")):
        # What follows the samples is whatever the card held before, which need not be text.
        text = read_bytes(path, MAX_TEXT_BYTES).decode("utf-8-sig", "replace")
        return read_sd_card(text, options)
    refuse_foreign(path, head)
    notes: list[str] = []
    text = read_any_text(path, MAX_TEXT_BYTES, notes)
    if SD_ROW.search(text[:_HEAD_CHARACTERS]):
        return read_sd_card(text, options)
    table = Table(text)
    del text  # the table has it as lines, and it can be hundreds of megabytes
    names_every_column = not table.header and len(options.channel_names) == table.width
    contents = None if names_every_column else read_openbci(table)
    contents = contents or read_csv(table, options)
    contents.notes += notes + table.notes
    return contents
