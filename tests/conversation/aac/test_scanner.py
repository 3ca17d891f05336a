"""The scanner on made-up scores."""

import pytest

from brainswitch.conversation.events import Answer, Called, Highlight, Offer, Select
from brainswitch.conversation.states import Cause
from brainswitch.errors import UserError
from brainswitch.events import Fault, Press, Pulse, Recovered, Say
from support.interaction import Rig

STEP = '[switch]\nsecond_pin = 27\n[scan]\nmode = "step"\n'
SENSOR = '[switch]\n[scan]\nmode = "sensor"\nsensor_pin = 22\n'


def choose(rig, wish):
    rig.wish = wish
    return rig.run(900, until=Select).item


def highlight(rig, times, step_s=5.0):
    for _ in range(times):
        rig.tell(Highlight(rig.t))
        rig.run(step_s)


def test_a_weak_model_takes_more_passes_than_a_strong_one():
    offers = []
    for separation in (5.0, 2.0):
        rig = Rig("[scan]", separation)
        assert choose(rig, "People") == "People"
        offers.append(rig.items(Offer).count("People"))
        assert not rig.of(Press)
    assert offers[0] < offers[1]


@pytest.mark.parametrize(("drift", "spill"), [(0.0, 0.0), (1.0, 0.0), (-1.5, 0.0), (0.0, 0.5)])
def test_choices_are_right_despite_noise_drift_and_spill(drift, spill):
    rig = Rig(f"{STEP}items = 4", 2.0, noise=1.0)
    rig.drift, rig.spill = drift, spill
    wishes = [f"item {1 + each % 4}" for each in range(24)]
    assert sum(choose(rig, wish) == wish for wish in wishes) >= 23


@pytest.mark.parametrize("text", ["[scan]", STEP, f"{STEP}items = 4"])
@pytest.mark.parametrize("separation", [1.5, 3.0, 5.0])
def test_a_noisy_idle_wearer_whose_baseline_climbs_selects_nothing(text, separation):
    rig = Rig(text, separation, noise=1.0)
    for _ in range(30):
        rig.drift += 0.1
        assert rig.run(60, until=Select) is None
    assert len(rig.of(Offer)) > 250


def test_evidence_is_kept_over_a_brief_fault_and_dropped_after_any_other():
    offers = {}
    for code in ("burst", "flat"):
        rig = Rig("[scan]", 2.5)
        rig.wish = "Answer"
        rig.run(20)
        rig.fault(1, code)
        assert choose(rig, "Answer") == "Answer"
        offers[code] = rig.items(Offer).count("Answer")
    assert offers["burst"] < offers["flat"]


def test_a_question_silences_the_scan_and_its_answer_selects_nothing():
    rig = Rig("[scan]")
    rig.run(10)
    rig.events.clear()
    rig.wish = "Yes"
    rig.ask()
    rig.run(60, until=Answer)
    assert set(rig.items(Offer)) == {"Yes", "No"}
    assert rig.run(20, until=Offer).item == "Urgent"
    assert not rig.of(Select)


def test_the_call_comes_first_when_there_is_one():
    rig = Rig("[scan]\n[call]")
    choose(rig, "Call")
    assert rig.items(Offer)[0] == "Call"
    assert len(rig.of(Called)) == 1


def test_the_interval_can_be_lengthened_but_not_cut_short():
    for interval_s, least_s in ((8, 8), (1, 4.5)):
        offer = Rig(f"[scan]\ninterval_s = {interval_s}").run(10, until=Offer)
        assert least_s - 0.01 <= offer.until - offer.t < least_s + 1


def test_step_scanning_with_no_count_stays_on_a_promising_item():
    rig = Rig(STEP, 2.5)
    rig.effort = 3.0
    assert choose(rig, "item 7") == "item 7"
    assert rig.items(Offer)[6:9] == ["item 7", "Relax", "item 7"]
    assert set(rig.spoken("prompt")) == {"Relax"}
    assert not rig.run(2.5, until=Offer)
    assert [each.jack for each in rig.of(Pulse)] == [2] * 6 + [1]


@pytest.mark.parametrize("text", [STEP, f"{STEP}items = 4"])
def test_stepping_never_selects_on_one_effort_however_strong_or_long(text):
    rig = Rig(f"{text}\nconfidence = 0.5")
    rig.run(20)
    rig.run(10, until=Offer)
    assert not rig.hold(30, until=Select)
    assert not rig.run(60, until=Select)


@pytest.mark.parametrize("text", [f"{STEP}[speech]\nenabled = false", f"{STEP}items = 4"])
def test_a_wearer_who_tries_for_as_long_as_their_item_is_lit_can_select(text):
    rig = Rig(text, 3.0)
    while not rig.of(Select):
        rig.holding = len(rig.of(Pulse)) % 4 == 2
        rig.run(0.1)
        assert rig.t < 90
    assert rig.items(Select) == ["item 3"]


def test_stepping_with_no_count_is_refused_for_a_weak_model():
    with pytest.raises(UserError, match=r"too weak.*Set items"):
        Rig(STEP, 1.1)


def test_a_sensor_with_no_count_selects_on_one_effort_only_if_it_is_very_clear():
    for effort, expected in ((2.9, []), (5.0, ["item 8"])):
        rig = Rig(SENSOR)
        rig.effort, rig.wish = effort, "item 8"
        highlight(rig, 10)
        assert rig.items(Select) == expected


def test_highlights_missed_in_a_fault_are_counted_by_the_clock():
    rig = Rig(f"{SENSOR}items = 4")
    highlight(rig, 5)
    rig.fault(5)
    rig.run(5)
    highlight(rig, 1)
    assert rig.items(Offer)[-2:] == ["item 1", "item 4"]


def test_an_aac_device_that_scans_too_fast_is_reported_and_never_pressed():
    rig = Rig(f"{SENSOR}items = 4")
    rig.wish = "item 3"
    highlight(rig, 20, step_s=4.2)
    (fault,) = rig.of(Fault)
    assert "at least 4.5 seconds" in fault.remedy
    assert not rig.of(Pulse)
    highlight(rig, 12)
    assert rig.of(Recovered)[0].source == fault.source
    assert rig.of(Pulse)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[scan]\nmode = "sensor"', "needs the key sensor_pin"),
        ("[scan]\nitems = 4", 'items needs mode = "step" or "sensor"'),
        ('[scan]\nmode = "step"', r"needs \[switch\] or \[keyboard\]"),
        ('[switch]\n[scan]\nmode = "step"', "Add second_pin"),
        ("[scan]\n[speech]\nenabled = false", "speaks its prompts"),
        ("[wake]\n[speech]\nenabled = false", "speaks its prompts"),
        (SENSOR, "Set items"),
        (f"{STEP}items = 90\npasses = 1\nconfidence = 0.9999", "Raise passes"),
        ("[call]\nsound = false", "would reach nobody"),
        ("[call]\npin = 4", "pulled high"),
        ("[switch]\n[call]\npin = 17", "both use pin 17"),
    ],
)
def test_a_config_that_cannot_work_is_refused(text, message):
    with pytest.raises(UserError, match=message):
        Rig(text, 2.0)


def test_evidence_is_dropped_when_a_fault_cuts_a_pulse_short_and_so_loses_the_count():
    offers = []
    for after_pulse_s in (1, 0):
        rig = Rig(f"{STEP}items = 4\npasses = 4", 1.5)
        rig.run(20)
        rig.wish = "item 2"
        assert rig.run(60, until=Say)
        assert rig.run(60, until=Pulse).jack == 2
        rig.run(after_pulse_s)
        rig.fault(0)
        choose(rig, "item 2")
        offers.append(rig.items(Offer).count("item 2"))
    assert offers[0] < offers[1]


def test_a_fault_voids_the_reading_of_an_aac_devices_item_which_is_offered_again():
    rig = Rig(STEP)
    rig.run(10, until=Offer)
    rig.run(3.8)
    rig.fault(0)
    assert rig.run(10, until=Offer).item == "item 1"
    assert not rig.of(Pulse)


def test_evidence_does_not_outlast_standby():
    offers = []
    for seconds_before in (0, 30):
        rig = Rig(f"[wake]\n{STEP}items = 4", 2.5)
        rig.run(20)
        rig.move(Cause.WAKE)
        rig.wish = "item 1"
        rig.run(seconds_before)
        rig.move(Cause.SLEEP)
        rig.run(100)
        rig.move(Cause.WAKE)
        rig.events.clear()
        choose(rig, "item 1")
        offers.append(rig.items(Offer).count("item 1"))
    assert offers[1] >= offers[0] > 1


@pytest.mark.parametrize("ending", ["steps", "standby"])
def test_a_sensor_that_sees_nothing_is_a_fault_until_it_does_or_is_not_needed(ending):
    rig = Rig(f"[wake]\n{SENSOR}items = 4")
    rig.move(Cause.WAKE)
    highlight(rig, 30)
    assert not rig.of(Fault)
    assert rig.run(130, until=Fault).code == "no-steps"
    highlight(rig, 1) if ending == "steps" else rig.move(Cause.SLEEP)
    assert [each.source for each in rig.of(Fault | Recovered)] == ["scan", "scan"]
