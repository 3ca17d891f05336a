import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from brainswitch.signal.hops import DELAY_SAMPLES, Decimator, decimation_factor
from brainswitch.signal.iir import ONE, FilterBank, check_sections
from brainswitch.signal.integer_iir import MICROVOLTS_PER_STEP, SATURATION, IntegerFilterBank
from brainswitch.signal.stream import CYTON_FULL_SCALE_MICROVOLTS, CYTON_MICROVOLTS_PER_COUNT
from brainswitch_tools.learners.filter_design import as_sos, design_bank, reachable

BANDS = [(0.1, 45.0), (0.5, 8.0), (4.0, 8.0), (5.0, 30.0), (30.0, 45.0)]
OFFSET_MICROVOLTS = 150_000


def in_hops(stage, microvolts, hop):
    starts = range(0, microvolts.shape[1] - hop + 1, hop)
    return np.concatenate([stage.step(microvolts[:, i : i + hop]) for i in starts], axis=-1)


def eeg(seed, samples, channels=2):
    noise = np.random.default_rng(seed).normal(0, 30, (channels, samples)) + OFFSET_MICROVOLTS
    return np.rint(noise / CYTON_MICROVOLTS_PER_COUNT) * CYTON_MICROVOLTS_PER_COUNT


@given(
    seed=st.integers(0, 1000),
    rate_hz=st.sampled_from([125, 160, 250, 512, 1000]),
    hop=st.integers(1, 40),
    order=st.sampled_from([2, 4, 8]),
    mains_hz=st.sampled_from([50, 60]),
)
def test_hops_match_one_shot_sosfilt(seed, rate_hz, hop, order, mains_hz):
    sections = design_bank(BANDS, rate_hz, mains_hz, order)
    microvolts = eeg(seed, hop * 20)
    filtered = in_hops(FilterBank(sections), microvolts, hop)
    for ours, cascade in zip(filtered, sections, strict=True):
        # With a zero at 0 Hz, priming from the first sample is the same as subtracting it.
        theirs = signal.sosfilt(as_sos(cascade), microvolts - microvolts[:, :1])
        np.testing.assert_allclose(ours, theirs, atol=1e-4)


@pytest.mark.parametrize("bank", [FilterBank, IntegerFilterBank])
def test_an_offset_does_not_ring_even_after_a_restart(bank):
    filters = bank(design_bank(BANDS, 250, 50))
    for level in (OFFSET_MICROVOLTS, -OFFSET_MICROVOLTS):
        assert np.abs(in_hops(filters, np.full((2, 250), float(level)), 25)).max() < 1e-4
        filters.restart()


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_the_band_passes_and_mains_does_not(mains_hz):
    (cascade,) = design_bank([(1.0, 90.0)], 250, mains_hz)
    _, response = signal.sosfreqz(as_sos(cascade), [12, mains_hz], fs=250)
    assert abs(response[0]) == pytest.approx(1, abs=0.02)
    assert abs(response[1]) < 1e-5


@pytest.mark.parametrize(("rate_hz", "order"), [(125, 4), (250, 8), (1000, 4)])
def test_integer_arithmetic_agrees_with_float_under_a_large_offset(rate_hz, order):
    sections, microvolts = design_bank(BANDS, rate_hz, 50, order), eeg(0, 2000)
    error = in_hops(IntegerFilterBank(sections), microvolts, 25) - in_hops(
        FilterBank(sections), microvolts, 25
    )
    assert np.sqrt(np.mean(error**2, axis=(1, 2))).max() < 0.01


@pytest.mark.parametrize("rate_hz", [125, 250, 1000])
@pytest.mark.parametrize("order", [4, 8])
def test_no_input_within_full_scale_can_saturate_any_section(rate_hz, order):
    impulse = signal.unit_impulse(200 * rate_hz)
    for cascade in design_bank(BANDS, rate_hz, 50, order):
        for depth in range(1, len(cascade) + 1):
            worst_gain = np.abs(signal.sosfilt(as_sos(cascade[:depth]), impulse)).sum()
            assert worst_gain * CYTON_FULL_SCALE_MICROVOLTS < SATURATION * MICROVOLTS_PER_STEP


def test_the_worst_full_scale_input_comes_out_as_in_float():
    sections = design_bank([(5.0, 30.0)], 250, 50, 8)
    impulse_response = signal.sosfilt(as_sos(sections[0]), signal.unit_impulse(500))
    worst = CYTON_FULL_SCALE_MICROVOLTS * np.sign(impulse_response[None, ::-1])
    expected = in_hops(FilterBank(sections), worst, 25)
    assert expected.max() > 1.5 * CYTON_FULL_SCALE_MICROVOLTS
    np.testing.assert_allclose(in_hops(IntegerFilterBank(sections), worst, 25), expected, atol=0.1)


@pytest.mark.parametrize(("a1", "a2"), [(0, ONE), (-2 * ONE + 1, ONE - 1), (ONE, 0)])
def test_a_pole_on_the_unit_circle_is_refused(a1, a2):
    with pytest.raises(ValueError, match="unstable"):
        check_sections(np.array([[[ONE, 0, 0, a1, a2]]], np.int32))


def test_bands_are_trimmed_to_what_the_rate_can_carry():
    assert reachable([(8, 13), (20, 45), (30, 45)], 64) == ((8, 13), (20, 28.8))


def test_only_whole_factors_decimate():
    factors = [decimation_factor(board, 250) for board in (125, 160, 250, 500, 512, 1000)]
    assert factors == [None, None, 1, 2, None, 4]


def test_decimation_keeps_eeg_and_stops_what_would_alias():
    t = np.arange(4000) / 1000
    tones = np.sin(2 * np.pi * np.array([[20], [230]]) * t) + OFFSET_MICROVOLTS
    kept, folded = in_hops(Decimator(4), tones, 100)[:, 25:] - OFFSET_MICROVOLTS
    np.testing.assert_allclose(
        kept, np.sin(40 * np.pi * (t[103::4] - DELAY_SAMPLES / 250)), atol=0.01
    )
    assert np.abs(folded).max() < 0.002
