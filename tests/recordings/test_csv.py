import gzip
import re

import numpy as np
import pytest

from brainswitch.errors import UserError
from brainswitch_tools.recordings import Annotation, ReadingOptions, read_recording

SIGNAL = np.random.default_rng(0).normal([[20_000], [-300]], 15, (2, 1000)).round(3)
LABELS = [""] * 250 + ["left"] * 250 + [""] * 250 + ["rest"] * 250
TRIALS = (Annotation(1, 1, "left"), Annotation(3, 1, "rest"))
EVENTS = "onset,duration,label\n1.0,1.0,left\n3.0,1.0,rest\n"


def table(header="time,C3,C4,label", time=lambda i: f"{i / 250:.3f}", labels=LABELS, scale=1):
    rows = [
        [time and time(i), f"{a * scale:.10g}", f"{b * scale:.10g}", labels and labels[i]]
        for i, (a, b) in enumerate(SIGNAL.T)
    ]
    lines = [header, *(",".join(cell for cell in row if cell is not None) for row in rows)]
    return "".join(f"{line}\n" for line in lines if line)


def quoted(text):
    return "".join('"' + line.replace(",", '","') + '"\n' for line in text.splitlines())


def european(text):
    return text.replace(",", ";").replace(".", ",")


AS_SAVED = {
    "clean": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "semicolons": lambda text: european(text).encode(),
    "sep line": lambda text: f"sep=;\n{european(text)}".encode(),
    "quoted": lambda text: quoted(text).encode(),
    "spaces": lambda text: text.replace(",", " , ").encode(),
    "blank rows": lambda text: text.replace("\n", "\n\n,,,\n", 5).encode(),
    "titles": lambda text: f"Session 3,,,\nExported,2024-05-01,,\n\n{text}".encode(),
    "capitals": lambda text: re.sub(r"^.*", lambda line: line[0].upper(), text).encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "cut last line": lambda text: f"{text}3.9".encode(),
    "extra columns": lambda text: text.replace("\n", ",,\n").encode(),
}


@pytest.fixture
def read(tmp_path):
    def read(data, **options):
        path = tmp_path / "run.csv"
        path.write_bytes(data.encode() if isinstance(data, str) else data)
        return read_recording(path, ReadingOptions(**options))

    return read


def assert_clean(recording):
    assert (recording.rate_hz, recording.channels) == (250, ("C3", "C4"))
    np.testing.assert_allclose(recording.microvolts, SIGNAL)
    assert [each.label for each in recording.annotations] == ["left", "rest"]
    times = [(each.onset_s, each.duration_s) for each in recording.annotations]
    np.testing.assert_allclose(times, [(1, 1), (3, 1)], atol=1e-4)


@pytest.mark.parametrize("saved", AS_SAVED)
def test_a_table_however_it_is_saved(read, saved):
    assert_clean(read(AS_SAVED[saved](table())))


@pytest.mark.parametrize("saved", AS_SAVED)
def test_an_events_file_however_it_is_saved(read, tmp_path, saved):
    (tmp_path / "run_events.csv").write_bytes(AS_SAVED[saved](EVENTS))
    assert_clean(read(table("time,C3,C4", labels=None)))


@pytest.mark.parametrize(
    "events",
    [
        "1,1,left\n3,1,rest\n",
        "onset\tduration\ttrial_type\tvalue\n1\t1\tleft\t7\n3\t1\trest\t8\n",
        "Label,Start (ms),End (ms)\nleft,1000,2000\nrest,3000,4000\n",
        "sample,duration,marker\n750,1,rest\n250,1,left\n",
        "timestamp,duration,event\n1700000001,1,left\n1700000003,1,rest\n",
    ],
)
def test_layouts_of_events(read, tmp_path, events):
    (tmp_path / "cues.txt").write_text(events)
    text = table(time=lambda i: f"{1_700_000_000 + i / 250:.3f}")
    assert_clean(read(text, events=tmp_path / "cues.txt"))


@pytest.mark.parametrize(
    ("events", "cause"),
    [
        ("onset,label\n1000,left\n3000,rest\n", "outside the recording"),
        ("onset,duration,label\n1,1,\n", "labels is empty"),
        ("when,what\n1,left\n", "column named onset"),
        ("onset,duration,label\n1,-1,left\n", "Line 2"),
        ("onset,label\n1,left\nsoon,rest\n2,left\n3,left\n", "Line 3"),
    ],
)
def test_bad_events_name_their_cause(read, tmp_path, events, cause):
    (tmp_path / "run.events.csv").write_text(events)
    with pytest.raises(UserError, match=f"run.events.csv.*{cause}"):
        read(table("time,C3,C4", labels=None))


@pytest.mark.parametrize(
    "text",
    [
        table("Time (ms),EEG C3,c4.,Marker", time=lambda i: str(4 * i)),
        table("timestamps,C3,C4,event", time=lambda i: str(1_700_000_000_000 + 4 * i)),
        table("TimeStamp,C3,C4,class", time=lambda i: f"2024-05-01 12:00:{i / 250:06.3f}"),
        table("TimeStamp,C3,C4,class", time=lambda i: f"01/05/2024 12:00:{i / 250:06.3f}"),
        table("time,C3,C4,label\n-,mV,mV,-", scale=1e-3),
        table("t,C3 (mV),C4 [mV],label", scale=1e-3),
        table("time,C3,C4,label\ns,V,V,", scale=1e-6),
        table(scale=1e-6),
        table("Sample rate: 250 Hz\n,C3,C4,label", time=str),
    ],
    ids=[
        "ms",
        "unix",
        "date",
        "local date",
        "dashes for units",
        "mV",
        "row of units",
        "volts",
        "stated rate",
    ],
)
def test_times_and_units(read, text):
    assert_clean(read(text))


def test_gzip(read):
    assert_clean(read(gzip.compress(table().encode())))


def test_flags_can_name_every_column(read):
    assert_clean(read(table(header=""), channel_names=("time", "C3", "C4", "label")))


def test_channels_are_renamed_and_left_out(read):
    recording = read(table(), channel_names=("-", "cz"))
    assert recording.channels == ("Cz",)
    np.testing.assert_allclose(recording.microvolts, SIGNAL[1:])


def test_markers_are_named_and_given_a_length(read):
    codes = ["1.0" if i == 250 else "2.0" if i == 750 else "0.0" for i in range(1000)]
    recording = read(table(labels=codes), markers={"1": "left", "2": "rest"}, trial_s=1)
    assert recording.annotations == TRIALS


@pytest.mark.parametrize("left", ["left", "1"])
def test_classes_under_any_name_are_never_taken_for_eeg(read, left):
    labels = [{"left": left, "": "0"}.get(label, left) for label in LABELS]
    recording = read(table("time,C3,C4,y", labels=labels))
    assert recording.channels == ("C3", "C4")
    assert recording.annotations == (Annotation(1, 1, left), Annotation(3, 1, left))


def test_0_is_a_label_only_when_named(read):
    text = table(labels=["0"] * 500 + ["1"] * 500)
    assert read(text).annotations == (Annotation(2, 2, "1"),)
    assert read(text, markers={"0": "rest"}).annotations[0] == Annotation(0, 2, "rest")


def test_an_unknown_rate_is_asked_for(read):
    text = table("C3,C4,label", time=None)
    with pytest.raises(UserError, match="--file-rate"):
        read(text)
    assert_clean(read(text, rate_hz=250))


def test_an_unclear_unit_is_asked_for_and_a_clear_one_announced(read):
    with pytest.raises(UserError, match="--unit"):
        read(table(scale=1e-3))
    assert_clean(read(table(scale=1e-3), unit="mV"))
    assert "names no unit" in " ".join(read(table()).notes)


def test_missing_rows_keep_time_and_spoil_their_trial(read):
    lines = table().splitlines(keepends=True)
    recording = read("".join(lines[:301] + lines[351:]))
    assert recording.seconds == 4
    assert np.ptp(recording.microvolts[:, 300:350], axis=1).max() == 0
    assert recording.annotations == TRIALS[1:]


def test_a_last_number_cut_short_is_not_a_sample(read):
    recording = read(table("time,C3,C4", labels=None) + "4.000,20001.5,-3")
    np.testing.assert_allclose(recording.microvolts, SIGNAL)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("", "no data"),
        (table().replace("\n0.000,", "\n#DIV/0!,"), "Line 2, column 1"),
        (table().replace("left", '"le\nft"', 1), "Line 252 has an unclosed quote"),
        (table(header=""), "--channel-names"),
        (table(header="", labels=None), "only rises"),
        ("Dear diary\nnothing today\n", "no rows of numbers"),
        (table().replace("\n2.000,", "\n2.000,x", 1), "Line 502, column 2"),
        (table().replace(".", ","), "semicolons"),
        (table("time,C3,c3,label"), "Two of its channels"),
        (",".join(["1.5"] * 5000) + "\n", "limit"),
        ("Sample rate = 1e9 Hz\n" + table("C3,C4,label", time=None), "limits are"),
        (b"PK\3\4" + bytes(range(256)), "save as CSV"),
    ],
    ids=range(12),
)
def test_a_bad_table_names_its_cause(read, data, cause):
    with pytest.raises(UserError, match=cause):
        read(data)
