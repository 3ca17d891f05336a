import pytest

from soak.harness import MAX_CLOSED_S, soak


def test_half_an_hour_of_faults_causes_no_press_and_no_stuck_contact(tmp_path):
    result = soak(0.5, tmp_path)
    assert result.faults >= 20
    assert result.failures() == []
    assert result.presses_outside_attempts == 0
    assert result.longest_closure_s == pytest.approx(MAX_CLOSED_S)
