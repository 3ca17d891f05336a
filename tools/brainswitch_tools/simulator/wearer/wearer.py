"""A source of made-up EEG that can be told what to intend, now or at a set time."""

import bisect
import threading
from collections.abc import Sequence

import numpy as np

from brainswitch.signal.stream import Floats
from brainswitch_tools.recordings.recording import Annotation
from brainswitch_tools.simulator.wearer.background import RHYTHMS, Background
from brainswitch_tools.simulator.wearer.responses import (
    LEAD_S,
    RHYTHM_GAINS,
    TAIL_S,
    Episode,
    Responses,
)
from brainswitch_tools.simulator.wearer.scalp import Scalp

_REACTION_S = (0.15, 0.3)
_FLASH_JITTER_S = 0.01
_ATTENTION_SPREAD = 0.3


class SyntheticWearer:
    """One `seed` is one person, and each `run` a fresh sitting. Any thread may steer.

    `strength` scales every response: at 0 the wearer has no control. A label with no response,
    such as `rest` or `other`, only enters the annotations.
    """

    def __init__(
        self,
        channels: Sequence[str],
        rate_hz: float = 250.0,
        seed: int = 0,
        *,
        run: int = 0,
        strength: float = 1.0,
        mains_hz: float = 50.0,
    ) -> None:
        self.channels = tuple(channels)
        self.rate_hz = float(rate_hz)
        self._strength = strength
        self._seed = [seed, run]
        scalp = Scalp(self.channels)
        self._background = Background(scalp, self.rate_hz, mains_hz, seed, run)
        self._responses = Responses(scalp, self.rate_hz, seed, run)
        self._lock = threading.RLock()
        self._position = 0
        self._waiting: list[Episode] = []
        self._active: list[Episode] = []
        self._past: list[Episode] = []
        self._held: Episode | None = None

    @property
    def t(self) -> float:
        """Seconds of signal read so far."""
        return self._position / self.rate_hz

    @property
    def intention(self) -> str | None:
        with self._lock:
            self._advance(self.t)
            now = [each.label for each in self._active if each.onset_s <= self.t < each.end_s]
            return now[-1] if now else None

    @property
    def annotations(self) -> tuple[Annotation, ...]:
        """The truth: what was intended so far, without the reaction time."""
        with self._lock:
            begun = [each for each in self._past + self._active if each.onset_s < self.t]
            return tuple(
                Annotation(each.onset_s, min(each.end_s, self.t) - each.onset_s, each.label)
                for each in sorted(begun, key=_onset)
            )

    def intend(self, label: str | None) -> None:
        """Hold `label` from now until the next call; None relaxes."""
        with self._lock:
            if self._held is not None:
                if self._held.label == label:
                    return
                self._held.end_s = self.t
            self._held = None if label is None else self._begin(label, self.t)

    def plan(self, onset_s: float, duration_s: float, label: str) -> None:
        """Plan a `target` at least a second ahead, or the start of its build-up is missing."""
        with self._lock:
            self._begin(label, onset_s).end_s = onset_s + duration_s

    def see_flash(self, t: float, is_wanted: bool) -> None:
        """A flash is seen at `t`, on this wearer's clock. It may be told up to 0.1 s late."""
        chance = self._chance(t)
        attention = max(chance.normal(1, _ATTENTION_SPREAD), 0.0) if is_wanted else 0.0
        label = "target" if is_wanted else "other"
        flash = Episode(label, t, chance.normal(0, _FLASH_JITTER_S), t, attention)
        with self._lock:
            bisect.insort(self._waiting, flash, key=_onset)

    def read(self, samples: int) -> Floats:
        with self._lock:
            start = self._position
            self._advance((start + samples) / self.rate_hz)
            microvolts = self._background.read(start, samples)
            for episode in self._active:
                first = max(start, int((episode.onset_s - LEAD_S) * self.rate_hz))
                stop = int(min(start + samples, (episode.end_s + TAIL_S) * self.rate_hz))
                if first < stop:
                    self._respond(episode, first, microvolts[:, first - start : stop - start])
            self._position += samples
            return microvolts

    def _begin(self, label: str, onset_s: float) -> Episode:
        episode = Episode(label, onset_s, self._chance(onset_s).uniform(*_REACTION_S))
        bisect.insort(self._waiting, episode, key=_onset)
        return episode

    def _chance(self, onset_s: float) -> np.random.Generator:
        return np.random.default_rng([*self._seed, 7, abs(round(onset_s * 1000))])

    def _advance(self, until_s: float) -> None:
        """Keep in `_active` only what can show between now and `until_s`."""
        while self._waiting and self._waiting[0].onset_s - LEAD_S <= until_s:
            self._active.append(self._waiting.pop(0))
        self._past += [each for each in self._active if each.end_s + TAIL_S < self.t]
        self._active = [each for each in self._active if each.end_s + TAIL_S >= self.t]

    def _respond(self, episode: Episode, start: int, microvolts: Floats) -> None:
        samples = microvolts.shape[1]
        seconds = np.arange(start, start + samples) / self.rate_hz
        added = self._responses.added(episode, start, seconds)
        if added is not None:
            microvolts += self._strength * added
        if episode.attention is not None:
            return
        for rhythm, gain in RHYTHM_GAINS.get(episode.label, {}).items():
            row = list(RHYTHMS).index(rhythm)
            change = (gain**self._strength - 1) * episode.effort(seconds)
            wave = self._background.rhythms.read(start, samples)[row]
            microvolts += np.outer(self._background.rhythm_pickups[:, row], change * wave)


def _onset(episode: Episode) -> float:
    return episode.onset_s
