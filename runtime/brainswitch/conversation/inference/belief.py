"""The probability of each item, and of wanting none. A subclass says what a reading tells."""

from dataclasses import dataclass

import numpy as np

from brainswitch.signal.stream import Floats


@dataclass(frozen=True)
class TransitionRates:
    """How likely the wearer is, between two offers, to do each of these."""

    begin: float = 0.0
    drop_out: float = 0.0
    think_again: float = 0.0


class Belief:
    """Its hypotheses are that the wearer wants one of the items, or (the last) is idle."""

    def __init__(self, prior: Floats, idle: float, rates: TransitionRates) -> None:
        self._rates = rates
        self._prior = prior / prior.sum()
        self.sure = (1 - idle) * self._prior
        """That each item is wanted, by a wearer who is taking part."""
        self._dormant = idle * self._prior
        """That the wearer is idle, split by the item that they would want on joining in."""
        self.log_ratios = np.zeros(len(prior))
        """Of the last readings: each item's log likelihood, less that of an idle wearer."""
        self.presence = 0.0
        """The same for wanting any item."""
        self.efforts = np.zeros(len(prior), np.int64)
        """How many separate efforts, or responses to flashes, have been heard for each item."""

    @property
    def idle(self) -> float:
        return float(self._dormant.sum())

    @property
    def shares(self) -> Floats:
        """Of each item, given that one is wanted."""
        shares: Floats = self.sure / self.sure.sum()
        return shares

    @property
    def lifts(self) -> Floats:
        """How many times likelier the readings have made each item."""
        lifts: Floats = self.shares / self._prior
        return lifts

    @property
    def weights(self) -> Floats:
        """Of every hypothesis."""
        return np.append(self.sure, self.idle)

    def _weigh(self, evidence: Floats) -> None:
        """Bayes' rule. `evidence` is the likelihood of the readings under each hypothesis."""
        self.log_ratios = np.log(evidence[:-1] / evidence[-1])
        self.presence = float(np.log(self.shares @ evidence[:-1] / evidence[-1]))
        ratios = evidence / (self.weights @ evidence)
        self.sure = np.maximum(self.sure * ratios[:-1], 1e-12)
        self._dormant = np.maximum(self._dormant * ratios[-1], 1e-12)

    def _change_minds(self) -> Floats:
        """Move probability between hypotheses, as the wearer may between two offers.

        Returns the share of each hypothesis's probability that has newly arrived.
        """
        rates = self._rates
        begun, dropped = rates.begin * self._dormant, rates.drop_out * self.sure
        rethought = rates.think_again * self.sure
        arrived = begun + rethought.sum() * self._prior
        self.sure = self.sure - dropped - rethought + arrived
        self._dormant = self._dormant - begun + dropped
        return np.append(arrived / self.sure, dropped.sum() / self.idle)
