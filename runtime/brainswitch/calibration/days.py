"""The results of the warm-ups, and keeping a running device on today's until the day is over."""

import asyncio
import hashlib
import json
import logging
import time
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Any, Self

from brainswitch.calibration.coach import Tally
from brainswitch.calibration.warm_up_verdict import Verdict
from brainswitch.config.schema import build
from brainswitch.conversation.events import ResponsesMeasured
from brainswitch.decode.model import Model, Response
from brainswitch.errors import UserError
from brainswitch.events import Problem
from brainswitch.loop import Device
from brainswitch.storage.store import write_record
from brainswitch.text.language import translatable
from brainswitch.text.reading import read_text

log = logging.getLogger(__name__)

LONGEST_DAY_S = 16 * 3600
_DAY_BEGINS_HOUR = 4  # an evening that runs past midnight is still that day

_BOARD = Path("/proc/device-tree/model")
_CLOCK_WAS_SET = Path("/run/systemd/timesync/synchronized")
_BOOT_ID = Path("/proc/sys/kernel/random/boot_id")
VERSION = 1
FILE_NAME = "days.json"
MAX_DAYS = 2000
MAX_BYTES = 4_000_000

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
    "Today's warm-up could not tell trying from resting.",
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


class _NewerError(UserError):
    pass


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


def fingerprint(model: Model) -> str:
    facts = repr((model.channels, model.classes, model.trigger.threshold))
    return hashlib.sha256(model.graph + facts.encode()).hexdigest()[:16]


def parse_days(text: str, source: str) -> list[Day]:
    try:
        table = dict(json.loads(text))
        if table.pop("version") > VERSION:
            raise _NewerError(f"{source} is from a newer brainswitch. Upgrade this one.")
        return list(build(_Record, table, Path()).days)
    except _NewerError:
        raise
    except (ValueError, TypeError, KeyError, RecursionError, UserError) as error:
        raise UserError(f"{source} is damaged. The next warm-up sets it aside.") from error


def read_days(state_folder: Path) -> list[Day]:
    path = state_folder / FILE_NAME
    try:
        return parse_days(read_text(path, MAX_BYTES), str(path))
    except UserError as error:
        if isinstance(error.__cause__, FileNotFoundError):
            return []
        raise


def add_day(state_folder: Path, day: Day) -> None:
    """This blocks."""
    path = state_folder / FILE_NAME
    try:
        earlier = read_days(state_folder)
    except UserError as error:
        if isinstance(error, _NewerError) or isinstance(error.__cause__, OSError):
            raise
        earlier = []
        try:
            log.warning("Kept as %s", path.replace(path.with_suffix(".damaged")))
        except OSError as cause:
            raise UserError(f"Cannot set {path} aside: {cause.strerror}.") from cause
    days = [*(replace(each, responses={}) for each in earlier), day][-MAX_DAYS:]
    write_record(path, _Record(tuple(days)), VERSION)


class Today:
    def __init__(self, device: Device) -> None:
        self.day: Day | None = None
        """The warm-up in force."""
        self._device = device
        self._model = fingerprint(device.pipeline.model)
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
        """It is in force even if storing it raises UserError."""
        self._newest = day
        self._use(day)
        await asyncio.to_thread(add_day, self._device.config.state_folder, day)

    def _review(self, now: Timestamp) -> None:
        day = self._newest
        is_current = day is not None and day.model == self._model and day.when.is_same_day(now)
        self._use(day if is_current else None)

    def _use(self, day: Day | None) -> None:
        if day is not self.day:
            self.day, pipeline = day, self._device.pipeline
            responses = pipeline.model.responses | (day.responses if day else {})
            self._device.tell(ResponsesMeasured(pipeline.t, responses))
            is_failing = day is not None and day.verdict == "not working"
            self._device.report(SOURCE, _NOT_WORKING if is_failing else None)
