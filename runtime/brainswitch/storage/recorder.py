"""Raw EEG into a folder of numbered .bsr files, the oldest of which make way for the newest."""

import errno
import re
import shutil
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from brainswitch.config.outputs import RecordingSettings
from brainswitch.signal.stream import Block
from brainswitch.storage.raw_format import SUFFIX, RawWriter

FOLDER, PREFIX = "recordings", "raw"
KEEP_FREE_BYTES = 50_000_000  # for the log, new models and the system itself
_HEADROOM_BYTES = 4096


@dataclass(frozen=True, slots=True)
class Take:
    block: Block
    number: int
    """One more than the last, unless the stream broke off or takes were dropped in between."""
    cues_ago_s: tuple[float, ...] = ()
    """How long before the block's end each new cue came."""


class Recorder:
    def __init__(
        self, folder: Path, settings: RecordingSettings, rate_hz: float, channels: Sequence[str]
    ) -> None:
        self.folder = folder
        self._rate_hz = rate_hz
        self._channels = channels
        self._max_bytes = int(settings.max_mb * 1e6)
        self._max_file_bytes = min(self._max_bytes // 4, 500_000_000)
        self._max_file_samples = settings.file_minutes * 60 * rate_hz
        self._writer: RawWriter | None = None
        self._next_number = 0

    def write(self, items: Sequence[Take]) -> None:
        self.folder.mkdir(0o700, parents=True, exist_ok=True)
        if shutil.disk_usage(self.folder).free < KEEP_FREE_BYTES:
            raise OSError(errno.ENOSPC, "the disk is full")
        if self._writer is not None and not self._writer.path.exists():  # deleted from the page
            self.close()
        for take in items:
            writer = self._writer_for(take)
            if take.block.lost and writer.samples:
                writer.add_gap(take.block.lost)
            writer.add_samples(take.block.microvolts)
            for ago_s in take.cues_ago_s:
                if (onset_s := writer.samples / self._rate_hz - ago_s) >= 0:
                    writer.annotate(onset_s, 0.0, "cue")
            self._next_number = take.number + 1
        if self._writer is not None:
            self._writer.sync()

    def close(self) -> None:
        writer, self._writer = self._writer, None
        if writer is not None:
            writer.close()

    def _writer_for(self, take: Take) -> RawWriter:
        writer, needed_bytes = self._writer, take.block.microvolts.size * 4 + _HEADROOM_BYTES
        if (
            writer is None
            or take.number != self._next_number
            or writer.samples + take.block.lost >= self._max_file_samples
            or writer.size_bytes + needed_bytes > self._max_file_bytes
        ):
            self.close()
            path = make_room(self.folder, PREFIX, self._max_bytes - self._max_file_bytes)
            writer = self._writer = RawWriter(path, self._rate_hz, self._channels)
        return writer


def numbered_files(folder: Path, prefix: str) -> list[tuple[int, Path]]:
    """Ours, oldest first. Numbered, because a Pi with no network does not know the date."""
    own_name = re.compile(rf"{prefix}-(\d+)-\d{{8}}-\d{{6}}\{SUFFIX}")
    matches = ((own_name.fullmatch(path.name), path) for path in folder.glob("*"))
    return sorted((int(match[1]), path) for match, path in matches if match)


def make_room(folder: Path, prefix: str, room_bytes: int) -> Path:
    """Delete our oldest files until the rest fit in `room_bytes`, and name the next."""
    files = numbered_files(folder, prefix)
    for _, path in reversed(files):
        room_bytes -= path.stat().st_size
        if room_bytes < 0:
            path.unlink()
    number = files[-1][0] + 1 if files else 1
    return folder / f"{prefix}-{number:06}-{time.strftime('%Y%m%d-%H%M%S')}{SUFFIX}"
