"""Tells a brief fault from a lasting one, and notices brief ones that spoil every offer."""

import math

from brainswitch.events import Event, Fault, Problem, Recovered

BRIEF_FAULTS = ("burst", "lost", "late", "repeated")
"""After one of these, the electrodes are as they were. After any other they may not be."""
BRIEF_S = 10.0
MOST_VOIDS = 4
CALM_S = 20.0
SOURCE = "offers"


class FaultTracker:
    VOIDED = Problem(
        "voided",
        "The signal keeps breaking off, so the wearer's answers cannot be heard.",
        "Check for movement, a loose lead or a weak radio link.",
    )

    def __init__(self) -> None:
        self.reason = ""
        self.is_troubled = False
        """Whether there has been a fault lately."""
        self._lasting_from_t = math.inf
        self._calm_from_t = -math.inf
        self._is_raised = False

    def fail(self, t: float, fault: Fault) -> None:
        lasting_t = t + BRIEF_S if fault.code in BRIEF_FAULTS else t
        self._lasting_from_t = min(self._lasting_from_t, lasting_t)
        self.reason, self.is_troubled, self._calm_from_t = fault.reason, True, math.inf

    def recover(self, t: float) -> None:
        self._lasting_from_t, self._calm_from_t = math.inf, t + CALM_S

    def has_lasted(self, t: float) -> bool:
        return t >= self._lasting_from_t

    def spoils_offers(self, voids: int) -> bool:
        return voids >= MOST_VOIDS

    def judge(self, t: float, voids: int) -> list[Event]:
        """The fault, or its end. `voids` is how many offers in a row have been cut short."""
        was_raised = self._is_raised
        self.is_troubled = t < self._calm_from_t or (was_raised and self.spoils_offers(voids))
        self._is_raised = self.is_troubled and (was_raised or self.spoils_offers(voids))
        if self._is_raised == was_raised:
            return []
        return [self.VOIDED.as_fault(t, SOURCE) if self._is_raised else Recovered(t, SOURCE)]
