"""Settles the channels and rate that several recordings will be trained at."""

from collections.abc import Sequence

import numpy as np

from brainswitch.decode.model import MAX_CHANNELS, MAX_RATE_HZ, MIN_RATE_HZ
from brainswitch.errors import UserError
from brainswitch.signal.channels import canonical
from brainswitch.signal.quality import FLAT_MICROVOLTS, RAILED_SHARE
from brainswitch.signal.stream import Floats
from brainswitch_tools.dataset.device_signal import full_scale_microvolts
from brainswitch_tools.recordings import Recording


def choose_rate(recordings: Sequence[Recording], asked_hz: float | None) -> float:
    if asked_hz is None and len({round(each.rate_hz, 2) for each in recordings}) > 1:
        rates = ", ".join(f"{each.name} {each.rate_hz:g} Hz" for each in recordings)
        raise UserError(f"The recordings differ in rate ({rates}). Give the board's with --rate.")
    rate_hz = recordings[0].rate_hz if asked_hz is None else asked_hz
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise UserError(
            f"A model's rate must be from {MIN_RATE_HZ} to {MAX_RATE_HZ} Hz, not {rate_hz:g}."
        )
    return rate_hz


def choose_channels(
    recordings: Sequence[Recording], asked: Sequence[str], warnings: list[str]
) -> tuple[str, ...]:
    """Those asked for, or all that the recordings share; less any that was dead."""
    if len({canonical(name) for name in asked}) < len(asked):
        raise UserError("--channels names an electrode twice. Name each once.")
    wanted = tuple(asked) or _shared(recordings, warnings)
    picked = [recording.pick(wanted) for recording in recordings]
    dead = np.any([_dead_share(recording) > 0.5 for recording in picked], axis=0)
    names = np.array(picked[0].channels)
    if dead.all():
        raise UserError("Every channel is flat or railed. Run `brainswitch check`; record again.")
    if dead.any():
        warnings.append(f"Left out as flat or railed for most of a run: {', '.join(names[dead])}.")
    if np.count_nonzero(~dead) > MAX_CHANNELS:
        raise UserError(f"The limit is {MAX_CHANNELS} channels. Choose some with --channels.")
    return tuple(names[~dead].tolist())


def _shared(recordings: Sequence[Recording], warnings: list[str]) -> tuple[str, ...]:
    spelling = {canonical(name): name for each in recordings for name in each.channels}
    everywhere = set(spelling).intersection(*(map(canonical, each.channels) for each in recordings))
    if not everywhere:
        listed = "; ".join(f"{each.name}: {', '.join(each.channels)}" for each in recordings)
        raise UserError(f"The recordings have no channel in common. {listed}.")
    if extra := [name for key, name in spelling.items() if key not in everywhere]:
        warnings.append(f"Left out as not in every recording: {', '.join(extra)}.")
    return tuple(name for key, name in spelling.items() if key in everywhere)


def _dead_share(recording: Recording) -> Floats:
    """For each channel, the share of seconds in which it was flat or railed while another lived."""
    rail = RAILED_SHARE * (full_scale_microvolts(recording) or np.inf)
    starts = np.arange(0, recording.microvolts.shape[1], round(recording.rate_hz))
    highest = np.maximum.reduceat(recording.microvolts, starts, axis=1)
    lowest = np.minimum.reduceat(recording.microvolts, starts, axis=1)
    alive = (highest - lowest >= FLAT_MICROVOLTS) & (np.maximum(highest, -lowest) < rail)
    streaming = alive.any(axis=0)
    return np.asarray(1 - alive.sum(axis=1) / max(streaming.sum(), 1))
