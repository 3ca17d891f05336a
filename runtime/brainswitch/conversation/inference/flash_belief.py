"""What each flash tells of the item that is wanted, and of how late the screen shows it.

A screen may show flashes later or sooner than the one in training did, by more than it reports. So
each flash is read at every lag `k` of `LAGS_S`, in spreads of training's unwanted flashes:

    z[k] = offset[k] + rise * (wanted, and k is the true lag) + noise,      noise ~ N(0, variance)

The likelihood ratio of "wanted, at lag k" against "not wanted" is the normal one, bounded by the
lapses: a wanted flash that was missed, and an unwanted one that looks wanted.

    n[k] = exp(rise (z[k] - offset[k] - rise / 2) / variance)
    r[k] = (MISSED + (1 - MISSED) n[k]) / (1 - STRAY + STRAY n[k])

Each hypothesis `h` has its own probabilities of the lags, `q[h]`. If its item was lit,

    evidence[h] = q[h] . r,      q[h] <- q[h] r / evidence[h]

and otherwise the evidence is 1. So the lag is learnt with no labels, from responses that keep
following one item, and an idle wearer's noise gains nothing from there being many lags to try.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from brainswitch.conversation.inference.belief import Belief, TransitionRates
from brainswitch.conversation.inference.flash_groups import Mask
from brainswitch.conversation.inference.levels import LEAST_RISE, Levels
from brainswitch.conversation.inference.readings import ReadingScale
from brainswitch.decode.decoder import LAGS_S
from brainswitch.signal.stream import Floats

MISSED, STRAY = 0.04, 0.01

# A screen is most likely the one of training. Another is more often slower than faster.
_FIRST_LAGS = sum(
    share * bell / bell.sum()
    for share, middle_s, width_s in ((0.8, 0.0, 0.008), (0.2, 0.02, 0.055))
    for bell in [np.exp(-(((LAGS_S - middle_s) / width_s) ** 2) / 2)]
)
_LAG_JUMPS, _LAG_WANDERS = 1e-4, 2e-3  # the chance of each, at a flash
_MEMORY, _FIRST_MEMORY = 300, 16  # in unwanted flashes
_RISE_MEMORY, _FIRST_RISE_MEMORY = 150, 10  # in wanted ones
_RISE_LIMITS = (0.5, 1.6)  # of training's
_LEAST_VARIANCE = 0.45
_OUTLIER = 4.0  # in deviations
_OFFER_SHARE = 0.05
"""The rates of giving up and of thinking again are for an offer, as long as 20 flashes."""


class FlashLevels(Levels):
    """How flashes read today, on this screen."""

    def __init__(self, scales: Sequence[ReadingScale]) -> None:
        super().__init__(scales)
        self.last_cue_t = -math.inf
        """Of the last flash that any chooser has sent."""
        self.change_screen()

    def adopt(self, scales: Sequence[ReadingScale]) -> None:
        super().adopt(scales)
        self.rise = self._trained_rise = max(scales[0].separation, LEAST_RISE)
        self.variance = 1.0
        self._rise_memory: float = _FIRST_RISE_MEMORY
        self._forget_offsets()

    def change_screen(self) -> None:
        self.lags: Floats = np.array(_FIRST_LAGS)
        """The probability of each of `LAGS_S`."""
        self._forget_offsets()

    def _forget_offsets(self) -> None:
        # Quick flashes overlap and slow ones do not, so the unwanted ones of each read differently.
        self._offsets = np.zeros((2, len(LAGS_S)))
        self._memories = np.full(2, float(_FIRST_MEMORY))

    @property
    def lag_s(self) -> float:
        return float(self.lags @ LAGS_S)

    @property
    def separation(self) -> float:
        return self.rise / math.sqrt(self.variance)

    def read(self, by_lag: Sequence[float], is_slow: bool) -> Floats:
        scale, margin = self.scales[0], _OUTLIER * math.sqrt(self.variance)
        readings = (np.array(by_lag) - scale.idle_mean) / scale.spread
        readings -= self._offsets[int(is_slow)]
        return np.asarray(readings.clip(-margin, self.rise + margin))

    def ratios(self, readings: Floats) -> Floats:
        normal = np.exp(self.rise * (readings - self.rise / 2) / self.variance)
        return (MISSED + (1 - MISSED) * normal) / (1 - STRAY + STRAY * normal)

    def learn_from(self, readings: Floats, is_slow: bool, wanted: float, lags: Floats) -> None:
        """`wanted` is the probability that this flash was, and `lags` are as believed after it."""
        pace, unwanted = int(is_slow), 1 - wanted
        self._memories[pace] = min(self._memories[pace] + unwanted, _MEMORY)
        share = unwanted / self._memories[pace]
        self._offsets[pace] += share * readings
        self.variance += share * (float(self.lags @ readings**2) - self.variance)
        self.variance = max(self.variance, _LEAST_VARIANCE)

        self._rise_memory = min(self._rise_memory + wanted, _RISE_MEMORY)
        self.rise += wanted / self._rise_memory * (float(lags @ readings) - self.rise)
        least, most = (limit * self._trained_rise for limit in _RISE_LIMITS)
        self.rise = min(max(self.rise, least, LEAST_RISE), most)
        self.lags = lags


class FlashBelief(Belief):
    def __init__(
        self, levels: FlashLevels, prior: Floats, idle: float, rates: TransitionRates
    ) -> None:
        slower = {name: _OFFER_SHARE * getattr(rates, name) for name in ("drop_out", "think_again")}
        super().__init__(prior, idle, replace(rates, **slower))
        self._levels = levels
        self._lags = np.empty(0)
        self._handed_over: Floats | None = None

    def update(self, lit: Mask, by_lag: Sequence[float], is_slow: bool = False) -> None:
        levels = self._levels
        if levels.lags is not self._handed_over:  # another choice or another screen came between
            self._lags = np.tile(levels.lags, (len(self.sure) + 1, 1))
        arrived = self._change_minds()
        self._lags += arrived[:, None] * (levels.lags - self._lags)
        self._lags = self._lags @ _LAG_CHANGES

        readings, is_lit = levels.read(by_lag, is_slow), np.append(lit, False)
        self._lags[is_lit] *= levels.ratios(readings)
        evidence = self._lags.sum(axis=1)
        self._lags /= evidence[:, None]
        self._weigh(evidence)
        self.efforts += lit & (self.log_ratios > 0)

        weights = self.weights
        self._handed_over = weights @ self._lags / weights.sum()
        levels.learn_from(readings, is_slow, min(weights[is_lit].sum(), 1.0), self._handed_over)


def _lag_changes() -> Floats:
    """Lags x lags: from one flash to the next."""
    count = len(LAGS_S)
    changes = _LAG_WANDERS * (np.eye(count, k=1) + np.eye(count, k=-1)) + _LAG_JUMPS * _FIRST_LAGS
    return np.asarray(changes + np.diag(1 - changes.sum(axis=1)))


_LAG_CHANGES = _lag_changes()
