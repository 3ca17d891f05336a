import pytest
from hypothesis import given
from hypothesis import strategies as st

from brainswitch.config.outputs import SwitchSettings
from brainswitch.errors import UserError
from brainswitch.events import Fault, Paused, Press, Pulse, Release
from brainswitch.outputs.contact import Contacts
from support.pins import eventually

SIGNAL_FAULT = Fault(0, "reason", "remedy", "silent")


class Jack:
    def __init__(self, bench):
        self.bench, self.edges_s, self.broken = bench, [], False

    @property
    def closed(self):
        return len(self.edges_s) % 2 == 1

    def on(self):
        self._set(True)

    def off(self):
        self._set(False)

    def _set(self, closed):
        if self.broken:
            raise OSError("gone")
        if closed != self.closed:
            self.edges_s.append(round(self.bench.now_s, 6))


class Bench:
    """Two jacks on a simulated clock."""

    def __init__(self, **settings):
        self.now_s, self.reports = 0.0, []
        self.one, self.two = Jack(self), Jack(self)
        self.contacts = Contacts(
            [self.one, self.two],
            {"a": 1, "b": 2, "also a": 1},
            SwitchSettings(**settings),
            self.reports.append,
            lambda: self.now_s,
        )

    def play(self, *steps):
        """Events, and seconds to wait."""
        for step in steps:
            self.wait(step) if isinstance(step, int | float) else self.contacts.handle(step)
        return self

    def wait(self, seconds):
        end_s = self.now_s + seconds
        while (due_s := self.contacts.open_due()) is not None and self.now_s + due_s <= end_s:
            self.now_s += due_s + 1e-9
        self.now_s = max(end_s, self.now_s)


def test_a_pulse_has_its_length_however_long_the_intention():
    bench = Bench().play(Press(0, "a"), 0.05, Release(0, "a"), 0.95, Press(0, "a"), 9)
    assert bench.one.edges_s == [0, 0.2, 1, 1.2]
    assert bench.two.edges_s == []


@pytest.mark.parametrize(("intended_s", "closed_s"), [(0.01, 0.2), (1.5, 1.5), (60, 5)])
def test_a_hold_follows_the_intention_between_a_pulse_and_the_maximum(intended_s, closed_s):
    bench = Bench(mode="hold").play(Press(0, "b"), intended_s, Release(0, "b"), 9)
    assert bench.two.edges_s == [0, closed_s]


@pytest.mark.parametrize("mode", ["pulse", "hold"])
@pytest.mark.parametrize("stop", [SIGNAL_FAULT, Paused(0)])
def test_a_fault_or_pause_opens_every_jack_at_once(mode, stop):
    bench = Bench(mode=mode).play(Press(0, "a"), Pulse(0, 2), 0.01, stop)
    assert bench.one.edges_s == bench.two.edges_s == [0, 0.01]


def test_another_outputs_fault_and_another_classs_release_change_nothing():
    fault = Fault(0, "reason", "remedy", "no-audio", "speech")
    assert Bench(mode="hold").play(Press(0, "a"), 1, fault, Release(0, "also a"), 1).one.closed


def test_an_unmapped_class_or_absent_jack_closes_nothing():
    bench = Bench().play(Press(0, "other"), Pulse(0, 3))
    assert bench.one.edges_s == bench.two.edges_s == []


STEPS = st.floats(0, 0.6) | st.sampled_from(
    [kind(0, name) for kind in (Press, Release) for name in ("a", "also a")] + [Pulse(0)]
)


@given(st.lists(STEPS, min_size=20, max_size=80), st.sampled_from(["pulse", "hold"]))
def test_no_run_of_events_outlasts_the_maximum(steps, mode):
    jack = Bench(mode=mode, max_closed_ms=500).play(*steps, 0.501).one
    assert not jack.closed
    closures = zip(jack.edges_s[::2], jack.edges_s[1::2], strict=True)
    assert all(opened - closed <= 0.50001 for closed, opened in closures)


def test_a_pin_that_will_not_open_is_reported_and_tried_until_it_does():
    bench = Bench().play(Press(0, "a"))
    bench.one.broken = True
    assert bench.play(3).one.closed
    bench.one.broken = False
    assert not bench.play(0.11).one.closed
    bench.play(Press(0, "a"))
    assert [report and report.code for report in bench.reports] == ["pin", None]


def test_the_guard_opens_an_overdue_contact_with_no_further_event():
    bench = Bench(mode="hold", pulse_ms=10, max_closed_ms=20)
    with bench.contacts.guarded():
        assert bench.play(Press(0, "a")).one.closed
        bench.now_s = 1
        eventually(lambda: not bench.one.closed)
        bench.play(Press(0, "b"))
    assert not bench.play(Press(0, "b")).two.closed


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"pin": 4}, "pulled high"),
        ({"jacks": {"a": 2}}, "second_pin"),
        ({"pulse_ms": 900, "max_closed_ms": 800}, "max_closed_ms"),
    ],
)
def test_unsafe_settings_are_refused(settings, words):
    with pytest.raises(UserError, match=words):
        SwitchSettings(**settings)
