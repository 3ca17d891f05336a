"""From a source's microvolts to the counts of a simulated ADS1299."""

import numpy as np
from numpy.typing import NDArray

from brainswitch.signal.stream import CYTON_MICROVOLTS_PER_COUNT, Floats
from brainswitch_tools.simulator.faults import Faults
from brainswitch_tools.simulator.firmware import CHANNEL_LETTERS, Input
from brainswitch_tools.simulator.source import Source

Counts = NDArray[np.int32]

FULL_SCALE_COUNTS = 2**23 - 1
AWKWARD_COUNTS = np.array([-1, 0xA0A0A0 - 2**24, 0x242424, 0xC0A000 - 2**24], np.int32)

_LEAD_OFF_HZ = 31.25
_LEAD_OFF_MICROAMPS = 0.006
_SERIES_OHMS = 2200
# Command: microvolts and hertz of the square wave.
_TEST_WAVES = {
    "0": (0, 0),
    "p": (1875, 0),
    "-": (1875, 1),
    "=": (1875, 2),
    "[": (3750, 1),
    "]": (3750, 2),
}


class Amplifier:
    def __init__(self, source: Source, faults: Faults) -> None:
        self.source = source
        self.impedance_kohm = np.full(len(CHANNEL_LETTERS), 10.0)
        self.samples_played = 0
        self.finished = False
        self._faults = faults
        self._position = 0.0
        self._last = np.zeros((len(source.channels), 2))
        self._frozen: Counts | None = None

    def measure(
        self, samples: int, rate_hz: float, inputs: list[Input], averaged: bool, tone_on: bool
    ) -> Counts:
        """Inputs x samples; fewer samples than asked only when the source ends.

        `averaged` is for a Daisy by dongle, where a sample is the mean of two conversions.
        """
        start_s = self._position / self.source.rate_hz
        played = self._play(samples, rate_hz)[: len(inputs)]
        microvolts = np.zeros((len(inputs), played.shape[1]))
        microvolts[: len(played)] = played
        if "offset" in self._faults:
            microvolts += 50_000
        for row, settings in enumerate(inputs):
            if settings != _DEFAULT_INPUT:
                t = start_s + np.arange(played.shape[1]) / rate_hz
                microvolts[row] += settings.lead_off * self._lead_off(row, t, averaged, tone_on)
                microvolts[row] = _as_set(microvolts[row], settings, t)
        counts = np.rint(np.nan_to_num(microvolts) / CYTON_MICROVOLTS_PER_COUNT)
        return self._spoil(counts.clip(-FULL_SCALE_COUNTS - 1, FULL_SCALE_COUNTS).astype(np.int32))

    def _play(self, samples: int, rate_hz: float) -> Floats:
        """If a client picks a rate other than the source's, samples are skipped or drawn between.

        Holding them instead would look like a board that is stuck.
        """
        step = self.source.rate_hz / rate_hz
        positions = self._position + step * np.arange(samples)
        columns = positions.astype(int) - self.samples_played + 2
        self._position += step * samples
        known = self._last
        if columns[-1] > 1:
            known = np.hstack([known, self.source.read(int(columns[-1]) - 1)])
        if not self.samples_played:
            known[:, 1] = known[:, :3][:, -1]
        self.samples_played += known.shape[1] - 2
        # A client may stop the stream on the last sample, so that no read ever comes up short.
        used_up = self._position >= self.samples_played and getattr(self.source, "used_up", False)
        self.finished = used_up or known.shape[1] <= columns[-1]
        self._last = known[:, -2:]
        columns = columns[columns < known.shape[1]]
        early = np.maximum(1 - step - positions[: len(columns)] % 1, 0)
        played: Floats = known[:, columns]
        return played if step >= 1 else played + early * (known[:, columns - 1] - played)

    def _lead_off(self, row: int, t: Floats, averaged: bool, tone_on: bool) -> Floats:
        peak = _LEAD_OFF_MICROAMPS * (1000 * self.impedance_kohm[row] + _SERIES_OHMS)
        if not tone_on:
            return np.full_like(t, peak)
        conversions = [t - 1 / 250, t] if averaged else [t]
        wave: Floats = peak * np.sin(2 * np.pi * _LEAD_OFF_HZ * np.array(conversions)).mean(axis=0)
        return wave

    def _spoil(self, counts: Counts) -> Counts:
        if "railed" in self._faults:
            counts[:] = FULL_SCALE_COUNTS
        if "railed-lead" in self._faults:
            counts[0] = FULL_SCALE_COUNTS
        if "awkward-bytes" in self._faults:
            turns = self.samples_played + np.arange(-counts.shape[1], 0)
            counts[7] = AWKWARD_COUNTS[turns % len(AWKWARD_COUNTS)]
        if "frozen" not in self._faults:
            self._frozen = None
        elif counts.size:
            if self._frozen is None or len(self._frozen) != len(counts):
                self._frozen = counts[:, :1].copy()
            counts[:] = self._frozen
        return counts


_DEFAULT_INPUT = Input()


def _as_set(microvolts: Floats, settings: Input, t: Floats) -> Floats:
    """What an input reads, to a client that assumes the default gain."""
    if settings.test_signal is not None:
        height, hz = _TEST_WAVES[settings.test_signal]
        microvolts = np.where(t * hz % 1 < 0.5, height, -height).astype(float)
    return microvolts * (settings.on * settings.gain / _DEFAULT_INPUT.gain)
