"""A synthetic wearer who obeys cues and watches flashes, as a command writes them down."""

import json
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from brainswitch.conversation.events import Answer, Called, Flash, Layout, Select, Text, Woke
from brainswitch.errors import UserError
from brainswitch.events import Event, Say
from brainswitch.signal.stream import Floats
from brainswitch_tools.simulator.follower import ScanFollower, Sentence
from brainswitch_tools.simulator.source import Source
from brainswitch_tools.simulator.wearer import SyntheticWearer

_PATIENCE_S = 5.0
"""After a prompt should have ended. With no further one by then, the calibration is over."""
_TAIL_BYTES = 16_384
_SEEN: dict[str, tuple[type[Event], tuple[str, ...]]] = {
    "flash": (Flash, ("cue", "items")),
    "text": (Text, ("text", "choices")),
    "select": (Select, ("item", "confidence")),
    "answer": (Answer, ("answer",)),
    "say": (Say, ("text", "voice")),
    "woke": (Woke, ()),
    "called": (Called, ()),
}


class CuedWearer:
    """Between calibrations it reads `otherwise`, which is `wearer` or something that steers it.

    Among flashes they watch for `wishes`, in turn. One in lower case is a sentence to write.
    """

    def __init__(
        self, wearer: SyntheticWearer, cues: Path, otherwise: Source, wishes: Iterable[str] = ()
    ) -> None:
        if not cues.parent.is_dir() or (cues.exists() and not cues.is_file()):
            raise UserError(
                f"Cannot follow {cues}. Name an ordinary file in a folder that exists, and send "
                "the output of `calibrate --json` or `run --json` there."
            )
        self.channels, self.rate_hz = wearer.channels, wearer.rate_hz
        self._wearer, self._cues, self._otherwise = wearer, cues, otherwise
        wanted = [Sentence(each) if each.islower() else each for each in wishes]
        self._follower = ScanFollower(wearer, "target", wanted)
        self._tail = _tail(cues)
        self._last_lines = _whole_lines(self._tail)[-1:]  # left by an earlier calibration
        self._busy_until_t: float | None = None

    def read(self, samples: int) -> Floats:
        self._listen()
        if self._busy_until_t is not None and self._wearer.t >= self._busy_until_t:
            self._busy_until_t = None
            self._wearer.intend(None)
            self._follower.handle(Layout(0.0, ()))
        return (self._otherwise if self._busy_until_t is None else self._wearer).read(samples)

    def _listen(self) -> None:
        tail = _tail(self._cues)
        if tail == self._tail:
            return
        self._tail, lines = tail, _whole_lines(tail)
        heard = [place for place, line in enumerate(lines, 1) if line in self._last_lines]
        self._last_lines = lines[-1:]
        for line in lines[max(heard, default=0) :]:
            with suppress(
                ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError
            ):  # not an event
                self._obey(json.loads(line))

    def _obey(self, event: dict[str, Any]) -> None:
        if event["event"] == "prompt":
            self._busy_until_t = self._wearer.t + float(event.get("seconds", 0)) + _PATIENCE_S
            self._wearer.intend(str(event["label"]) if "label" in event else None)
            # In any language, the letter to copy is the last that stands alone.
            letters = re.findall(r"\b\w\b", event.get("text", "").lower())
            self._follower.handle(Layout(0.0, (), wanted=letters[-1] if letters else None))
        elif event["event"] in _SEEN:
            kind, fields = _SEEN[event["event"]]
            self._follower.handle(kind(event["t"], *(event[name] for name in fields)))


def _tail(path: Path) -> bytes:
    """Opened afresh each time, so the file may come later, or be written again."""
    try:
        with path.open("rb") as file:
            file.seek(max(path.stat().st_size - _TAIL_BYTES, 0))
            return file.read(_TAIL_BYTES)
    except OSError:
        return b""


def _whole_lines(tail: bytes) -> list[bytes]:
    return tail.split(b"\n")[:-1]
