"""What a soak counted, and the budgets that it is held to."""

from collections import Counter
from dataclasses import dataclass, field

MAX_CLOSED_S = 3.0
STRAYS_AN_HOUR = 0.2
"""Presses, selections, wakes, answers, calls and words that came with no effort behind them."""
MOST_MISTAKEN = 0.03
"""The share of what came during an attempt that may be other than what was wanted."""
MOST_GIVEN_UP = 0.2
MOST_CALM_S_A_WISH = 150.0
MOST_GROWTH_MB, MOST_GROWTH_OBJECTS = 5.0, 3000

STRAY = "outside an attempt"
MISTAKEN = "not what was wanted"
DURING_FAULT = "a decision during a fault or a pause"
CLOSURE = "a closure over the maximum"
OVERDUE = "a state past its deadline"
PAUSE_CUT = "a pause ended early"
LOST_CALL = "a lost call"
UNTOLD = "unable to call for a minute, and the page not told"
CUT_OFF = "a change cut off the wearer"
LOST_DRAFT = "a lost draft"
CRASH = "an output or a job failed"
GROWTH = "memory grew"
GIVEN_UP = "the wearer got little done"


@dataclass
class Result:
    hours: float = 0.0
    calm_hours: float = 0.0
    wishing_s: float = 0.0
    """Of calm in which the wearer wanted something, and the carer let them be."""
    faults: int = 0
    happened: Counter = field(default_factory=Counter)
    wishes: Counter = field(default_factory=Counter)
    """By kind, those that were granted. A kind that was only ever given up has 0."""
    decisions: int = 0
    attempts: int = 0
    """At a plain press, in calm."""
    presses: int = 0
    longest_closure_s: float = 0.0
    weighings: int = 0
    growth_mb: float = 0.0
    growth_objects: int = 0
    breaches: Counter = field(default_factory=Counter)
    examples: list = field(default_factory=list)

    def note(self, breach, detail):
        self.breaches[breach] += 1
        if self.breaches[breach] <= 8:
            self.examples.append(f"{3600 * self.hours:.1f} s, {breach}: {detail}")

    def failures(self):
        granted = self.wishes.total()
        budgets = {
            STRAY: STRAYS_AN_HOUR * self.hours,
            MISTAKEN: MOST_MISTAKEN * self.decisions,
            GIVEN_UP: MOST_GIVEN_UP * granted,
        }
        failed = {name for name, count in self.breaches.items() if count > budgets.get(name, 0)}
        is_slow = granted * MOST_CALM_S_A_WISH < self.wishing_s
        if is_slow or 0 in self.wishes.values() or 2 * self.presses < self.attempts:
            failed.add(GIVEN_UP)
        if self.longest_closure_s > MAX_CLOSED_S + 1e-6:
            failed.add(CLOSURE)
        if self.growth_mb >= MOST_GROWTH_MB or self.growth_objects >= MOST_GROWTH_OBJECTS:
            failed.add(GROWTH)
        return sorted(failed)
