"""The flicker and the spoken faults, on a simulated clock."""

from types import SimpleNamespace

import numpy as np

from brainswitch.config.outputs import StatusSettings
from brainswitch.events import Fault
from brainswitch.outputs.flicker_leds import Flicker
from brainswitch.sound.announcer import Announcer
from brainswitch.text.language import load_language


def test_late_wake_ups_do_not_change_the_frequencies_and_dark_is_dark():
    edges = {10: [], 13.5: []}
    leds = [
        (SimpleNamespace(on=lambda e=each: e.append(1), off=lambda e=each: e.append(0)), hz)
        for hz, each in edges.items()
    ]
    flicker, rng, now_s = Flicker(leds, print), np.random.default_rng(0), 0.0
    flicker.shine(True)
    while now_s < 100:
        now_s = flicker.show(now_s) + rng.uniform(0, 0.01)
    flicker.shine(False)
    assert flicker.show(now_s) is None
    assert [(sum(each), each[-1]) for each in edges.values()] == [(1000, 0), (1350, 0)]


def spoken(source, *spans_s):
    announcer = Announcer(StatusSettings(), load_language())
    faults = {source: Fault(0, "Bad.", "Mend.", "code")}
    faulty = {second for span_s in spans_s for second in range(*span_s)}
    words = {s: announcer.words(faults if s in faulty else {}, s) for s in range(999)}
    return {second: text for second, text in words.items() if text}


def test_a_passing_fault_is_not_spoken():
    assert spoken("signal", (5, 14)) == {}


def test_a_lasting_fault_is_repeated_until_it_heals():
    words = spoken("signal", (5, 400))
    assert words == {15: "Bad. Mend.", 315: "Bad. Mend.", 400: "Working again."}


def test_a_fault_that_keeps_coming_back_is_spoken_unless_there_is_time_to_press():
    assert spoken("signal", *((s, s + 2) for s in range(0, 99, 3))) == {10: "Bad. Mend."}
    assert spoken("signal", *((s, s + 2) for s in range(0, 99, 8))) == {}


def test_a_relapse_after_the_all_clear_is_spoken_afresh():
    assert list(spoken("signal", (0, 20), (21, 40))) == [10, 20, 31, 40]


def test_a_full_disk_does_not_nag():
    assert spoken("recording", (0, 900)) == {10: "Bad. Mend."}
