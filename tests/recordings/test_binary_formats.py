import struct
import subprocess
import sys
from dataclasses import replace

import edfio
import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from brainswitch.errors import UserError
from brainswitch.storage.raw_format import RawWriter
from brainswitch_tools.recordings import (
    Annotation,
    Recording,
    read_recording,
    resample,
    write_recording,
)
from brainswitch_tools.simulator.wearer import record_session
from support.environment import json_output, refusal

SESSION = record_session(["left", "r\u00e9ponse"], channels=("C3", "C4"), trials=1)
NOISE = np.random.default_rng(0).normal(0, 20, (3, 1000))


def assert_same(read, written):
    assert (read.rate_hz, read.channels) == (pytest.approx(written.rate_hz), written.channels)
    np.testing.assert_allclose(read.microvolts, written.microvolts, atol=0.01)
    for got, wanted in zip(read.annotations, written.annotations, strict=True):
        assert got.label == wanted.label
        assert got.onset_s == pytest.approx(wanted.onset_s, abs=1e-4)
        assert got.duration_s == pytest.approx(wanted.duration_s, abs=1e-4)


def xdf(channel_count=3):
    def chunk(tag, body):
        return struct.pack("<BIH", 4, len(body) + 2, tag) + body

    def stream(number, fields, samples):
        start = struct.pack("<I", number)
        rows = b"".join(struct.pack("<Bd", 8, stamp) + values for stamp, values in samples)
        head = chunk(2, start + f"<info><name>s{number}</name>{fields}</info>".encode())
        return head + chunk(3, start + struct.pack("<BI", 4, len(samples)) + rows)

    def fields(kind, count, rate_hz, form):
        return (
            f"<type>{kind}</type><channel_count>{count}</channel_count>"
            f"<nominal_srate>{rate_hz}</nominal_srate><channel_format>{form}</channel_format>"
        )

    channels = "".join(
        f"<channel><label>{name}</label><unit>millivolts</unit></channel>"
        for name in ("C3", "C4", "AccX")
    )
    eeg = (
        fields("EEG", channel_count, 250, "double64")
        + f"<desc><channels>{channels}</channels></desc>"
    )
    return (
        b"XDF:"
        + chunk(1, b"<info><version>1.0</version></info>")
        + stream(1, eeg, [(90 + i / 250, (row / 1000).tobytes()) for i, row in enumerate(NOISE.T)])
        + stream(2, fields("Markers", 1, 0, "string"), [(92.0, b"\1\4left")])
    )


@pytest.mark.parametrize("name", ["a.bdf", "a.edf", "a.fif", "a_raw.fif.gz"])
def test_what_is_written_is_read_back_whatever_its_name(tmp_path, name):
    write_recording(tmp_path / name, SESSION)
    assert_same(read_recording((tmp_path / name).rename(tmp_path / "renamed.dat")), SESSION)


def test_a_rate_that_is_not_whole(tmp_path):
    recording = replace(SESSION, rate_hz=62.5)
    write_recording(tmp_path / "a.bdf", recording)
    assert_same(read_recording(tmp_path / "a.bdf"), recording)


def test_a_biosemi_file_with_other_signals(tmp_path):
    status = np.full(1000, 0x1C0000)
    status[500:510] += 7
    whole = (-(2**23), 2**23 - 1)
    signals = [
        edfio.BdfSignal(NOISE[0], 250, label="EEG C3-REF", physical_dimension="uV"),
        edfio.BdfSignal(NOISE[1] / 1000, 250, label="T3", physical_dimension="mV"),
        edfio.BdfSignal(NOISE[2], 250, label="ECG", physical_dimension="uV"),
        edfio.BdfSignal(NOISE[2, :100], 25, label="Belt", physical_dimension="uV"),
        edfio.BdfSignal(status * 1.0, 250, label="Status", physical_range=whole),
    ]
    edfio.Bdf(signals).write(tmp_path / "a.bdf")
    recording = read_recording(tmp_path / "a.bdf")
    assert_same(recording, Recording("", NOISE[:2], 250, ("C3", "T3"), (Annotation(2, 0.04, "7"),)))
    assert "ECG, Belt" in " ".join(recording.notes)


def test_a_cropped_fif_in_the_wrong_unit_with_a_trigger_channel(tmp_path):
    info = mne.create_info(["C3", "C4", "STI 014"], 250, ["eeg", "eeg", "stim"])
    raw = mne.io.RawArray(np.vstack([NOISE[:2], np.arange(1000) == 750]), info, verbose="error")
    raw.set_annotations(mne.Annotations([2], [0.5], ["left"]))
    raw.crop(1).save(tmp_path / "a_raw.fif", verbose="error")
    recording = read_recording(tmp_path / "a_raw.fif")
    trials = (Annotation(1, 0.5, "left"), Annotation(2, 0, "1"))
    assert_same(recording, Recording("", NOISE[:2, 250:], 250, ("C3", "C4"), trials))
    assert "microvolts stored as volts" in " ".join(recording.notes)


def test_xdf(tmp_path):
    (tmp_path / "a.xdf").write_bytes(xdf())
    wanted = Recording("", NOISE[:2], 250, ("C3", "C4"), (Annotation(2, 0, "left"),))
    assert_same(read_recording(tmp_path / "a.xdf"), wanted)


def test_a_torn_device_recording_with_a_gap(tmp_path):
    with RawWriter(tmp_path / "a.bsr", 250, ["C3", "Cz", "C4"]) as writer:
        writer.add_samples(NOISE)
        writer.add_gap(250)
        writer.add_samples(NOISE)
        for onset_s, duration_s in [(1, 0), (3.5, 0), (3.9, 2), (6, 2)]:
            writer.annotate(onset_s, duration_s, "cue")
        writer.add_samples(NOISE)
    (tmp_path / "a.bsr").write_bytes((tmp_path / "a.bsr").read_bytes()[:-100])
    recording = read_recording(tmp_path / "a.bsr")
    assert recording.seconds == 9
    assert recording.annotations == (Annotation(1, 0, "cue"), Annotation(6, 2, "cue"))
    assert "torn" in " ".join(recording.notes)


def test_an_edf_that_was_cut_short_is_read_as_far_as_it_goes(tmp_path):
    write_recording(tmp_path / "a.edf", SESSION)
    (tmp_path / "a.edf").write_bytes((tmp_path / "a.edf").read_bytes()[:12_000])
    recording = read_recording(tmp_path / "a.edf")
    assert 5 < recording.seconds < SESSION.seconds
    assert "ends sooner" in " ".join(recording.notes)


@pytest.mark.parametrize(
    ("offset", "field"),
    [(236, b"99999999"), (244, b"0.000001"), (252, b"9999"), (256 + 216 * 3, b"99999999")],
    ids=["records", "rate", "signals", "samples"],
)
def test_an_absurd_edf_header_is_refused_with_the_limit(tmp_path, offset, field):
    write_recording(tmp_path / "a.edf", SESSION)
    with (tmp_path / "a.edf").open("r+b") as file:
        file.seek(offset)
        file.write(field)
    with pytest.raises(UserError, match="limit"):
        read_recording(tmp_path / "a.edf")


def test_an_absurd_xdf_header_is_refused_with_the_limit(tmp_path):
    (tmp_path / "a.xdf").write_bytes(xdf(channel_count=2_000_000_000))
    with pytest.raises(UserError, match="limits are 1 to 512"):
        read_recording(tmp_path / "a.xdf")


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")
    for name in ("a.bdf", "a.fif", "a.fif.gz"):
        write_recording(folder / name, SESSION)
    (folder / "a.xdf").write_bytes(xdf())
    return folder


@pytest.mark.parametrize("name", ["a.bdf", "a.fif", "a.fif.gz", "a.xdf"])
@given(length=st.integers(0, 1500))
def test_a_file_cut_off_near_its_start_is_refused(files, name, length):
    (files / "cut").write_bytes((files / name).read_bytes()[:length])
    with pytest.raises(UserError, match="cut: "):
        read_recording(files / "cut")


def test_inspect_prints_and_converts(files, tmp_path):
    [facts] = json_output(
        "inspect", files / "a.bdf", "--save", tmp_path / "b.edf", "--markers=LEFT=l"
    )
    labels = {"l": 1, "r\u00e9ponse": 1, "rest": 2}
    assert facts == {
        "rate": 250,
        "channels": ["C3", "C4"],
        "seconds": SESSION.seconds,
        "labels": labels,
    }
    assert {each.label for each in read_recording(tmp_path / "b.edf").annotations} == set(labels)
    assert "already exists" in refusal("inspect", files / "a.bdf", "--save", tmp_path / "b.edf")
    assert "No such file" in refusal("inspect", tmp_path / "absent.edf")


def test_reading_edf_loads_no_heavy_library(files):
    script = (
        "import sys, brainswitch_tools.commands.inspect, brainswitch_tools.recordings as r\n"
        "assert 'edfio' not in sys.modules\n"
        "r.read_recording(sys.argv[1])\n"
        "assert not {'mne', 'scipy'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script, files / "a.bdf"]).returncode == 0


@pytest.mark.parametrize(("from_hz", "to_hz"), [(160, 250), (256, 250), (250, 125)])
def test_resampling_keeps_time_and_does_not_ring_under_an_offset(from_hz, to_hz):
    def wave(rate_hz):
        t = np.arange(20 * rate_hz) / rate_hz
        return (150_000 + 50 * t + 10 * np.sin(2 * np.pi * 10 * t))[None]

    error = resample(Recording("", wave(from_hz), from_hz, ("C3",)), to_hz).microvolts - wave(to_hz)
    assert np.abs(error).max() < 3
    assert np.abs(error[:, 20:-20]).max() < 0.1
