"""Offers whose truth came to be known, written as labelled trials that `train` reads."""

import errno
import shutil
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from brainswitch.calibration.drills import UNLABELLED
from brainswitch.calibration.marks import Recipe, find_recipe
from brainswitch.calibration.protocol import IDLE_LABEL
from brainswitch.conversation.events import LabelledOffer, OffersLabelled
from brainswitch.decode.abilities import abilities
from brainswitch.decode.model import Model
from brainswitch.errors import UserError
from brainswitch.learning.offer_signal import LEAD_S, TAIL_S, PendingSignal, Piece, Span
from brainswitch.storage.raw_format import SUFFIX, RawWriter
from brainswitch.storage.recorder import KEEP_FREE_BYTES, make_room

FOLDER = "learnt"
UNKNOWN_LABEL = "unknown"
"""The time around the offers. Left unlabelled, it would be taken for rest."""
FROM_JOINING = "from_joining"
"""In the recipe of a file whose labels begin where the wearer joined in. 0.2.0's began earlier."""
GAP_S = 0.25  # holds a whole hop, so that no window spans two clips
LONGEST_CLIP_S = 120.0
LONGEST_FILE_S = 1800.0
LONGEST_FLASH_FILE_S = 300.0  # so that training can take the newest few, and hold each out

_SHORTEST_UNKNOWN_S = 1.0
_ROUNDING_S = 0.2
_MOST_TO_TRAIN_BYTES = 40_000_000
_MOST_FLASHES_TO_TRAIN_BYTES = 6_000_000  # their epochs overlap, and so take far more memory
_HEAD_BYTES = 8192


@dataclass
class _Clip:
    span: Span
    start: int
    stop: int
    offers: list[LabelledOffer] = field(default_factory=list)


class TrialWriter:
    """A spool's sink. The oldest files make way for the newest."""

    def __init__(
        self,
        folder: Path,
        max_mb: float,
        rate_hz: float,
        channels: Sequence[str],
        recipe: Recipe,
        flashes: bool = False,
    ) -> None:
        self.folder = folder
        self._max_bytes = int(max_mb * 1e6)
        file_s = LONGEST_FLASH_FILE_S if flashes else LONGEST_FILE_S
        self._max_file_bytes = min(self._max_bytes // 4, int(file_s * rate_hz) * 4 * len(channels))
        self._flashes = flashes
        self._rate_hz = rate_hz
        self._channels = channels
        has_label = recipe.idle not in (None, UNLABELLED)
        self._recipe = recipe if has_label else replace(recipe, idle=IDLE_LABEL)
        self._pending: PendingSignal | None = None
        self._writer: RawWriter | None = None
        self._saved: _Clip | None = None

    def write(self, items: Sequence[Piece | OffersLabelled]) -> None:
        self.folder.mkdir(0o700, parents=True, exist_ok=True)
        if shutil.disk_usage(self.folder).free < KEEP_FREE_BYTES:
            raise OSError(errno.ENOSPC, "the disk is full")
        self._pending = self._pending or PendingSignal(
            self.folder, self._rate_hz, len(self._channels)
        )
        for item in items:
            if isinstance(item, Piece):
                self._pending.add(item)
                continue
            for clip in self._clips(self._pending, item.offers):
                self._save(self._pending, clip)

    def close(self) -> None:
        pending, writer, self._pending, self._writer = self._pending, self._writer, None, None
        if pending is not None:
            pending.close()
        if writer is not None:
            writer.close()

    def _clips(self, pending: PendingSignal, offers: Sequence[LabelledOffer]) -> list[_Clip]:
        """An offer whose signal was broken, or is no longer held, is left out."""
        clips: list[_Clip] = []
        longest = min(self._at(LONGEST_CLIP_S), self._max_file_bytes // 5 // len(self._channels))
        for offer in sorted(set(offers), key=lambda each: each.cue_t):
            span = pending.span_of(self._at(offer.cue_t), self._at(offer.until_t - _ROUNDING_S))
            if span is None or offer.until_t <= offer.cue_t:
                continue
            start = max(self._at(offer.cue_t - LEAD_S), span.start)
            stop = min(self._at(offer.until_t + TAIL_S), span.stop)
            last = clips[-1] if clips else None
            if not (
                last and last.span is span and start <= last.stop and stop - last.start <= longest
            ):
                clips.append(_Clip(span, start, stop))
            clips[-1].stop = max(clips[-1].stop, stop)
            clips[-1].offers.append(offer)
        return clips

    def _save(self, pending: PendingSignal, clip: _Clip) -> None:
        follows_on = self._join(clip)
        microvolts = pending.read(clip.start, clip.stop)
        writer = self._writer_for(4 * microvolts.size + 200 * (len(clip.offers) + 2))
        if writer.samples and not follows_on:
            writer.add_gap(self._at(GAP_S))
        shift_s = (writer.samples - clip.start) / self._rate_hz
        # Labels first: a kill then leaves labels with no signal, which are dropped on reading,
        # and never efforts with no label.
        done_t, end_t = clip.start / self._rate_hz, clip.stop / self._rate_hz
        for offer in [*clip.offers, LabelledOffer(end_t, end_t, None)]:
            if offer.cue_t - done_t >= _SHORTEST_UNKNOWN_S:
                writer.annotate(done_t + shift_s, offer.cue_t - done_t, UNKNOWN_LABEL)
            done_t = min(offer.until_t, end_t)
            if done_t > offer.cue_t >= -shift_s:
                label = offer.tried or str(self._recipe.idle)
                writer.annotate(offer.cue_t + shift_s, done_t - offer.cue_t, label)
        writer.add_samples(microvolts)
        writer.sync()
        self._saved = clip

    def _join(self, clip: _Clip) -> bool:
        """Starts it where the last clip stopped, if they overlap. Choices by flashes come seconds
        apart, so a lead and a gap for each would fill half of the file."""
        last = self._saved
        if not self._flashes or last is None or last.span is not clip.span:
            return False
        if clip.start > last.stop or clip.offers[0].cue_t <= last.offers[-1].cue_t:
            return False
        clip.start, clip.stop = last.stop, max(clip.stop, last.stop)
        return True

    def _writer_for(self, needed_bytes: int) -> RawWriter:
        writer = self._writer
        if writer is None or writer.size_bytes + needed_bytes > self._max_file_bytes:
            if writer is not None:
                writer.close()
            room_bytes = self._max_bytes - max(self._max_file_bytes, needed_bytes)
            path = make_room(self.folder, "learnt", room_bytes)
            writer = self._writer = RawWriter(path, self._rate_hz, self._channels)
            writer.annotate(*self._recipe.as_mark(**{FROM_JOINING: True}))
        return writer

    def _at(self, seconds: float) -> int:
        return round(seconds * self._rate_hz)


def learnt_for(state_folder: Path, model: Model) -> list[Path]:
    """The newest trials from use with this kind of model, as many as a Pi can train on."""
    found: list[Path] = []
    flashes = abilities(model).watches_flashes
    room_bytes = _MOST_FLASHES_TO_TRAIN_BYTES if flashes else _MOST_TO_TRAIN_BYTES
    for path in sorted((state_folder / FOLDER).glob(f"*{SUFFIX}"), reverse=True):
        with suppress(OSError, UserError), path.open("rb") as file:
            # The recipe is the first label, which the file holds as a JSON string.
            recipe = find_recipe([file.read(_HEAD_BYTES).decode("latin-1").replace('\\"', '"')])
            if recipe is not None and recipe.gives(model):
                if (room_bytes := room_bytes - path.stat().st_size) < 0 and found:
                    break
                found.append(path)
    return found[::-1]
