"""The outputs and voices that [speech] can name. Listing them blocks: keep it off the loop."""

import json
import re
import subprocess

from brainswitch.sound.audio import devices_in_use
from brainswitch.sound.device import OPEN_WITHIN_S, PLAYER


def outputs() -> list[str]:
    """Values for `device`."""
    free = json.loads(_printed_by(*PLAYER).strip().rpartition("\n")[2] or "[]")
    return list(dict.fromkeys(_lasting(name) for name in [*devices_in_use(), *free] if name))


def voices() -> dict[str, str]:
    """Values for `voice` and `prompt_voice`, with their names. Any may end in a variant: +f4."""
    rows = [line.split() for line in _printed_by("espeak-ng", "--voices").splitlines()[1:]]
    found: dict[str, str] = {}
    for _, _, _, name, file, *_ in (row for row in rows if len(row) > 4):
        # A language's code does not always select its voice; the voice's file always does.
        stem = re.split(r"[/\\]", file)[-1].lower()
        found.setdefault(stem, name.replace("_", " ").strip())
    return found


def _lasting(name: str) -> str:
    """A card's number depends on what was plugged in first."""
    return re.sub(r" \((plug)?hw:\d+,\d+\)$", "", name)


def _printed_by(*command: str) -> str:
    try:
        done = subprocess.run(command, capture_output=True, timeout=OPEN_WITHIN_S, check=True)
    except (OSError, subprocess.SubprocessError):
        return ""
    return done.stdout.decode(errors="replace")
