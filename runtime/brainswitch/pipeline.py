"""Blocks in, events out. No I/O and no clock but the samples: `run` and `replay` share it."""

import math
from collections.abc import Sequence
from typing import Protocol, TypeVar

import numpy as np

from brainswitch.conversation.conductor import Conductor
from brainswitch.conversation.context import Context
from brainswitch.conversation.events import FlashShown, Move
from brainswitch.conversation.trigger import Trigger
from brainswitch.decode.abilities import abilities
from brainswitch.decode.decoder import Arithmetic, Cued, Decoder
from brainswitch.decode.model import Model
from brainswitch.errors import UserError
from brainswitch.events import Cue, Event, Fault, Problem, Recovered, Score
from brainswitch.signal import cap_watch
from brainswitch.signal.cap_watch import Meter, RestingSignal
from brainswitch.signal.channels import canonical
from brainswitch.signal.hops import Hop, HopCutter, decimation_factor
from brainswitch.signal.stream import Block

FAULT_REPEAT_S = 5.0
"""Within one fault, a change of cause or of electrode is reported at most this often."""

Kind = TypeVar("Kind")

_NOT_A_NUMBER = Problem(
    "not-a-number",
    "The model gave a score that is not a number.",
    "It starts afresh by itself. If this lasts, train the model again.",
)


class Interaction(Protocol):
    """A further use of the presses and scores that the conductor lets through."""

    def step(self, t: float, events: list[Event]) -> list[Event]:
        """Pass on, drop or add to `events`. Called each hop, withheld ones too."""


class Pipeline:
    def __init__(
        self,
        model: Model,
        channels: Sequence[str],
        rate_hz: float,
        full_scale_microvolts: float | None = None,
        arithmetic: Arithmetic = "float",
    ) -> None:
        self.model = model
        self.trigger = Trigger.for_model(model)
        self.conductor = Conductor(Context())
        self.interactions: list[Interaction] = []
        rows, factor = fit_to_board(model, channels, rate_hz)
        self._rows = None if rows == list(range(len(channels))) else rows
        self._cutter = HopCutter(
            model.channels,
            rate_hz,
            model.hop_samples,
            factor,
            full_scale_microvolts,
            model.burst_microvolts,
        )
        self._watches_flashes = abilities(model).watches_flashes
        self._decoder = Decoder(model, arithmetic, tries_lags=self._watches_flashes)
        self._silence = [0.0] * len(model.classes)
        self._fault: Fault | None = None
        self._cap = _watch_for(model)
        self._misfit: Problem | None = None

    @property
    def t(self) -> float:
        return self._cutter.t

    def samples_wanted(self) -> int:
        return self._cutter.samples_wanted()

    def step(self, block: Block) -> list[Event]:
        if self._rows is not None:
            block = Block(block.microvolts[self._rows], block.lost, block.late)
        events = []
        for hop in self._cutter.cut(block):
            events += self._interact(hop.t, self._decide(hop))
            if self._cap is not None and self._cap.misfit is not self._misfit:
                events += self._advise(hop.t, self._cap.misfit)
        return events

    def cue(self, t: float) -> None:
        """Ask a cued model for one score, about what was offered at `t`."""
        self._decoder.cue(t)

    def scoring_stage(self, kind: type[Kind]) -> Kind:
        """For an interaction that reads more from the model than its scores."""
        for operation in self._decoder.scoring.operations:
            if isinstance(operation, kind):
                return operation
        raise UserError(f"This model lacks its {kind.__name__.lower()} stage. Train it again.")

    def tell(self, event: Event) -> list[Event]:
        """Hand the conductor something from outside, such as a carer's question or pause."""
        events = self._interact(self.t, [event])
        if self.conductor.is_held:
            self.trigger.interrupt(self.t)  # the conductor has released what it let through
        return events

    def interrupt(self, problem: Problem) -> list[Event]:
        """The link has no samples to give."""
        self._cutter.restart()
        if self._cap is not None:
            self._cap.restart()
        is_news = self._fault is None or self._fault.reason != problem.reason
        return self._interact(self.t, self._withhold(self.t, problem, is_news))

    def finish(self) -> list[Event]:
        """The stream is over: release what is held."""
        return self._interact(self.t, self.trigger.interrupt(self.t))

    def _decide(self, hop: Hop) -> list[Event]:
        if isinstance(hop.signal, Problem):
            if self._cap is not None:
                self._cap.restart()
            return self._refuse(hop.t, hop.signal)
        if self._cap is not None:
            self._cap.add(hop.signal)
            if self._cap.off_scale is not None:
                return self._refuse(hop.t, self._cap.off_scale)
        try:
            results = self._decoder.step(hop.t, hop.signal)
        except np.linalg.LinAlgError:  # how a matrix stage meets a NaN
            return self._refuse(hop.t, _NOT_A_NUMBER)
        if results is None:
            return []
        if results and not self._is_finite(results):
            return self._refuse(hop.t, _NOT_A_NUMBER)
        events: list[Event] = [] if self._fault is None else [Recovered(hop.t)]
        self._fault = None
        return events + self._act(hop.t, results)

    def _is_finite(self, results: Cued) -> bool:
        total = sum(self._decoder.readouts.values()) if self._decoder.readouts else 0.0
        for _, scores in results:
            total += sum(scores.tolist())
        return math.isfinite(total)

    def _refuse(self, t: float, problem: Problem) -> list[Event]:
        known = self._fault
        is_news = known is None or (
            known.reason != problem.reason and t - known.t >= FAULT_REPEAT_S
        )
        return self._withhold(t, problem, is_news)

    def _advise(self, t: float, misfit: Problem | None) -> list[Event]:
        """A cap that reads differently may still work, so this stops nothing."""
        known, self._misfit = self._misfit, misfit
        if misfit is None:
            return [Recovered(t, cap_watch.SOURCE)]
        return [] if misfit == known else [misfit.as_fault(t, cap_watch.SOURCE)]

    def _act(self, t: float, results: Cued) -> list[Event]:
        events: list[Event] = []
        # Scores go on while it is held, for practice. One flash never makes a press.
        may_press = not (self.conductor.is_held or self._watches_flashes)
        for cue, array in results:
            scores = array.tolist()
            named = dict(zip(self.model.classes, scores, strict=True))
            by_lag = self._decoder.by_lag.get(cue, ())
            events.append(Score(t, named, cue, self._decoder.readouts, by_lag))
            if may_press:
                events += self.trigger.step(t, scores)
        if not results and may_press:  # between cues, which ends a cue's press
            events += self.trigger.step(t, self._silence)
        return events

    def _withhold(self, t: float, problem: Problem, is_news: bool) -> list[Event]:
        self._decoder.restart()
        events = self.trigger.interrupt(t)
        if is_news:
            self._fault = problem.as_fault(t)
            events.append(self._fault)
        return events

    def _interact(self, t: float, events: list[Event]) -> list[Event]:
        events = self.conductor.step(t, events)
        for interaction in self.interactions:
            events = interaction.step(t, events)
        for event in events:
            if isinstance(event, Cue):
                self.cue(event.t)
            elif isinstance(event, FlashShown):
                self.cue(event.shown_t)
        return events


def _watch_for(model: Model) -> cap_watch.CapWatch | None:
    trained = RestingSignal.from_stored(model.resting_signal, len(model.channels))
    if trained is None:
        return None
    meter = Meter(model.rate_hz, model.hop_samples)
    return cap_watch.CapWatch(trained, model.channels, meter, model.brain_signal)


def fit_to_board(model: Model, channels: Sequence[str], rate_hz: float) -> tuple[list[int], int]:
    """Where the model's channels are on the board, and how many board samples make one."""
    wired = [canonical(name) for name in channels]
    missing = [name for name in model.channels if canonical(name) not in wired]
    factor = decimation_factor(rate_hz, model.rate_hz)
    if not missing and factor is not None:
        return [wired.index(canonical(name)) for name in model.channels], factor
    remedies = []
    if missing:
        remedies.append(f"Add {', '.join(missing)}, or train with --channels set to those it has.")
    if factor is None:
        remedies.append(f"Train with --rate {rate_hz:g}.")
    raise UserError(
        "The model does not fit the signal.\n"
        f"  Model:  {model.rate_hz:g} Hz, {', '.join(model.channels)}\n"
        f"  Signal: {rate_hz:g} Hz, {', '.join(channels)}\n" + " ".join(remedies)
    )


class NoModel:
    """Keeps time and reports the link's faults. It has no model and no trigger."""

    def __init__(self, rate_hz: float) -> None:
        self.conductor = Conductor(Context())
        self._rate_hz = rate_hz
        self._samples = 0
        self._problem: Problem | None = None

    @property
    def t(self) -> float:
        return self._samples / self._rate_hz

    def samples_wanted(self) -> int:
        return 1

    def step(self, block: Block) -> list[Event]:
        self._samples += block.lost + block.microvolts.shape[1]
        problem, self._problem = self._problem, None
        return self.conductor.step(self.t, [] if problem is None else [Recovered(self.t)])

    def interrupt(self, problem: Problem) -> list[Event]:
        known, self._problem = self._problem, problem
        return self.conductor.step(self.t, [] if problem == known else [problem.as_fault(self.t)])

    def tell(self, event: Event) -> list[Event]:
        """With no switch to stop, a calibration's pause and its end go unannounced."""
        events = self.conductor.step(self.t, [event])
        return [] if isinstance(event, Move) else events

    def finish(self) -> list[Event]:
        return []
