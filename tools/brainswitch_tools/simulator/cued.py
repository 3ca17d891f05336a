"""A synthetic wearer who does what a calibration says, as `calibrate --json` writes it down."""

import json
from pathlib import Path

from brainswitch.errors import UserError
from brainswitch.signal.stream import Floats
from brainswitch_tools.simulator.source import Source
from brainswitch_tools.simulator.wearer import SyntheticWearer

_PATIENCE_S = 5.0
"""After a prompt should have ended. With no further one by then, the calibration is over."""
_TAIL_BYTES = 16_384


class CuedWearer:
    """Between calibrations it reads `otherwise`, which is `wearer` or something that steers it."""

    def __init__(self, wearer: SyntheticWearer, cues: Path, otherwise: Source) -> None:
        if not cues.parent.is_dir() or (cues.exists() and not cues.is_file()):
            raise UserError(
                f"Cannot follow {cues}. Name an ordinary file in a folder that exists, and send "
                "the output of `calibrate --json` there."
            )
        self.channels, self.rate_hz = wearer.channels, wearer.rate_hz
        self._wearer, self._cues, self._otherwise = wearer, cues, otherwise
        self._tail = _tail(cues)
        self._prompt = _last_prompt(self._tail)  # left by an earlier calibration
        self._busy_until_t: float | None = None

    def read(self, samples: int) -> Floats:
        self._listen()
        if self._busy_until_t is not None and self._wearer.t >= self._busy_until_t:
            self._busy_until_t = None
            self._wearer.intend(None)
        return (self._otherwise if self._busy_until_t is None else self._wearer).read(samples)

    def _listen(self) -> None:
        tail = _tail(self._cues)
        if tail == self._tail:
            return
        self._tail, prompt = tail, _last_prompt(tail)
        if prompt is not None and prompt != self._prompt:
            _, label, seconds = prompt
            self._wearer.intend(label)
            self._busy_until_t = self._wearer.t + seconds + _PATIENCE_S
        self._prompt = prompt


def _tail(path: Path) -> bytes:
    """Opened afresh each time, so the file may come later, or be written again."""
    try:
        with path.open("rb") as file:
            file.seek(max(path.stat().st_size - _TAIL_BYTES, 0))
            return file.read(_TAIL_BYTES)
    except OSError:
        return b""


def _last_prompt(lines: bytes) -> tuple[float, str | None, float] | None:
    """Its time, label and seconds. Half-written lines and other events are passed over."""
    for line in reversed(lines.splitlines()):
        try:
            event = json.loads(line)
            if event["event"] == "prompt":
                label = str(event["label"]) if "label" in event else None
                return float(event["t"]), label, float(event.get("seconds", 0))
        except (ValueError, LookupError, TypeError, OverflowError, RecursionError):
            continue
    return None
