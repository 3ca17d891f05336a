"""A calibration on disk: a .bsr file while it runs, and a BDF+ file made from that afterwards."""

import errno
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from brainswitch.calibration.marks import NOTE_PREFIX, Mark, fill_gaps, is_remark, is_usable
from brainswitch.errors import UserError
from brainswitch.events import Problem
from brainswitch.signal.stream import Floats
from brainswitch.storage.files import write_atomically
from brainswitch.storage.raw_format import SUFFIX, RawRecording, RawWriter, read_raw
from brainswitch.storage.spool import Spool


@dataclass(frozen=True, slots=True)
class Samples:
    start: int
    """The number of the first. Whatever is missing before it is a gap, so times always hold."""
    microvolts: Floats


Entry = Samples | Mark


class Journal:
    """Writes what is `put` from a thread, twice a second. End it with `save` or `discard`."""

    def __init__(
        self,
        bdf_path: Path,
        channels: Sequence[str],
        rate_hz: float,
        report: Callable[[Problem | None], None],
    ) -> None:
        """`report` is called from the thread if the disk fails, after which nothing is written."""
        # Imported now, so that a missing extra shows before the wearer has done any work.
        from brainswitch.calibration.edf_export import encode_edf

        self._encode = encode_edf
        self._bdf_path = bdf_path
        self.path = bdf_path.with_suffix(SUFFIX)
        for path in (bdf_path, self.path):
            if path.exists():
                raise UserError(f"{path} already exists. Choose another name, or move that file.")
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            sink = _Sink(RawWriter(self.path, rate_hz, channels))
        except OSError as error:
            raise UserError(
                f"Cannot write {self.path}: {error.strerror}. Choose another place."
            ) from error
        self._spool: Spool[Entry] = Spool("calibration", sink, report)
        self._open = ExitStack()
        self._open.enter_context(self._spool)

    def put(self, entry: Entry) -> None:
        self._spool.put(entry)

    def save(self, lag_s: float = 0.0) -> None:
        """Write the BDF+ file, with its labels `lag_s` later, and only then remove the journal.

        This blocks.
        """
        self._open.close()
        raw = read_journal(self.path)
        marks = _delayed(raw, lag_s) if lag_s else raw.annotations
        try:
            data = self._encode(raw.microvolts, raw.rate_hz, raw.channels, marks)
            write_atomically(self._bdf_path, data, mode=0o600)
        except UserError as error:
            raise UserError(f"{error} Nothing is lost: train also reads {self.path}.") from error
        self.path.unlink()

    def discard(self) -> None:
        self._open.close()
        self.path.unlink(missing_ok=True)


class _Sink:
    def __init__(self, writer: RawWriter) -> None:
        self.folder = writer.path.parent
        self._writer = writer
        self._is_closed = False

    def write(self, items: Sequence[Entry]) -> None:
        if self._is_closed:
            raise OSError(errno.EIO, "an earlier write failed")
        for item in items:
            if not isinstance(item, Samples):
                self._writer.annotate(*item)
                continue
            if item.start > self._writer.samples:
                self._writer.add_gap(item.start - self._writer.samples)
            self._writer.add_samples(item.microvolts)
        self._writer.sync()

    def close(self) -> None:
        self._is_closed = True
        self._writer.close()


def read_journal(path: Path) -> RawRecording:
    """With long gaps flat and marked, and each label as long as it really lasted."""
    raw = read_raw(path)
    for start, length in raw.gaps:
        raw.microvolts[:, start : start + length] = np.nan
    seconds = raw.microvolts.shape[1] / raw.rate_hz
    marks = fill_gaps(raw.microvolts, raw.rate_hz) + _as_they_ended(raw.annotations, seconds)
    return replace(raw, annotations=tuple(sorted(marks)))


def _delayed(raw: RawRecording, lag_s: float) -> list[Mark]:
    seconds = raw.microvolts.shape[1] / raw.rate_hz
    note = f"The flashes were moved by {1000 * lag_s:+.0f} ms, to match the screen of training"
    marks: list[Mark] = [(0.0, 0.0, NOTE_PREFIX + note)]
    for onset_s, duration_s, label in raw.annotations:
        if is_remark(label):
            marks.append((onset_s, duration_s, label))
        elif onset_s + lag_s + duration_s <= seconds:
            marks.append((round(onset_s + lag_s, 4), duration_s, label))
    return sorted(marks)


def _as_they_ended(marks: tuple[Mark, ...], seconds: float) -> list[Mark]:
    """A label is written as it begins, and again if it ends early."""
    lengths_s: dict[tuple[float, str], list[float]] = {}
    for onset_s, duration_s, label in marks:
        lengths_s.setdefault((onset_s, label), []).append(duration_s)
    ended = []
    for (onset_s, label), written_s in lengths_s.items():
        lasted_s = min(*written_s, seconds - onset_s)
        if is_usable(lasted_s, max(written_s)) and onset_s <= seconds:
            ended.append((min(onset_s, seconds - 1e-3), lasted_s, label))
    return ended
