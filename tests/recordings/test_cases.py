"""Synthetic files that were made apart from these readers, each modelled on a real fault."""

import argparse

import numpy as np
import pytest

from brainswitch_tools.recordings import add_reading_arguments, read_recording, reading_options
from support.environment import DATA
from support.files import notes

CASES = DATA.parent / "cases"
pytestmark = pytest.mark.skipif(not CASES.is_dir(), reason="needs ../shared/cases")
FEET = "F\u00fc\u00dfe"

# The arguments; rate, channels and seconds; each label at its onset; words of a note.
RIGHT = [
    ("gui5_microvolts_as_counts.bdf", (250, 8, 10), "", "microvolts as counts"),
    ("gui4_counts.bdf", (250, 8, 10), "", ""),
    ("gui_stale_start.txt --events early_onsets.csv", (250, 8, 5), "left@0.3 rest@2", "stale"),
    ("gui_paused.txt --events paused_onsets.csv", (250, 8, 32), "rest@1", "26.00 s"),
    ("gui_doubled.txt", (250, 8, 2.5), "", "Repeated rows"),
    ("gui_plain.txt --events unix_onsets.csv", (250, 8, 5), "left@1 rest@3", ""),
    ("brainflow_lumps.csv", (250, 8, 5.3), "", ""),
    ("xdf_half_rate.xdf", (125, 16, 10), "left@2 rest@6", "states a rate of 250"),
    ("sd_1000hz.TXT", (1000, 8, 3), "", ""),
    ("xdf_marker_with_rate.xdf", (250, 8, 10), "fix@2 left@2.3 go@2.9 rest@6", ""),
    ("gui_added_label.csv", (250, 8, 5), "left@0 rest@1 left@2 rest@3 left@4", ""),
    ("brainflow_plus_label.csv", (250, 8, 6), "1@0 2@1 1@2 2@3 1@4 2@5", ""),
    ("brainflow_pandas.csv", (250, 8, 5), "", ""),
    ("class_column_float.csv", (200, 2, 10), "12@0 7.5@2.5 15@5 8.571428571428571@7.5", ""),
    ("mind_monitor.csv", (256, 4, 4), "", ""),
    ("odd_labels.edf", (250, 2, 10), "100@2 100@6", "REOG, DIG DTRIG"),
    ("xdf_fft_beside.xdf", (250, 8, 4), "left@2", "--stream"),
    ("gui_marker_mode.txt", (250, 8, 5), "1@1 2@3", "Aux 1"),
    ("gui_digital_trigger.txt", (250, 8, 5), "D17@1 D17@3", ""),
    ("openvibe.csv --markers 769=left,770=right", (250, 2, 6), "left@1 786@1 right@3 left@5", ""),
    ("latin1_annotation.edf", (250, 2, 10), f"{FEET}@2 Ruhe@6", ""),
    ("gui_plain.txt --events windows_ansi_events.csv", (250, 8, 5), f"{FEET}@1 Ruhe@3", "1252"),
    ("gui_plain.txt --channel-names -,Fp2,C3,C4,P7,P8,O1,O2", (250, 7, 5), "", ""),
    ("brainvision.vhdr", (250, 2, 4), "", ""),
]


@pytest.mark.parametrize(
    ("arguments", "shape", "labels", "words"), RIGHT, ids=[case[0] for case in RIGHT]
)
def test_a_case(monkeypatch, arguments, shape, labels, words):
    monkeypatch.chdir(CASES)
    name, *flags = arguments.split()
    parser = argparse.ArgumentParser()
    add_reading_arguments(parser)
    recording = read_recording(name, reading_options(parser.parse_args(flags)))
    assert (recording.rate_hz, len(recording.channels), round(recording.seconds, 1)) == shape
    assert [f"{each.label}@{each.onset_s:g}" for each in recording.annotations] == labels.split()
    assert np.median(recording.microvolts[:, :500].std(axis=1)) == pytest.approx(14.5, abs=1)
    assert words in notes(recording)
