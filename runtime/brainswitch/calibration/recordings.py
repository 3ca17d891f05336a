"""The protocols that the page offers, and the recordings that came of them."""

import asyncio
import time
from collections.abc import Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from brainswitch.calibration.plan import describe_presets
from brainswitch.signal.channels import canonical
from brainswitch.storage.raw_format import SUFFIX

_ENDINGS = (".bdf", SUFFIX)  # the second is what a power cut leaves
_LISTED = 20
_WARM_UP = "warm-up-"
_WARM_UPS_LISTED, _WARM_UPS_KEPT = 3, 100


class Library:
    def __init__(self, state_folder: Path) -> None:
        self._folder = state_folder / "calibrations"
        self.newest: list[dict[str, Any]] = []

    def new_path(self, protocol_name: str) -> Path:
        """A Pi's clock can repeat itself, so the time alone is not enough."""
        stem = f"{protocol_name}-{time.strftime('%Y%m%d-%H%M%S')}"
        stems = (f"{stem}-{number}" if number > 1 else stem for number in count(1))
        free = (s for s in stems if not any((self._folder / (s + e)).exists() for e in _ENDINGS))
        return self._folder / f"{next(free)}.bdf"

    async def look(self) -> None:
        found = await asyncio.to_thread(self._list)
        # One comes each day, and they would crowd out the calibrations.
        old_warm_ups = [each for each in found if each["name"].startswith(_WARM_UP)][
            _WARM_UPS_LISTED:
        ]
        self.newest = [each for each in found if each not in old_warm_ups][:_LISTED]
        for each in old_warm_ups[_WARM_UPS_KEPT - _WARM_UPS_LISTED :]:
            with suppress(OSError):
                await asyncio.to_thread((self._folder / each["name"]).unlink)

    async def find(self, name: str) -> Path | None:
        names = [each["name"] for each in await asyncio.to_thread(self._list)]
        return self._folder / name if name in names else None

    def _list(self) -> list[dict[str, Any]]:
        found = []
        with suppress(OSError):
            found = [(p.stat(), p.name) for p in self._folder.iterdir() if p.suffix in _ENDINGS]
        found.sort(key=lambda each: each[0].st_mtime, reverse=True)
        return [{"name": name, "bytes": stat.st_size} for stat, name in found]


def describe_protocols(channels: Sequence[str]) -> list[dict[str, Any]]:
    wired = {canonical(name) for name in channels}
    return [
        facts | {"missing": [each for each in facts["montage"] if canonical(each) not in wired]}
        for facts in describe_presets()
    ]
