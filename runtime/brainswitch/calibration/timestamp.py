"""When something happened, on a Pi that may not know the date."""

import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Self

LONGEST_DAY_S = 16 * 3600
_DAY_BEGINS_HOUR = 4  # an evening that runs past midnight is still that day

_BOARD = Path("/proc/device-tree/model")
_CLOCK_WAS_SET = Path("/run/systemd/timesync/synchronized")
_BOOT_ID = Path("/proc/sys/kernel/random/boot_id")


@dataclass(frozen=True)
class Moment:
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

    def is_same_day(self, later: "Moment") -> bool:
        """When it cannot be known, no."""
        if self.local_time is not None and later.local_time is not None:
            times = map(datetime.fromisoformat, (self.local_time, later.local_time))
            return len({each.toordinal() - (each.hour < _DAY_BEGINS_HOUR) for each in times}) == 1
        is_same_boot = bool(self.boot) and self.boot == later.boot
        return is_same_boot and 0 <= later.uptime_s - self.uptime_s < LONGEST_DAY_S
