"""The habits of particular programs and amplifiers."""

import edfio
import numpy as np
import pytest

from brainswitch_tools.recordings.channels import flat_channels
from brainswitch_tools.recordings.units import microvolts_per_count
from support.files import Rows, Saved, eeg, gui_6, notes, read_saved, trials

ROWS = np.arange(512)
SIGNAL = eeg(8, len(ROWS))
NOISE = np.random.default_rng(0).normal(size=len(ROWS))


def columns(names, values):
    return [(name, row.tolist()) for name, row in zip(names, values, strict=False)]


def edf(*more, annotations=()):
    signals = [edfio.EdfSignal(SIGNAL[0], 128, label="C3", physical_dimension="uV"), *more]
    return edfio.Edf(signals, annotations=annotations).to_bytes()


@pytest.mark.parametrize(
    ("channels", "rate_hz", "parts", "gain"), [(8, 250, 1, 1), (8, 250, 1, 2), (16, 125, 2, 1)]
)
def test_the_wrong_gain_shows_through_float32(tmp_path, channels, rate_hz, parts, gain):
    rows, step = Rows.plain(channels, 2, rate_hz), microvolts_per_count(24) / parts
    true = np.round((rows.microvolts + 45_000) / step) * step
    rows.microvolts = (true * 24 / gain).astype(np.float32).astype(float).round(4)
    for options in ({}, {"gain": 24}):
        recording = read_saved(tmp_path, gui_6(rows), **options)
        np.testing.assert_allclose(recording.microvolts, true, atol=0.01)
        assert f"gain of {gain}," in notes(recording)


def test_an_odd_first_row_does_not_hide_a_flat_channel(tmp_path):
    rows = Rows.plain(seconds=2)
    rows.microvolts[[1, 4]] = [[187_500], [-12]]
    rows.microvolts[:, 0] /= 2
    recording = read_saved(tmp_path, gui_6(rows))
    assert flat_channels(recording.microvolts) == [1, 4]
    assert "differ greatly" not in notes(recording)


@pytest.mark.parametrize(
    "idle",
    [935 + NOISE, 935.2 + NOISE / 7, NOISE.round(), 935 + ROWS / 99 + NOISE / 99, 0 * NOISE + 7],
)
def test_an_unused_trigger_input_gives_no_labels(tmp_path, idle):
    trigger = edfio.EdfSignal(idle, 128, label="Trigger", physical_range=(-2000, 2000))
    data = edf(trigger, annotations=[edfio.EdfAnnotation(1, 2, "left")])
    recording = read_saved(tmp_path, data)
    assert trials(recording) == [(1, 2, "left")]
    assert "Not read as labels: Trigger" in notes(recording)


def test_quick_flashes_are_not_noise(tmp_path):
    codes = (ROWS % 8 == 1) * (ROWS // 8 % 6 + 1.0)
    trigger = edfio.EdfSignal(codes, 128, label="Trigger")
    assert len(read_saved(tmp_path, edf(trigger)).annotations) == 64


@pytest.mark.parametrize(
    ("name", "cell", "is_label"),
    [
        ("Z Value", "?", False),
        ("mood", "--", False),
        ("mood", "unknown", False),
        ("label", "?", False),
        ("mood", "calm", True),
        ("label", "left", True),
        ("label", "1", True),
    ],
)
def test_one_value_is_a_label_unless_it_is_a_placeholder(tmp_path, name, cell, is_label):
    saved = Saved(columns(["F3 Value", "O1 Value", "X Value"], SIGNAL)).add(name, [cell] * 512)
    recording = read_saved(tmp_path, saved, rate_hz=128)
    assert recording.channels == ("F3", "O1")
    assert trials(recording) == ([(0, 4, cell)] if is_label else [])


def test_emotivs_title_gives_the_rate_and_the_names(tmp_path):
    title = "title:a, sampling:128, labels:COUNTER AF3 T7 MARKER TIME_STAMP_s TIME_STAMP_ms, chan:6"
    values = [ROWS % 128, *SIGNAL[:2] + 4200, (ROWS == 64) * 2, ROWS // 128, ROWS % 128 / 0.128]
    recording = read_saved(tmp_path, Saved(columns(title, values), f"{title}\n", has_names=False))
    assert (recording.rate_hz, recording.channels, recording.seconds) == (128, ("AF3", "T7"), 4)
    assert trials(recording) == [(0.5, 0, "2")]
    assert "TIME" not in notes(recording)


@pytest.mark.parametrize("padding", [b" ", b"\0"])
def test_an_edf_file_with_a_date_for_its_version(tmp_path, padding):
    data = edf(annotations=None)
    data = b"20160817" + data[8:512].replace(b" ", padding) + data[512:]
    recording = read_saved(tmp_path, data)
    assert (recording.rate_hz, recording.channels) == (128, ("C3",))
    np.testing.assert_allclose(recording.microvolts, SIGNAL[:1], atol=0.01)


@pytest.mark.parametrize("has_names", [True, False])
def test_a_unicorn(tmp_path, has_names):
    names = [f"EEG {number}" for number in range(1, 9)]
    names += [f"{sensor} {axis}" for sensor in ("Accelerometer", "Gyroscope") for axis in "XYZ"]
    names += ["Battery Level", "Counter", "Validation Indicator"]
    values = [*SIGNAL + 200_000, *SIGNAL[:6] / 99, ROWS * 0 + 80, ROWS + 1, ROWS * 0 + 1]
    recording = read_saved(tmp_path, Saved(columns(names, values), has_names=has_names))
    assert (recording.rate_hz, recording.channels) == (250, tuple(names[:8]))
    np.testing.assert_allclose(recording.microvolts, SIGNAL + 200_000)


@pytest.mark.parametrize("is_titled", [True, False])
def test_a_converted_sd_file_counts_its_channels_from_one(tmp_path, is_titled):
    lines = [
        ",".join(map(str, [row % 256.0, *values, *[16.0, -32.0, 8000.0] * (row % 10 == 0)]))
        for row, values in enumerate(SIGNAL.T.tolist())
    ]
    if is_titled:
        lines = ["%OBCI Data Log - 2020", "%START AT", "4100.0", *lines, "%STOP AT", "6148.0"]
    recording = read_saved(tmp_path, "\n".join([*lines, ""]), rate_hz=250)
    first = 1 if is_titled else 2  # a bare table is numbered by its columns, as models expect
    assert recording.channels == tuple(f"ch{first + place}" for place in range(8))
    np.testing.assert_allclose(recording.microvolts, SIGNAL)
    assert trials(recording) == []
