"""BrainVision, GDF, EEGLAB and EDF+D, and formats that are only named."""

import struct

import edfio
import numpy as np
import pytest
from scipy.io import savemat

from brainswitch.errors import UserError
from brainswitch_tools.recordings import read_recording
from support.files import eeg, notes, read_saved, trials

SIGNAL = eeg(3, 1500)
NAMES = ("C3", "C4", "VEOG")


def assert_read(recording, wanted):
    assert (recording.rate_hz, recording.channels, trials(recording)) == (250, NAMES[:2], wanted)
    np.testing.assert_allclose(recording.microvolts, SIGNAL[:2], atol=0.01)


def test_brainvision(tmp_path):
    channels = "".join(f"Ch{i + 1}={name},,1,\u00b5V\n" for i, name in enumerate(NAMES))
    (tmp_path / "a.vhdr").write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nCodepage=UTF-8\n"
        "DataFile=a.eeg\nMarkerFile=a.vmrk\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\n"
        "NumberOfChannels=3\nSamplingInterval=4000\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n"
        f"[Channel Infos]\n{channels}",
        "utf-8",
    )
    (tmp_path / "a.vmrk").write_text(
        "Brain Vision Data Exchange Marker File, Version 1.0\n[Common Infos]\nDataFile=a.eeg\n"
        "[Marker Infos]\nMk1=New Segment,,1,1,0\nMk2=Stimulus,S  1,251,750,0\n"
        "Mk3=New Segment,,751,1,0\n"
    )
    with pytest.raises(UserError, match=r"missing \(a.eeg\)"):
        read_recording(tmp_path / "a.vhdr")
    SIGNAL.T.astype("<f4").tofile(tmp_path / "a.eeg")
    assert_read(read_recording(tmp_path / "a.vhdr"), [(1, 2, "Stimulus/S 1")])
    for companion in ("a.eeg", "a.vmrk"):
        with pytest.raises(UserError, match=r"Name the \.vhdr"):
            read_recording(tmp_path / companion)
    (tmp_path / "a.vmrk").unlink()
    assert "a.vmrk, is missing" in notes(read_recording(tmp_path / "a.vhdr"))


def test_brainvision_in_a_legacy_code_page_with_a_trigger_channel(tmp_path):
    channels = "".join(f"Ch{i + 1}={name},,1,\u00b5V\n" for i, name in enumerate(NAMES))
    common = "[Common Infos]\nCodepage=ANSI\nDataFile=a.eeg\n"
    (tmp_path / "a.vhdr").write_text(
        f"Brain Vision Data Exchange Header File Version 1.0\n{common}MarkerFile=a.vmrk\n"
        "DataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels=4\n"
        "SamplingInterval=4000\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n"
        f"[Channel Infos]\n{channels}Ch4=TRIGGER,,1,n/a\n",
        "cp1252",
    )
    markers = f"Brain Vision Data Exchange Marker File, Version 1.0\n{common}[Marker Infos]\n"
    trigger = np.repeat([0, 7, 7, 0, 0, 0], 250)
    np.vstack([SIGNAL, trigger]).T.astype("<f4").tofile(tmp_path / "a.eeg")
    (tmp_path / "a.vmrk").write_text(f"{markers}Mk1=Comment,F\u00fc\u00dfe,251,500,0\n", "cp1252")
    assert_read(read_recording(tmp_path / "a.vhdr"), [(1, 2, "Comment/F\u00fc\u00dfe")])
    (tmp_path / "a.vmrk").write_text(markers)
    assert_read(read_recording(tmp_path / "a.vhdr"), [(1, 2, "7")])


def test_gdf(tmp_path):
    def each(form, value):
        return struct.pack(f"<{form}", value) * 3

    header = b"GDF 1.25" + b" " * 160 + b"2024010110000000"
    header += struct.pack("<q44xqIII", 1024, 1, 6, 1, 3)
    header += b"".join(name.encode().ljust(16) for name in NAMES) + b" " * 240 + b"uV      " * 3
    header += each("d", -300) + each("d", 300) + each("q", -30_000) + each("q", 30_000)
    header += b" " * 240 + each("i", 1500) + each("i", 3) + bytes(96)
    events = struct.pack("<BBxxIIHHI", 3, 250, 1, 251, 769, 0, 500)
    data = header + np.round(SIGNAL * 100).astype("<i2").tobytes() + events
    assert_read(read_saved(tmp_path, data), [(1, 2, "769")])
    assert_read(read_saved(tmp_path, data.removesuffix(events)), [])
    assert_read(read_saved(tmp_path, data.removesuffix(events) + b"\1\xfa" + bytes(6)), [])
    with pytest.raises(UserError, match="cut short"):
        read_saved(tmp_path, data[:-100])


@pytest.mark.parametrize("is_split", [False, True])
def test_eeglab(tmp_path, is_split):
    events = [("left", 251.0, 750.0), ("boundary", 751.0, 0.0)]
    dataset = {
        "srate": 250.0, "nbchan": 3, "pnts": 1500, "trials": 1, "xmin": 0.0, "xmax": 5.996,
        "data": "a.fdt" if is_split else SIGNAL,
        "chanlocs": np.array([(name,) for name in NAMES], [("labels", "O")]),
        "event": np.array(events, [("type", "O"), ("latency", "O"), ("duration", "O")]),
    }  # fmt: skip
    savemat(tmp_path / "a.set", dataset if is_split else {"EEG": dataset})
    if is_split:
        with pytest.raises(UserError, match="goes with it is missing"):
            read_recording(tmp_path / "a.set")
        SIGNAL.T.astype("<f4").tofile(tmp_path / "a.fdt")
    assert_read(read_recording(tmp_path / "a.set"), [(1, 2, "left")])
    savemat(tmp_path / "a.set", dataset | {"trials": 2})
    with pytest.raises(UserError, match="cut into epochs"):
        read_recording(tmp_path / "a.set")


def test_a_discontinuous_edf_keeps_its_pause(tmp_path):
    signal = edfio.EdfSignal(SIGNAL[0], 250, label="C3", physical_dimension="uV")
    data = edfio.Edf([signal], annotations=[edfio.EdfAnnotation(5.25, 0.5, "go")]).to_bytes()
    data = data.replace(b"EDF+C", b"EDF+D").replace(b"+5\x14\x14", b"+8\x14\x14")
    recording = read_saved(tmp_path, data.replace(b"+5.25", b"+8.25"))
    assert (recording.seconds, trials(recording)) == (9, [(8.25, 0.5, "go")])
    np.testing.assert_allclose(recording.microvolts[0, 2000:], SIGNAL[0, 1250:], atol=0.01)


@pytest.mark.parametrize(
    ("name", "save", "words"),
    [
        ("a.mat", lambda path: savemat(path, {"x": SIGNAL}), "not an EEGLAB dataset.*CSV"),
        ("a.set", lambda path: path.write_bytes(b"MATLAB 7.3 MAT-file"), "MATLAB 7.3.*EDF"),
        ("a.npy", lambda path: np.save(path, SIGNAL), "NumPy array.*CSV"),
        ("a.npz", lambda path: np.savez(path, SIGNAL), "NumPy arrays.*CSV"),
        ("a.xlsx", lambda path: path.write_bytes(b"PK\3\4"), "Excel.*CSV"),
        ("a.txt", lambda path: path.write_text('[\n {"data": [1.5, 2]}\n]'), "JSON.*CSV"),
        ("a.mff", lambda path: path.mkdir(), "EGI.*EDF"),
        ("a.dat", lambda path: path.write_bytes(bytes(range(256))), "known kind.*EDF"),
    ],
)
def test_a_format_that_is_not_read_is_named_with_what_to_export(tmp_path, name, save, words):
    save(tmp_path / name)
    with pytest.raises(UserError, match=words):
        read_recording(tmp_path / name)
