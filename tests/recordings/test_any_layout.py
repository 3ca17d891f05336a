"""One known signal, in each text layout, after everything that a radio and a person do to it."""

from dataclasses import dataclass

import numpy as np
import pytest

from support import files
from support.files import START_S, Rows, eeg, notes, read_saved

SECONDS = 16
CUES_S = (3, 6, 9, 12, 15)
JITTER_S = 0.008
SEEDS = range(12)


@dataclass(frozen=True)
class Layout:
    save: object
    boards: tuple = ((8, 250), (16, 125))
    counter: bool = True
    stamps: bool = True
    unix: bool = True
    markers: bool = True
    takes_columns: bool = True


LAYOUTS = [
    Layout(files.gui_2, stamps=False, unix=False),
    Layout(files.gui_3, unix=False),
    Layout(files.gui_4),
    Layout(files.gui_6),
    Layout(files.gui_6_by_pandas),
    Layout(files.brainflow, ((8, 250), (16, 125), (8, 500))),
    Layout(files.brainflow_by_pandas),
    Layout(files.sd_card, ((8, 250),), stamps=False, unix=False, takes_columns=False),
    Layout(files.table, ((3, 200), (2, 256)), counter=False),
    Layout(files.table_with_counter),
    Layout(files.mind_monitor, ((4, 256),), counter=False, markers=False),
    Layout(files.openvibe, ((2, 128), (4, 512)), counter=False, unix=False),
]


@dataclass
class Journey:
    sent: np.ndarray
    rows: Rows
    lump: int
    gaps: list
    """The first sample lost, how many, and whether the stream then started again."""


def journey(layout, rng):
    channels, rate_hz = layout.boards[rng.integers(len(layout.boards))]
    rows = Rows.plain(channels, SECONDS, rate_hz)
    rows.microvolts = sent = eeg(channels, SECONDS * rate_hz, rate_hz, rng.integers(1e9))
    rows.markers[np.array(CUES_S) * rate_hz] = range(1, len(CUES_S) + 1)
    samples, step = np.arange(SECONDS * rate_hz), rows.counter[1]
    arrived, gaps = np.ones(len(samples), bool), []
    for cue_s in rng.choice(CUES_S[:-1], rng.integers(4), replace=False).tolist():
        start = int((cue_s + rng.uniform(0.2, 0.6)) * rate_hz)
        length = int(rng.choice([rng.integers(1, 6), rng.uniform(0.05, 1.8) * rate_hz]))
        is_pause = length > 5 and rng.random() < 0.5
        arrived[start : start + length] = False
        gaps.append((start, length, is_pause))
    for start, length, is_pause in sorted(gaps):
        if is_pause:
            rows.counter[start + length :] = samples[: -start - length] * step % 256
    lump = int(rng.choice([1, 1, 3, 12, rate_hz * 0.48])) if layout.stamps else 1
    if lump > 1:
        rows = rows.in_lumps(lump)
        rows.stamps_s += rng.uniform(0, JITTER_S, len(samples))[samples // lump]
    stale = int(rng.choice([0, rng.integers(1, 12)])) if layout.counter else 0
    rows = rows[np.r_[[0] * stale, samples[arrived]].astype(int)]
    rows.counter[:stale] = (rng.integers(2, 110) + np.arange(stale)) * step
    rows.microvolts[:, :stale] = eeg(channels, stale, seed=1) + 500
    rows.stamps_s[:stale] -= rng.choice([0.001, 30])
    return Journey(sent, rows, lump, gaps)


def with_added_columns(saved, rows, rng):
    count = len(rows.counter)
    if rng.random() < 0.4 and not isinstance(saved.columns[0][1], range):
        saved.add("index", range(count), 0)
    if rng.random() < 0.4:
        saved.add("elapsed", np.arange(count) / 97)
    if rng.random() < 0.4:
        saved.add("charge", 99.5 - np.arange(count) // 15 / 8)
    return saved


def cues(way, rate_hz):
    start_s = {"marker": None, "unix": START_S, "onset": 0}[way]
    if start_s is None:
        return None
    return "onset,label\n" + "".join(f"{start_s + s},{i + 1}\n" for i, s in enumerate(CUES_S))


def allowed_error(layout, way, trip, cue):
    """In samples: none, but for what the file cannot know. None if it cannot know at all."""
    if way == "marker":
        return 0
    rate_hz, before = trip.rows.rate_hz, [gap for gap in trip.gaps if gap[0] < cue]
    if not layout.stamps:
        turn = 256 // (2 if rate_hz == 125 else 1)
        return None if any(is_pause or n >= turn for _, n, is_pause in before) else 0
    if trip.lump == 1:
        return 1 if way == "unix" else 0
    jitter = np.ceil(JITTER_S * rate_hz) + 1
    # With no counter to go by, a gap is known only as finely as the lumps around it.
    blind = [n for _, n, is_pause in trip.gaps if is_pause or not layout.counter]
    return jitter + sum(min(max(n, rate_hz), 2 * trip.lump + 0.1 * rate_hz) for n in blind)


def check(layout, seed, folder):
    rng = np.random.default_rng([seed, LAYOUTS.index(layout)])
    trip = journey(layout, rng)
    rate_hz, saved = trip.rows.rate_hz, layout.save(trip.rows)
    if layout.takes_columns:
        saved = with_added_columns(saved, trip.rows, rng)
    way = rng.choice(["onset"] + ["marker"] * layout.markers + ["unix"] * layout.unix)
    recording = read_saved(folder, saved, cues(way, rate_hz))
    assert (recording.rate_hz, len(recording.channels)) == (rate_hz, len(trip.sent))
    np.testing.assert_allclose(recording.microvolts[:, 0], trip.sent[:, 0], atol=0.02)
    if len(recording.annotations) < len(CUES_S):
        assert trip.gaps
        assert "left out for" in notes(recording)
    for each in recording.annotations:
        cue, place = CUES_S[int(each.label) - 1] * rate_hz, round(each.onset_s * rate_hz)
        allowed = allowed_error(layout, way, trip, cue)
        if allowed is None:
            assert "no time stamps" in notes(recording)
            continue
        near = trip.sent[:, max(cue - int(allowed), 0) : cue + int(allowed) + 1]
        assert np.abs(near - recording.microvolts[:, [place]]).max(axis=0).min() < 0.02, (way, each)


@pytest.mark.parametrize("layout", LAYOUTS, ids=lambda layout: layout.save.__name__)
def test_labels_come_back_on_their_samples_or_the_cause_is_named(layout, tmp_path):
    for seed in SEEDS:
        print("seed", seed)
        check(layout, seed, tmp_path)
