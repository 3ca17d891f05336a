import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import welch

from brainswitch_tools.simulator.wearer import SyntheticWearer, record_session

CHANNELS = ("Fp1", "C3", "Cz", "C4", "FC5", "T7", "Pz", "O1")


def epochs(recording, label, start_s, end_s):
    starts = [round((a.onset_s + start_s) * 250) for a in recording.annotations if a.label == label]
    length = round((end_s - start_s) * 250)
    return np.array([recording.microvolts[:, start : start + length] for start in starts])


def power(recording, label, low_hz, high_hz):
    hz, density = welch(epochs(recording, label, 0.7, 3), 250, nperseg=250)
    return density[..., (hz >= low_hz) & (hz <= high_hz)].mean(axis=(0, 2))


def change(label, band_hz, **options):
    recording = record_session([label], channels=CHANNELS, trials=12, **options)
    ratios = power(recording, label, *band_hz) / power(recording, "rest", *band_hz)
    return dict(zip(CHANNELS, ratios, strict=True))


def busy_wearer(**options):
    wearer = SyntheticWearer(CHANNELS, 250, **options)
    for number, label in enumerate(["left", "target", "13Hz", "clench", "blink", "ph07", "closed"]):
        wearer.plan(1 + 3 * number, 2, label)
    return wearer


@given(st.lists(st.integers(0, 5000), min_size=1, max_size=8))
def test_chunking_does_not_change_the_samples(sizes):
    wearer = busy_wearer()
    pieces = np.hstack([wearer.read(size) for size in sizes])
    np.testing.assert_allclose(pieces, busy_wearer().read(sum(sizes)), rtol=0, atol=1e-9)


def test_another_run_has_fresh_noise():
    first, second = (np.diff(busy_wearer(run=run).read(250)[1]) for run in (0, 1))
    assert not np.allclose(first, second, atol=1)


@pytest.mark.parametrize(
    ("label", "at", "not_at"),
    [("left", "C4", "C3"), ("right", "C3", "C4"), ("feet", "Cz", "T7"), ("hum", "FC5", "Cz")],
)
def test_imagery_lowers_mu_in_its_own_place(label, at, not_at):
    ratios = change(label, (8, 13))
    assert ratios[at] < 0.5
    assert ratios[not_at] > 0.75


@pytest.mark.parametrize(
    ("label", "band_hz", "at"),
    [
        ("closed", (8, 13), "O1"),
        ("17Hz", (17, 17), "O1"),
        ("17Hz", (34, 34), "O1"),
        ("clench", (30, 45), "T7"),
        ("blink", (1, 4), "Fp1"),
        ("ph04", (22, 29), "C3"),
    ],
)
def test_other_intentions_raise_their_band_unless_the_strength_is_0(label, band_hz, at):
    assert change(label, band_hz)[at] > 5
    assert change(label, band_hz, strength=0)[at] < 2.5


def test_a_target_is_preceded_by_a_negative_wave():
    recording = record_session(["target", "other"], channels=CHANNELS, trial_s=1, idle=None)

    def fall(label):
        early, late = epochs(recording, label, -1.3, -1), epochs(recording, label, -0.23, -0.03)
        return (early.mean(axis=(0, 2)) - late.mean(axis=(0, 2)))[CHANNELS.index("Pz")]

    assert fall("target") > 20
    assert abs(fall("other")) < 5


def test_a_hand_gives_a_negative_wave_on_the_other_side():
    recording = record_session(["left", "right"], channels=("C3", "C4"), trial_s=1, rest_s=1)
    waves = {
        label: epochs(recording, label, 0.3, 0.5).mean(axis=(0, 2))
        - epochs(recording, label, -0.2, 0).mean(axis=(0, 2))
        for label in ("left", "right")
    }
    assert waves["left"][1] < -10 < 10 < waves["left"][0]
    assert waves["right"][0] < -10 < 10 < waves["right"][1]


def test_steering_is_kept_as_the_truth():
    wearer = SyntheticWearer(CHANNELS, 250)
    wearer.plan(3, 5, "feet")
    wearer.read(250)
    wearer.intend("left")
    wearer.read(125)
    wearer.intend("left")
    assert wearer.intention == "left"
    wearer.read(125)
    wearer.intend(None)
    assert wearer.intention is None
    wearer.read(500)
    assert (wearer.t, wearer.intention) == (4, "feet")
    truth = [(each.onset_s, each.duration_s, each.label) for each in wearer.annotations]
    assert truth == [(1, 1, "left"), (3, 1, "feet")]
