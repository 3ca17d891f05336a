"""The results of the warm-ups, and keeping a running device on today's until the day is over."""

import asyncio
import logging
import time
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Any, Self

from brainswitch.calibration.coach import Tally
from brainswitch.calibration.warm_up_verdict import Verdict
from brainswitch.conversation.events import ResponsesMeasured
from brainswitch.decode.model import Response
from brainswitch.errors import UserError
from brainswitch.events import Problem
from brainswitch.loop import Device
from brainswitch.storage.store import JsonStore
from brainswitch.text.language import translatable

log = logging.getLogger(__name__)

LONGEST_DAY_S = 16 * 3600
_DAY_BEGINS_HOUR = 4  # an evening that runs past midnight is still that day

_BOARD = Path("/proc/device-tree/model")
_CLOCK_WAS_SET = Path("/run/systemd/timesync/synchronized")
_BOOT_ID = Path("/proc/sys/kernel/random/boot_id")
MAX_DAYS = 2000
MODEL_ID_DIGITS = 16
"""Of a model's fingerprint."""

_WORDS = {
    "usual": translatable("As good as usual."),
    "weaker": translatable("Weaker today. Expect slower answers and more misses."),
    "not working": translatable(
        "Not working today. Check the cap, rest a while, and try the warm-up again."
    ),
}
LOOK_EVERY_S = 60.0
"""The clock may be set, or the day end, at any time."""
SOURCE = "today"

_NOT_WORKING = Problem(
    "not-working",
    "Today's warm-up could not read the wearer's response.",
    "Check the cap, and do the warm-up again.",
)


@dataclass(frozen=True)
class Timestamp:
    boot: str
    """Empty where the system gives its starts no name."""
    uptime_s: float
    local_time: str | None = None
    """None while the clock is only carrying on from the last shutdown."""

    def __post_init__(self) -> None:
        if self.local_time is not None and datetime.fromisoformat(self.local_time).tzinfo:
            raise ValueError("a local time has no zone")

    @classmethod
    def now(cls) -> Self:
        boot = ""
        with suppress(OSError):
            boot = _BOOT_ID.read_text("ascii").strip()
        knows_date = _CLOCK_WAS_SET.exists() or not _BOARD.exists()
        local_time = datetime.now().isoformat(timespec="seconds") if knows_date else None
        return cls(boot, round(time.monotonic(), 1), local_time)

    def is_same_day(self, later: "Timestamp") -> bool:
        """When it cannot be known, no."""
        if self.local_time is not None and later.local_time is not None:
            times = map(datetime.fromisoformat, (self.local_time, later.local_time))
            return len({each.toordinal() - (each.hour < _DAY_BEGINS_HOUR) for each in times}) == 1
        is_same_boot = bool(self.boot) and self.boot == later.boot
        return is_same_boot and 0 <= later.uptime_s - self.uptime_s < LONGEST_DAY_S


@dataclass(frozen=True)
class Day:
    when: Timestamp
    model: str
    verdict: Verdict
    separation: float
    usual_separation: float
    tally: Tally
    file: str | None = None
    responses: dict[str, Response] = field(default_factory=dict)
    """Kept only for the newest."""

    @property
    def words(self) -> str:
        return _WORDS[self.verdict]

    def as_json(self) -> dict[str, Any]:
        return {
            "time": self.when.local_time,
            "model": self.model,
            "verdict": self.verdict,
            "text": self.words,
            "separation": round(self.separation, 2),
            "usual_separation": round(self.usual_separation, 2),
            **asdict(self.tally),
            "file": self.file,
        }


@dataclass(frozen=True)
class _Record:
    days: tuple[Day, ...]


DAYS = JsonStore("days.json", _Record, "the days' results")


def read_days(state_folder: Path) -> list[Day]:
    return list((DAYS.read(state_folder) or _Record(())).days)


def add_day(state_folder: Path, day: Day, retry: bool = False) -> None:
    """This blocks."""

    def add(record: _Record) -> _Record:
        earlier = (replace(each, responses={}) for each in record.days)
        return _Record((*earlier, day)[-MAX_DAYS:])

    DAYS.update(state_folder, _Record(()), add, retry)


class Today:
    def __init__(self, device: Device) -> None:
        self.day: Day | None = None
        """The warm-up in force."""
        self._device = device
        self._model = device.pipeline.model.fingerprint[:MODEL_ID_DIGITS]
        self._newest: Day | None = None

    async def keep(self) -> None:
        try:
            days = await asyncio.to_thread(read_days, self._device.config.state_folder)
            self._newest = self._newest or (days[-1] if days else None)
        except UserError as error:
            log.warning("%s", error)
        while True:
            self._review(Timestamp.now())
            await asyncio.sleep(LOOK_EVERY_S)

    async def take_up(self, day: Day) -> None:
        self._newest = day
        self._use(day)
        await asyncio.to_thread(add_day, self._device.config.state_folder, day, retry=True)

    def _review(self, now: Timestamp) -> None:
        day = self._newest
        is_current = day is not None and day.model == self._model and day.when.is_same_day(now)
        self._use(day if is_current else None)

    def _use(self, day: Day | None) -> None:
        if day is not self.day:
            self.day, pipeline = day, self._device.pipeline
            responses = pipeline.model.responses | (day.responses if day else {})
            is_failing = day is not None and day.verdict == "not working"
            self._device.context.calling.is_checked = day is not None
            self._device.tell(ResponsesMeasured(pipeline.t, responses, is_working=not is_failing))
            self._device.report(SOURCE, _NOT_WORKING if is_failing else None)
