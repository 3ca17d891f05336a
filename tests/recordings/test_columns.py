"""Which columns are EEG, which are labels, and at what scale."""

import re

import edfio
import numpy as np
import pytest

from brainswitch.errors import UserError
from brainswitch.signal.stream import CYTON_MICROVOLTS_PER_COUNT
from support import files
from support.environment import brainswitch, json_output
from support.files import Rows, eeg, notes, read_saved, trials, xdf, xdf_stream

ROWS = Rows.plain()
SAMPLES = np.arange(1500)
CLASSES = np.repeat([1, 2, 1], 500)
STAMPS_S = 100 + SAMPLES / 250


def pulses(*codes, length=1):
    column = np.zeros(1500, int)
    for place, code in enumerate(codes):
        column[250 + 500 * place :][:length] = code
    return column


def edf(signals, **arguments):
    made = [
        edfio.EdfSignal(values * 1.0, 250, label=name, physical_dimension="uV")
        for name, values in signals.items()
    ]
    return edfio.Edf(made, **arguments).to_bytes()


@pytest.mark.parametrize("place", [0, None])
@pytest.mark.parametrize("cells", [CLASSES, np.array(["", "a", "b"])[CLASSES]], ids=["1", "a"])
@pytest.mark.parametrize(
    "save",
    [files.gui_2, files.gui_4, files.gui_6, files.brainflow, files.brainflow_by_pandas],
)
def test_a_known_layout_with_labels_added(tmp_path, save, cells, place):
    recording = read_saved(tmp_path, save(ROWS).add("target", cells, place))
    np.testing.assert_allclose(recording.microvolts, ROWS.microvolts)
    assert trials(recording) == [(s, 2, str(cells[250 * s])) for s in (0, 2, 4)]


def test_gui_columns_that_someone_picked(tmp_path):
    saved = files.gui_6(ROWS)
    saved.columns = [saved.columns[i] for i in (3, 4, 22)]
    recording = read_saved(tmp_path, saved.add("label", CLASSES))
    np.testing.assert_allclose(recording.microvolts, ROWS.microvolts[2:4])
    assert len(recording.annotations) == 3


def test_an_early_gui_file_without_its_comments(tmp_path):
    saved = files.gui_4(ROWS)
    saved.preamble = ""
    np.testing.assert_allclose(read_saved(tmp_path, saved).microvolts, ROWS.microvolts)


def test_another_brainflow_board_is_told_apart_by_behaviour(tmp_path):
    columns = [SAMPLES % 256, *ROWS.microvolts[:4], ROWS.stamps_s, pulses(7)]
    recording = read_saved(tmp_path, files.Saved([("", c) for c in columns], has_names=False))
    np.testing.assert_allclose(recording.microvolts, ROWS.microvolts[:4])
    assert (recording.rate_hz, trials(recording)) == (250, [(1, 0, "7")])


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("frequency", 60 / (CLASSES + 5)),
        ("x", SAMPLES / 7),
        ("x", SAMPLES % 128),
        ("x", SAMPLES // 12 * 1.37 % 9),
        ("x", SAMPLES * 7 // 3 % 2),
        ("x", np.where(SAMPLES % 5, "", ROWS.microvolts[0].astype(str))),
        ("age", SAMPLES * 0 + 41),
        ("REOG", ROWS.microvolts[0]),
        ("Alpha_O1", ROWS.microvolts[0]),
    ],
)
def test_what_is_not_eeg_is_left_out_and_named(tmp_path, name, cells):
    recording = read_saved(tmp_path, files.table(ROWS).add(name, cells))
    assert len(recording.channels) == 8
    assert f"not EEG: {name}" in notes(recording)


@pytest.mark.parametrize(
    ("name", "cells", "doubt"),
    [
        ("Cz (uV)", SAMPLES / 7, "Cz (only rises)"),
        ("Cz (uV)", ROWS.microvolts[0] / 1000, "too large to be EEG: Cz"),
        ("belt", ROWS.microvolts[0], "not named like the electrodes: belt"),
    ],
)
def test_a_doubtful_channel_is_kept_and_named(tmp_path, name, cells, doubt):
    recording = read_saved(tmp_path, files.table(ROWS).add(name, cells))
    assert len(recording.channels) == 9
    assert doubt in notes(recording)


def test_names_may_be_given_for_the_eeg_or_for_every_signal(tmp_path):
    data = edf({"C3": ROWS.microvolts[0], "REOG": ROWS.microvolts[1], "DIG DTRIG": pulses(5)})
    recording = read_saved(tmp_path, data, channel_names=("Cz",))
    assert (recording.channels, trials(recording)) == (("Cz",), [(1, 0, "5")])
    assert read_saved(tmp_path, data, channel_names=("Cz", "Fp2", "-")).channels == ("Cz", "Fp2")


def test_of_two_columns_that_could_be_labels_one_must_be_chosen(tmp_path):
    saved = files.table(ROWS).add("hand", CLASSES).add("Hz", 60 / (CLASSES + 7))
    assert "Not read as labels: hand, Hz" in notes(read_saved(tmp_path, saved))
    assert trials(read_saved(tmp_path, saved, label_column="hz"))[0] == (0, 2, "7.5")
    with pytest.raises(UserError, match="could hold labels: marker, hand, Hz"):
        read_saved(tmp_path, saved, label_column="foot")


def test_mind_monitor_with_rows_of_events(tmp_path):
    rows = Rows.plain(4, rate_hz=256)
    lines = str(files.mind_monitor(rows)).splitlines()
    lines[0] += ",Elements"
    for place, event in [(513, "/Marker/1"), (100, "/muse/elements/blink"), (1, "/muse/event/on")]:
        lines.insert(place, lines[place].partition(",")[0] + "," * 10 + event)
    recording = read_saved(tmp_path, "\n".join(lines) + "\n")
    np.testing.assert_allclose(recording.microvolts, rows.microvolts)
    assert (recording.channels, trials(recording)) == (files.NAMES, [(2, 0, "1")])
    with pytest.raises(UserError, match="Recording Interval"):
        read_saved(tmp_path, files.mind_monitor(rows[::256]))


def test_emotiv(tmp_path):
    rows = Rows.plain(2, rate_hz=128)
    rows.markers[256] = 22
    saved = files.Saved([("Timestamp", rows.stamps_s)], "title:a, sampling rate:eeg_128;mot_32\n")
    saved.add("EEG.Counter", np.arange(768) % 128).add("EEG.AF3", rows.microvolts[0] + 4200)
    saved.add("EEG.O1", rows.microvolts[1] + 4200).add("MarkerValueInt", rows.markers)
    recording = read_saved(tmp_path, saved.add("CQ.AF3", [4] * 768))
    assert (recording.rate_hz, recording.channels) == (128, ("AF3", "O1"))
    assert trials(recording) == [(2, 0, "22")]


def test_openvibe_joins_the_events_of_a_row(tmp_path):
    saved = files.openvibe(ROWS)
    for place, cell in [(-3, "769:786"), (-2, "1.0:1.1"), (-1, "0:2")]:
        saved.put(place, np.where(SAMPLES == 250, cell, ""))
    assert trials(read_saved(tmp_path, saved)) == [(1, 0, "769"), (1.1, 2, "786")]


def test_the_first_openvibe_gives_its_rate_in_a_column(tmp_path):
    saved = files.Saved([("Time (s)", SAMPLES / 250), ("C3", ROWS.microvolts[0])], separator=";")
    recording = read_saved(tmp_path, saved.add("Sampling Rate", np.where(SAMPLES, "", "250")))
    assert (recording.channels, recording.annotations) == (("C3",), ())


@pytest.mark.parametrize(
    ("columns", "wanted"),
    [
        ({16: pulses(1, 1, length=250)}, [(1, 1, "D17"), (3, 1, "D17")]),
        ({13: 1 - pulses(1, length=50), 18: SAMPLES // 2 % 2}, [(1, 0.2, "D11")]),
        ({12: SAMPLES * 0 + 193, 14: pulses(1, 2)}, [(1, 0, "1"), (3, 0, "2")]),
        ({12: SAMPLES * 0 + 193, 14: SAMPLES * 37 % 256}, []),
        ({13: SAMPLES % 10 == 0, 14: (SAMPLES % 10 == 0) * 80}, []),
        ({16: pulses(1, length=250), 23: pulses(0, 4)}, [(3, 0, "4")]),
    ],
    ids=["pin", "low pin and loose pin", "codes", "analogue", "accelerometer", "marker first"],
)
def test_triggers_on_the_aux_bytes(tmp_path, columns, wanted):
    saved = files.brainflow(ROWS)
    for place, cells in columns.items():
        saved.put(place, cells * 1)
    assert trials(read_saved(tmp_path, saved)) == wanted


def test_an_events_file_beside_it_comes_before_the_pins(tmp_path):
    (tmp_path / "recording_events.csv").write_text("onset,label\n2,go\n")
    saved = files.gui_6(ROWS).put(16, pulses(1, length=250))
    assert trials(read_saved(tmp_path, saved)) == [(2, 0, "go")]


def test_xdf_markers_keep_their_times_whatever_rate_they_state(tmp_path):
    streams = [
        xdf_stream("a", "EEG", 250, STAMPS_S, ROWS.microvolts),
        xdf_stream("b", "Markers", 10_000, [102, 102.3, 102.9], ["x", "y", "y"]),
        xdf_stream("c", "Markers", 250, STAMPS_S, pulses(3, length=125)[None]),
    ]
    wanted = [(1, 0.5, "3"), (2, 0, "x"), (2.3, 0, "y"), (2.9, 0, "y")]
    assert trials(read_saved(tmp_path, xdf(*streams))) == wanted


def test_a_spectrum_beside_the_eeg_is_read_only_if_asked_for(tmp_path):
    spectrum = xdf_stream("two", "EEG", 250, STAMPS_S[:200], np.abs(eeg(125, 200)))
    data = xdf(spectrum, xdf_stream("one", "EEG", 250, STAMPS_S, ROWS.microvolts + 900))
    assert len(read_saved(tmp_path, data).channels) == 8
    assert "looks like a spectrum" in notes(read_saved(tmp_path, data, stream="two"))
    with pytest.raises(UserError, match=r"2 one \(8 channels\)"):
        read_saved(tmp_path, data, stream="three")


def test_inspect_tells_long_labels_apart_and_takes_a_leading_dash(tmp_path):
    labels = [f'{{"label": "STIMULUS_ON", "notes": "{"x" * 90}", "hz": {hz}}}' for hz in (10, 15)]
    streams = [xdf_stream("a", "EEG", 250, STAMPS_S, ROWS.microvolts[:2])]
    (tmp_path / "a.xdf").write_bytes(xdf(*streams, xdf_stream("b", "", 0, [101, 102], labels)))
    shown = brainswitch("inspect", tmp_path / "a.xdf").stdout
    assert all(label in shown for label in labels)
    [facts] = json_output("inspect", tmp_path / "a.xdf", "--channel-names", "-,C4")
    assert facts["channels"] == ["C4"]


def test_legacy_text_is_read_with_a_word_to_check_it_by(tmp_path):
    word = "F\u00fc\u00dfe"
    marked = edf({"C3": ROWS.microvolts[0]}, annotations=[edfio.EdfAnnotation(1, 0, "F??e")])
    table = files.table(ROWS).put(-1, np.where(SAMPLES == 250, word, ""))
    for recording in (
        read_saved(tmp_path, marked.replace(b"F??e", word.encode("latin-1"))),
        read_saved(tmp_path, str(table).encode("cp1252")),
        read_saved(tmp_path, files.table(ROWS), f"onset;label\n1,0;{word}\n".encode("cp1252")),
    ):
        assert trials(recording) == [(1, 0, word)]
        assert f'gives "{word}"' in notes(recording)


@pytest.mark.parametrize("hum", [0, 300])
@pytest.mark.parametrize("per_count", [1, CYTON_MICROVOLTS_PER_COUNT], ids=["gui 5", "gui 4"])
def test_the_guis_bdf_files_have_one_header_and_two_scales(tmp_path, per_count, hum):
    microvolts = ROWS.microvolts[0] + 2000 + hum * np.sin(2 * np.pi * 50.1 * SAMPLES / 250)
    stored = np.round(microvolts / per_count) * CYTON_MICROVOLTS_PER_COUNT
    signal = edfio.BdfSignal(
        stored, 250, label="EEG 1", physical_dimension="uV", physical_range=(-187_500, 187_500)
    )
    recording = read_saved(tmp_path, edfio.Bdf([signal]).to_bytes())
    assert np.abs(recording.microvolts[0] - microvolts).max() < 1.1
    assert ("microvolts as counts" in notes(recording)) == (per_count == 1)


@pytest.mark.parametrize(
    ("scale", "words"),
    [(1e-3, "too small.*--unit mV"), (45, "too large.*--unit counts"), (1e5, "too large")],
)
def test_a_scale_with_no_known_cause_is_named(tmp_path, scale, words):
    rows = ROWS[:]
    rows.microvolts = ROWS.microvolts * scale
    assert re.search(words, notes(read_saved(tmp_path, files.table(rows))))
    assert "to be EEG" not in notes(read_saved(tmp_path, files.table(ROWS)))


def test_a_spoiled_first_row_is_neither_names_nor_dropped_in_silence(tmp_path):
    recording = read_saved(tmp_path, "#DIV/0!" + str(files.brainflow(ROWS)).removeprefix("0.0"))
    np.testing.assert_allclose(recording.microvolts, ROWS.microvolts[:, 1:])
    assert "Line 1 looks like a sample" in notes(recording)


def test_the_column_numbers_of_pandas_are_no_sample(tmp_path):
    saved = files.Saved([("", SAMPLES), *((i + 1, row) for i, row in enumerate(ROWS.microvolts))])
    recording = read_saved(tmp_path, saved, rate_hz=250)
    np.testing.assert_allclose(recording.microvolts, ROWS.microvolts)


NOISE = np.random.default_rng(1).normal(size=1500)
LIGHT = pulses(1, 1, length=125)


@pytest.mark.parametrize("name", ["V{}", "ch{}"])
def test_brainflow_columns_under_names_of_someones_own(tmp_path, name):
    saved = files.brainflow(ROWS).put(23, pulses(1, 2))
    saved = files.Saved([(name.format(i), cells) for i, (_, cells) in enumerate(saved.columns)])
    recording = read_saved(tmp_path, saved.put(13, (NOISE * 9).round() % 256))
    np.testing.assert_allclose(recording.microvolts, ROWS.microvolts)
    assert trials(recording) == [(1, 0, "1"), (3, 0, "2")]


@pytest.mark.parametrize(
    ("column", "said"),
    [
        (500 + 300 * LIGHT + 9 * NOISE, "ch3 (switches between two levels)"),
        (100 * np.sin(SAMPLES / 200), "differ greatly in size"),
        (24 * ROWS.microvolts[2], "differ greatly in size"),
    ],
    ids=["light", "breath", "gain"],
)
def test_an_unnamed_column_unlike_eeg_is_named(tmp_path, column, said):
    saved = files.Saved([("", each) for each in (*ROWS.microvolts[:2], column)], has_names=False)
    assert said in notes(read_saved(tmp_path, saved, rate_hz=250))


def test_names_of_which_none_is_an_electrodes_are_doubted(tmp_path):
    saved = files.Saved(list(zip(["speed", "score"], ROWS.microvolts[:2], strict=True)))
    assert "electrodes: speed, score" in notes(read_saved(tmp_path, saved, rate_hz=250))


def test_rows_that_are_channels_are_refused(tmp_path):
    saved = files.Saved([("", sample) for sample in ROWS.microvolts.T[:300]], has_names=False)
    with pytest.raises(UserError, match="8 rows of 300 values"):
        read_saved(tmp_path, saved, rate_hz=250)


def test_a_change_of_unit_part_way_is_named(tmp_path):
    rows = Rows.plain(seconds=20)
    assert "hundreds of times" not in notes(read_saved(tmp_path, files.table(rows)))
    rows.microvolts[:, 4000:] /= 1e6
    assert "hundreds of times" in notes(read_saved(tmp_path, files.table(rows)))


@pytest.mark.parametrize(
    "volts",
    [0.4 * LIGHT, 3.3 * LIGHT + NOISE / 10, 5 - 5 * LIGHT + NOISE / 5],
    ids=["small", "noisy", "resting high"],
)
def test_a_trigger_that_is_a_voltage(tmp_path, volts):
    recording = read_saved(tmp_path, edf({"C3": ROWS.microvolts[0], "Trigger": volts}))
    assert trials(recording) == [(1, 0.5, "Trigger"), (3, 0.5, "Trigger")]


def test_a_light_sensor_on_the_cytons_analogue_input(tmp_path):
    high, low = np.divmod((100 + 700 * LIGHT + 3 * NOISE).round(), 256)
    saved = files.gui_6(ROWS).put(12, [193] * 1500).put(13, high).put(14, low)
    assert trials(read_saved(tmp_path, saved)) == [(1, 0.5, "Aux 1"), (3, 0.5, "Aux 1")]


def test_sd_markers_on_only_the_marked_rows(tmp_path):
    saved = files.sd_card(ROWS).put(9, [f"{c:04X},0000,0000" * bool(c) for c in pulses(1, 2)])
    assert trials(read_saved(tmp_path, saved)) == [(1, 0, "1"), (3, 0, "2")]


def test_joined_openvibe_codes_without_their_dates(tmp_path):
    saved = files.openvibe(ROWS)
    del saved.columns[-2:]
    saved.put(-1, np.where(pulses(1), "769:786", ""))
    assert trials(read_saved(tmp_path, saved)) == [(1, 0, "769"), (1, 0, "786")]


def test_xdf_channels_have_units_and_types_of_their_own(tmp_path):
    values = np.array([ROWS.microvolts[0], ROWS.microvolts[1] / 1000, pulses(1, 2)])
    info, samples = xdf_stream("a", "EEG", 250, STAMPS_S, values)
    channels = "".join(
        "<channel><label>{}</label><type>{}</type><unit>{}</unit></channel>".format(*each)
        for each in [("C3", "EEG", "microvolts"), ("C4", "EEG", "millivolts"), ("TRG", "stim", "")]
    )
    info = info.replace(b"</info>", f"<desc><channels>{channels}</channels></desc></info>".encode())
    recording = read_saved(tmp_path, xdf((info, samples)))
    np.testing.assert_allclose(recording.microvolts, ROWS.microvolts[:2])
    assert trials(recording) == [(1, 0, "1"), (3, 0, "2")]


def test_an_electrode_at_another_rate_is_left_out_for_that(tmp_path):
    rates = {"C3": 250, "C4": 250, "Cz": 500}
    signals = [edfio.EdfSignal(eeg(1, 6 * hz)[0], hz, label=name) for name, hz in rates.items()]
    recording = read_saved(tmp_path, edfio.Edf(signals).to_bytes())
    assert "Cz was left out: its rate is 500 Hz" in notes(recording)
