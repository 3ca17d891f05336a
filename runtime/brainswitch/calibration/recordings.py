"""The protocols that the page offers, and the recordings that came of them."""

import asyncio
import re
import time
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from itertools import count
from pathlib import Path
from typing import Any

from brainswitch.calibration.places import describe_places
from brainswitch.calibration.plan import describe_presets
from brainswitch.calibration.protocol import Protocol, load_preset, preset_names
from brainswitch.decode.model import Model
from brainswitch.signal.channels import canonical
from brainswitch.storage.raw_format import SUFFIX

SCREENING, FLASHES, WARM_UP = "screening", "p300", "warm-up"
FOLDER = "calibrations"
ENDINGS = (".bdf", SUFFIX)  # the second is what a power cut leaves
_LISTED = 20
_WARM_UPS_LISTED, _WARM_UPS_KEPT = 3, 100
_KIND = re.compile(r"(.+?)-\d{8}-\d{6}")


def kind_of(name: str) -> str | None:
    """The preset that made a recording, or WARM_UP, going by its name."""
    match = _KIND.match(name)
    return match[1] if match and match[1] in (WARM_UP, *presets()) else None


class Recordings:
    def __init__(self, state_folder: Path) -> None:
        self.folder = state_folder / FOLDER
        self.listing: list[dict[str, Any]] = []
        """Newest first, as of the last `look`."""
        self.last_begun = ""
        """The name of the last `new_path`, without its ending."""

    def new_path(self, protocol_name: str) -> Path:
        """A Pi's clock can repeat itself, so the time alone is not enough."""
        stem = f"{protocol_name}-{time.strftime('%Y%m%d-%H%M%S')}"
        stems = (f"{stem}-{number}" if number > 1 else stem for number in count(1))
        free = (s for s in stems if not any((self.folder / (s + e)).exists() for e in ENDINGS))
        self.last_begun = next(free)
        return self.folder / f"{self.last_begun}.bdf"

    async def look(self) -> None:
        self.listing = await asyncio.to_thread(self.read)

    def read(self) -> list[dict[str, Any]]:
        """List them afresh, and delete the oldest warm-ups. This blocks."""
        found: list[dict[str, Any]] = []
        for path in self.folder.glob("[!.]*"):
            with suppress(OSError):
                if path.suffix in ENDINGS:
                    kind, status = kind_of(path.name), path.stat()
                    facts = {"name": path.name, "kind": kind, "title": _title(kind) or path.name}
                    found.append(facts | {"at": status.st_mtime, "bytes": status.st_size})
        found.sort(key=lambda each: (each["at"], each["name"]), reverse=True)
        for each in _warm_ups(found)[_WARM_UPS_KEPT:]:
            with suppress(OSError):
                (self.folder / each["name"]).unlink()
                found.remove(each)
        return found

    def newest(self) -> list[dict[str, Any]]:
        """With few warm-ups: one comes each day, and they would crowd out the calibrations."""
        old = _warm_ups(self.listing)[_WARM_UPS_LISTED:]
        return [each for each in self.listing if each not in old][:_LISTED]

    async def find(self, name: str) -> Path | None:
        await self.look()
        return self.folder / name if any(each["name"] == name for each in self.listing) else None

    def like(self, model: Model) -> tuple[str, ...]:
        """Those that would give a model of the same kind."""
        kinds = [name for name, preset in presets().items() if preset.recipe.gives(model)]
        return tuple(each["name"] for each in self.listing if each["kind"] in kinds)


@cache
def presets() -> dict[str, Protocol]:
    return {name: load_preset(name) for name in preset_names()}


def _warm_ups(listing: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return [each for each in listing if each["kind"] == WARM_UP]


def _title(kind: str | None) -> str | None:
    return "Warm-up" if kind == WARM_UP else kind and presets()[kind].title


def describe_protocols(channels: Sequence[str]) -> list[dict[str, Any]]:
    wired = {canonical(name) for name in channels}
    return [
        facts
        | {"missing": [each for each in facts["montage"] if canonical(each) not in wired]}
        | {"places": describe_places(facts["name"], presets()[facts["name"]], channels)}
        for facts in describe_presets()
    ]
