"""Labelled recordings of the synthetic wearer, made without a board or a clock."""

from collections.abc import Sequence

import numpy as np

from brainswitch.conversation.inference.flash_groups import LEAST_GAP, STEP_S
from brainswitch_tools.recordings.recording import Recording
from brainswitch_tools.simulator.wearer.wearer import SyntheticWearer

MOTOR_CHANNELS = ("FC3", "FC4", "C3", "Cz", "C4", "CP3", "CP4", "Pz")
_SETTLE_S = 3.0


def record_session(
    labels: Sequence[str],
    *,
    channels: Sequence[str] = MOTOR_CHANNELS,
    rate_hz: float = 250.0,
    seed: int = 0,
    run: int = 0,
    trials: int = 20,
    trial_s: float = 4.0,
    rest_s: float = 4.0,
    idle: str | None = "rest",
    idle_s: float = 0.0,
    jitter: float = 0.25,
    strength: float = 1.0,
    mains_hz: float = 50.0,
) -> Recording:
    """`trials` of each label, in shuffled rounds; a label listed twice comes twice a round.

    A gap of `rest_s`, give or take the share `jitter`, follows each trial, and `idle_s` of free
    time ends the session. Both are labelled `idle`, unless that is None.
    """
    wearer = SyntheticWearer(channels, rate_hz, seed, run=run, strength=strength, mains_hz=mains_hz)
    chance = np.random.default_rng([seed, run, 8])
    spans: list[tuple[str | None, float]] = [(None, _SETTLE_S)]
    for _ in range(trials):
        for index in chance.permutation(len(labels)):
            gap_s = rest_s * chance.uniform(1 - jitter, 1 + jitter)
            spans += [(labels[index], trial_s), (idle, gap_s)]
    position = 0
    for label, seconds in [*spans, (idle, idle_s), (None, 1.0)]:
        samples = round(seconds * rate_hz)
        if label is not None and samples:
            wearer.plan(position / rate_hz, samples / rate_hz, label)
        position += samples
    return _recorded(wearer, position, f"synthetic-{seed}-{run}")


def record_flashes(
    *,
    channels: Sequence[str] = MOTOR_CHANNELS,
    rate_hz: float = 250.0,
    seed: int = 0,
    run: int = 0,
    seconds: float = 120.0,
    strength: float = 1.0,
    mains_hz: float = 50.0,
) -> Recording:
    """Flashes without a pause, labelled `target` and `other`. About one in seven is wanted."""
    wearer = SyntheticWearer(channels, rate_hz, seed, run=run, strength=strength, mains_hz=mains_hz)
    chance, wanted = np.random.default_rng([seed, run, 9]), LEAST_GAP
    for number in range(round(seconds / STEP_S)):
        wearer.see_flash(_SETTLE_S + number * STEP_S, number == wanted)
        if number == wanted:
            wanted += LEAST_GAP - 1 + chance.geometric(0.25)
    samples = round((_SETTLE_S + seconds + 1) * rate_hz)
    return _recorded(wearer, samples, f"synthetic-flashes-{seed}-{run}")


def _recorded(wearer: SyntheticWearer, samples: int, name: str) -> Recording:
    microvolts = wearer.read(samples)
    return Recording(name, microvolts, wearer.rate_hz, wearer.channels, wearer.annotations)
