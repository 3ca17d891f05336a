"""Keeps the wearer's words out of systemd's journal, from which the device cannot erase them."""

import logging
import os
import stat
import sys
import threading
import traceback
from contextlib import suppress
from dataclasses import replace
from typing import Any, TextIO

from brainswitch.events import Event
from brainswitch.outputs.service import is_supervised
from brainswitch.storage.wordless import without_words

log = logging.getLogger(__name__)


def goes_to_journal(stream: TextIO | None, is_for_script: bool = False) -> bool:
    """A script's pipe or terminal is not the journal, even in a service."""
    if stream is not None:
        with suppress(OSError, ValueError):
            status = os.fstat(stream.fileno())
            if os.environ.get("JOURNAL_STREAM") == f"{status.st_dev}:{status.st_ino}":
                return True
            if is_for_script and (stat.S_ISFIFO(status.st_mode) or stream.isatty()):
                return False
    return is_supervised()


def for_journal(event: Event) -> Event | None:
    record = event.as_json()
    if (kept := without_words(record)) is None:
        return None
    changes: dict[str, Any] = {key: kept.get(key) for key in record if kept.get(key) != record[key]}
    return replace(event, **changes)


def hide_exception_texts() -> None:
    """They may quote anything. Where each was raised, and its type, still show."""
    if not goes_to_journal(sys.stderr):
        return
    for handler in logging.getLogger().handlers:
        handler.addFilter(_without_exception_text)
    sys.excepthook = lambda _, error, __: log.error("Stopped by an error", exc_info=error)
    threading.excepthook = lambda args: log.error("A thread failed", exc_info=args.exc_value)


def _without_exception_text(record: logging.LogRecord) -> bool:
    if record.exc_info and (error := record.exc_info[1]) is not None:
        heading = record.getMessage().partition("\n")[0]  # asyncio quotes the error below it
        places = "".join(traceback.format_tb(error.__traceback__))
        record.msg, record.args = f"{heading}\n{places}{type(error).__name__}", None
        record.exc_info = record.exc_text = None
    return True
