"""Where each row of a file lies in time, and what the user should be told about that."""

from dataclasses import dataclass

import numpy as np

from brainswitch.errors import UserError
from brainswitch.signal.stream import Floats
from brainswitch_tools.recordings.contents import Contents
from brainswitch_tools.recordings.limits import check_size
from brainswitch_tools.recordings.timing.counters import Count, Ints, places, read_counter
from brainswitch_tools.recordings.timing.losses import lost_samples, prompt_rows
from brainswitch_tools.recordings.timing.rate import settle_rate
from brainswitch_tools.recordings.timing.rows import originals, stale_rows
from brainswitch_tools.recordings.timing.stamps import JUMP_S, cleaned
from brainswitch_tools.recordings.timing.unnamed import use_rising_columns

_LONGEST_PAUSE_S = 3600
_SHORTENED_PAUSE_S = 60


@dataclass(frozen=True)
class Stretch:
    """Prompt rows between one setting back of the file's clock and the next."""

    stamps_s: Floats
    samples: Ints
    rate_hz: float

    def samples_at(self, stamps_s: Floats) -> Floats:
        beyond_s = stamps_s - np.clip(stamps_s, self.stamps_s[0], self.stamps_s[-1])
        samples = np.interp(stamps_s, self.stamps_s, self.samples) + beyond_s * self.rate_hz
        return np.where(abs(samples) < 0.5, abs(samples), samples)  # the first sample is inside


@dataclass(frozen=True)
class Timeline:
    rate_hz: float
    samples: Ints
    """The place in the recording of each row that was kept."""
    file_rows: Ints
    """The place of each row of the file; below 0 for a stale one."""
    joins: Ints
    """The kept rows at which the file's clock starts again."""
    stretches: list[Stretch]
    """Empty if the file has no time stamps."""
    drift_s: float = 0.0
    """How much longer it lasts by its stamps than by its samples."""

    @property
    def seconds(self) -> float:
        return float((self.samples[-1] + 1) / self.rate_hz)

    def at_rows(self, rows: Floats) -> Floats:
        """Row numbers of the file, from 0, as seconds of signal."""
        within = np.clip(np.nan_to_num(rows), 0, len(self.file_rows) - 1).astype(int)
        return np.asarray((self.file_rows[within] + rows - within) / self.rate_hz)

    def at_stamps(self, stamps_s: Floats) -> Floats:
        """Times on the file's own clock, which drifts and may pause, as seconds of signal."""
        if len(self.stretches) == 1:
            return self.stretches[0].samples_at(stamps_s) / self.rate_hz
        found = np.full(len(stamps_s), -self.rate_hz)
        edges = [0, *self.samples[self.joins], self.samples[-1] + 1]
        for place, stretch in enumerate(self.stretches):
            samples = stretch.samples_at(stamps_s)
            is_inside = (edges[place] <= samples) & (samples < edges[place + 1])
            if np.any(is_inside & (found >= 0)):
                raise UserError(
                    "The recording's time stamps start again part of the way through, so a "
                    "label's time fits more than one place. Save each part as a file of its own."
                )
            found[is_inside] = samples[is_inside]
        return np.asarray(found / self.rate_hz)

    def spread(self, values: Floats) -> Floats:
        """The kept rows in their places, with NaN for each lost sample."""
        if self.samples[-1] + 1 == len(self.samples):
            return np.ascontiguousarray(values)
        check_size("With its gaps, it", len(values), self.samples[-1] + 1)
        whole = np.full((len(values), self.samples[-1] + 1), np.nan)
        whole[:, self.samples] = values
        return whole


def settle_time(contents: Contents, asked_hz: float | None) -> Timeline:
    """Also drops from `contents` the rows that are not samples."""
    notes = contents.notes
    use_rising_columns(contents, asked_hz)
    contents.clock_s = cleaned(contents.clock_s)
    file_rows = _drop_repeats(contents)
    count = read_counter(contents.counter)
    rate_hz, stamped_hz = settle_rate(contents, count, asked_hz)
    check_size("It", len(contents.values), contents.values.shape[1], rate_hz)
    if stale := stale_rows(count, contents.clock_s, stamped_hz):
        notes.append(f"Its first {stale} samples were stale, and were left out.")
        contents.keep_rows(slice(stale, None))
        count = read_counter(contents.counter)
    gaps = contents.values.shape[1] - 1
    count = count or Count(np.zeros(gaps, np.int64), np.zeros(gaps, bool), 0)
    stretches: list[Stretch] = []
    stamps_s, drift_s = contents.clock_s, 0.0
    if stamps_s is None:
        samples, joins = places(count.lost), np.zeros(0, np.int64)
        _note_breaks(count, samples / rate_hz, notes)
    else:
        joins = np.flatnonzero(np.diff(stamps_s) < -JUMP_S) + 1
        samples, stretches, drift_s = _by_stamps(stamps_s, joins, count, stamped_hz, notes)
    file_rows = np.append(np.arange(-stale, 0), samples)[file_rows]
    return Timeline(rate_hz, samples, file_rows, joins, stretches, drift_s)


def _drop_repeats(contents: Contents) -> Ints:
    """For each row of the file, the row that now stands for it."""
    first = originals(contents.values, contents.counter, contents.clock_s)
    is_first = first == np.arange(len(first))
    if not is_first.all():
        contents.notes.append(f"Repeated rows, which were left out: {np.sum(~is_first)}.")
        for markers in contents.markers:
            markers.copy_back(first)
        contents.keep_rows(np.flatnonzero(is_first))
    return np.asarray((np.cumsum(is_first) - 1)[first])


def _by_stamps(
    stamps_s: Floats, joins: Ints, count: Count, rate_hz: float, notes: list[str]
) -> tuple[Ints, list[Stretch], float]:
    """Each row's place, the stretches of the clock, and its drift."""
    parts = list(map(slice, [0, *joins], [*joins, len(stamps_s)]))
    lost = np.zeros_like(count.lost)
    for rows in (each for each in parts if each.stop - each.start > 1):
        gaps = slice(rows.start, rows.stop - 1)
        part = Count(count.lost[gaps], count.restarts[gaps], count.turn)
        lost[gaps] = lost_samples(stamps_s[rows], part, rate_hz)
    is_too_long = lost > _LONGEST_PAUSE_S * rate_hz
    in_full = places(lost)
    samples = places(np.where(is_too_long, round(_SHORTENED_PAUSE_S * rate_hz), lost))
    stretches, drift_s = [], 0.0
    for rows in parts:
        prompt = np.array([rows.start])
        if rows.stop - rows.start > 1:
            prompt = rows.start + prompt_rows(stamps_s[rows], in_full[rows], rate_hz)[0]
        stretches.append(Stretch(stamps_s[prompt], samples[prompt], rate_hz))
        sure = prompt[: max(len(prompt) - 1, 1)]  # nothing follows the last row to show it late
        drift_s += np.ptp(stamps_s[sure]) - np.ptp(in_full[sure]) / rate_hz
    _note_gaps(lost, count, samples / rate_hz, rate_hz, notes)
    if is_too_long.any():
        notes.append(
            f"Each pause of over an hour was cut to {_SHORTENED_PAUSE_S} s, so onsets that count "
            "from the first sample do not fit what follows it."
        )
    if len(joins):
        notes.append(
            f"Its time stamps go back in {_where(samples[joins] / rate_hz)}, as where recordings "
            "were joined. The rows were read in the order of the file."
        )
    if abs(drift_s) > max(0.5, samples[-1] / rate_hz * 0.005):
        notes.append(
            f"Its time stamps span {abs(drift_s):.1f} s {'more' if drift_s > 0 else 'less'} than "
            "its samples do. Samples may be missing where nothing shows it, or the rate may be off."
        )
    return samples, stretches, float(drift_s)


def _note_gaps(lost: Ints, count: Count, times_s: Floats, rate_hz: float, notes: list[str]) -> None:
    pauses = np.flatnonzero((lost > count.lost) | (count.restarts & (lost > 0)))
    if len(pauses):
        notes.append(
            f"Its time stamps show a pause or loss in {_where(times_s[pauses])}: "
            f"{lost[pauses].sum() / rate_hz:.2f} s in all."
        )
    refuted = np.flatnonzero((lost < count.lost) & (lost == 0))
    if len(refuted):
        notes.append(
            f"Its counter jumps in {_where(times_s[refuted])}, but its time stamps show no loss, "
            "so none was filled in."
        )


def _note_breaks(count: Count, times_s: Floats, notes: list[str]) -> None:
    breaks = np.flatnonzero(count.restarts | ((count.lost > 0) & (count.turn > 0)))
    if len(breaks):
        notes.append(
            f"Its counter jumps in {_where(times_s[breaks])}. With no time stamps, a pause or a "
            "long loss there cannot be measured, so later onsets from an events file may be off."
        )


def _where(times_s: Floats) -> str:
    if len(times_s) == 1:
        return f"one place, at {times_s[0]:.1f} s"
    return f"{len(times_s)} places, the first at {times_s[0]:.1f} s"
