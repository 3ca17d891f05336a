"""Standby, waking and calling the carer.

Each takes two steps. An effort of the wearer's own starts the prompts. Then the wearer must act on
one prompt and rest on the other, round after round, which drift and artefacts do not do.
"""

from brainswitch.config.interaction import CallSettings, ScanSettings, WakeSettings
from brainswitch.events import Chime, Event, Say
from brainswitch.intent.choice import RELAX, Choice, Rules
from brainswitch.intent.events import Called, Standby, Woke
from brainswitch.intent.reading_scale import ReadingScale
from brainswitch.intent.turn import SETTLE_S, Pace
from brainswitch.intent.wake_effort import Hold, Tick

WAKE, CALL, CANCEL = "Wake", "Call", "Cancel"
IDLE_PRIOR = 0.8
FEWEST_ROUNDS, MOST_ROUNDS = 2, 20
QUIET_S, QUIET_SCANNING_S = 120.0, 600.0


class Gate:
    """Without `wake` it is always awake, and only listens for the call."""

    def __init__(
        self,
        wake: WakeSettings | None,
        call: CallSettings | None,
        scan: ScanSettings | None,
        scale: ReadingScale,
        pace: Pace,
    ) -> None:
        confidence = (wake or WakeSettings()).confidence
        self._rules = Rules(confidence, IDLE_PRIOR, MOST_ROUNDS, FEWEST_ROUNDS)
        self._scale, self._pace = scale, pace
        usual_quiet_s = QUIET_S if scan is None else QUIET_SCANNING_S
        self._quiet_s = None if wake is None else wake.standby_after_s or usual_quiet_s
        self._standby_options = (WAKE, CANCEL if call is None else CALL)
        self._start_effort = Tick(scale) if scale.cued else Hold(scale)
        self._long_hold = None
        menu_offers_call = scan is not None and scan.mode == "speech"
        if call is not None and not scale.cued and not menu_offers_call:
            self._long_hold = Hold(scale, call.hold_s)
        self._choice: Choice | None = None
        self._used_t = 0.0
        self.awake = wake is None

    @property
    def is_open(self) -> bool:
        """Whether presses and the scanner may act."""
        return self.awake and self._choice is None

    def note_use(self, t: float) -> None:
        self._used_t = t

    def step(self, t: float, events: list[Event]) -> list[Event]:
        if self._choice is not None:
            said = self._choice.step(t, events)
            outcome = self._choice.outcome
            return said if outcome is None else self._conclude(t, outcome.option)
        if self.awake and self._quiet_s is not None and t - self._used_t >= self._quiet_s:
            self.awake = False
            return [Standby(t), Chime(t, "standby")]
        effort = self._long_hold if self.awake else self._start_effort
        if effort is None:
            return []
        said = effort.step(t, events)
        return self._challenge(t) if effort.heard else said

    def interrupt(self, t: float, lasting: bool) -> list[Event]:
        self._restart_efforts()
        if self._choice is not None:
            self._choice.interrupt()
        if lasting:
            self._choice = None
        return []

    def resume(self, t: float) -> None:
        if self._choice is not None:
            self._choice.resume(t)

    def _challenge(self, t: float) -> list[Event]:
        options = (CANCEL, CALL) if self.awake else self._standby_options
        start_t = t + self._pace.speech_s(RELAX) + SETTLE_S
        self._choice = Choice(start_t, options, [self._scale], self._rules, self._pace)
        return [Say(t, RELAX), self._choice.rehearsal(t)]

    def _conclude(self, t: float, option: str | None) -> list[Event]:
        self._choice = None
        self._restart_efforts()
        self.note_use(t)
        if option == WAKE:
            self.awake = True
            return [Woke(t), Chime(t, "wake")]
        if option == CALL:
            return [Called(t)]
        return [Chime(t, "wake" if self.awake else "standby")]

    def _restart_efforts(self) -> None:
        self._start_effort.restart()
        if self._long_hold is not None:
            self._long_hold.restart()
