"""Files exactly as other people saved them."""

from collections import Counter

import numpy as np
import pytest

from brainswitch_tools.recordings import ReadingOptions, read_recording
from support.environment import DATA, brainswitch, json_output, needs_data

pytestmark = needs_data
FORMATS = DATA / "formats"


@pytest.mark.parametrize(
    ("name", "rate_hz", "channels", "seconds"),
    [
        ("gui-2016.txt", 250, 8, 31.1),
        ("gui-v4.txt", 250, 8, 90.0),
        ("gui-v6.txt", 250, 8, 90.0),
        ("brainflow-daisy-wifi.txt", 250, 16, 20.3),
        ("physionet.edf", 160, 64, 125.0),
        ("yes-no-protocol_raw.fif.gz", 125, 16, 234.5),
        ("humming-imagined_raw.fif.gz", 125, 16, 208.2),
        ("minimal.xdf", 10, 3, 0.9),
    ],
)
def test_inspect_needs_no_flags(name, rate_hz, channels, seconds):
    [facts] = json_output("inspect", FORMATS / name)
    assert (facts["rate"], len(facts["channels"])) == (rate_hz, channels)
    assert round(facts["seconds"], 1) == seconds


def test_two_gui_layouts_give_one_recording():
    old, new = (read_recording(FORMATS / name) for name in ("gui-v4.txt", "gui-v6.txt"))
    np.testing.assert_array_equal(old.microvolts, new.microvolts)
    assert old.microvolts[0, 0] == 61379.36


def test_brainflow_is_corrected_and_says_so():
    options = ReadingOptions(markers={"1": "first"}, paired_markers=True)
    recording = read_recording(FORMATS / "brainflow-daisy-wifi.txt", options)
    assert np.abs(recording.microvolts).max() == pytest.approx(2526007.66 / 24)
    assert [each.label for each in recording.annotations] == ["first", "2", "3", "4", "5"]
    assert all(abs(each.duration_s - 2) < 0.02 for each in recording.annotations)
    assert "stale" in " ".join(recording.notes)
    assert "24 times" in " ".join(recording.notes)


def test_physionet_names_are_tidied():
    recording = read_recording(FORMATS / "physionet.edf")
    assert recording.pick(("fc3", "C3", "T3")).channels == ("FC3", "C3", "T7")
    assert Counter(each.label for each in recording.annotations) == {"T0": 15, "T1": 8, "T2": 7}


def test_microvolts_stored_as_volts_are_announced():
    done = brainswitch("inspect", FORMATS / "humming-imagined_raw.fif.gz")
    assert "microvolts stored as volts" in done.stderr


def test_a_star_merges_labels():
    markers = {"True-SSVEP*": "10Hz", "False-SSVEP*": "15Hz", "*": "-"}
    recording = read_recording(
        FORMATS / "yes-no-protocol_raw.fif.gz", ReadingOptions(markers=markers)
    )
    assert Counter(each.label for each in recording.annotations) == {"10Hz": 5, "15Hz": 5}
