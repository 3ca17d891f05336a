"""What can go wrong with a simulated board, and when."""

import math
from dataclasses import dataclass

from brainswitch.config.schema import suggestion
from brainswitch.errors import UserError

WIFI_ERRORS = (400, 401, 402, 403, 501, 502, 503, 504)

ONCE = {
    "already-streaming": "streams awkward bytes unasked, until stopped",
    "cut-packet": "one packet ends early",
    "lose-one": "one packet is lost: with a Daisy, half a pair",
    "lose-256": "one whole turn of the counter is lost",
}
LASTING = {
    "awkward-bytes": "input 8 holds the bytes 0xFF, 0xA0, 0xC0 and $$$",
    "stop-bytes": "the stop byte goes through C0 to C6",
    "junk": "stray bytes follow some stop bytes, and the order to stop",
    "small-reads": "bytes come in pieces of 1 to 100",
    "loss-every-second": "two packets are lost each second",
    "offset": "50 mV is added to every input",
    "lumps": "bytes come half a second's worth at a time",
    "silence": "the stream stops without a word",
    "railed": "every input is at full scale, as with a loose reference",
    "railed-lead": "input 1 is at full scale",
    "frozen": "one sample is sent over and over",
    "shield-stacked": "a powered WiFi Shield takes the dongle's stream 7 s after each reset",
    "board-off": "the board has no power",
    "unplugged": "the dongle is pulled out, or the WiFi is down",
} | {f"wifi-{code}": f"the shield answers with error {code}" for code in WIFI_ERRORS}


@dataclass(frozen=True)
class PlannedFault:
    name: str
    at_s: float = 0.0
    """In seconds of the source played."""
    seconds: float = math.inf
    """On the board's clock, which also runs while it does not stream."""

    def __post_init__(self) -> None:
        if self.name not in ONCE | LASTING:
            raise UserError(
                f"There is no fault {self.name}.{suggestion(self.name, ONCE | LASTING)}"
            )

    @classmethod
    def parse(cls, text: str) -> "PlannedFault":
        """From `NAME`, `NAME@AT` or `NAME@AT+SECONDS`."""
        name, _, when = text.partition("@")
        start, _, length = when.partition("+")
        try:
            at_s, seconds = float(start or 0), float(length or math.inf)
        except ValueError:
            at_s = seconds = math.nan
        if not (0 <= at_s < math.inf and seconds > 0):
            raise UserError(f"Cannot read the fault {text!r}. Write it like silence@10+2.")
        return cls(name.strip().lower(), at_s, seconds)


class Faults:
    """The faults in force. `name in faults` says whether one is."""

    def __init__(self) -> None:
        self._planned: list[PlannedFault] = []
        self._left_s: dict[str, float] = {}

    def __contains__(self, name: str) -> bool:
        return name in self._left_s

    def __bool__(self) -> bool:
        return bool(self._left_s)

    def plan(self, fault: PlannedFault) -> None:
        self._planned = sorted([*self._planned, fault], key=lambda each: each.at_s)

    def clear(self, name: str) -> bool:
        """End a fault, and say whether it was in force."""
        return self._left_s.pop(name, None) is not None

    def begin_due(self, played_s: float) -> None:
        while self._planned and self._planned[0].at_s <= played_s:
            fault = self._planned.pop(0)
            self._left_s[fault.name] = math.inf if fault.name in ONCE else fault.seconds

    def age(self, seconds: float) -> None:
        self._left_s = {
            name: left_s - seconds for name, left_s in self._left_s.items() if left_s > seconds
        }
