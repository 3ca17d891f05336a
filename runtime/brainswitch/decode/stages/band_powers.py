"""The features of the imagined-phoneme decoder (LaRocco et al. 2023)."""

import numpy as np

from brainswitch.decode.stages.base import MAX_WINDOW_SAMPLES, Stateless, bounded
from brainswitch.signal.stream import Floats

PERCENTILE = 99.95
_FLOOR = 1e-12


class BandPowers(Stateless):
    """Cuts an epoch, ... x 1 x channels x samples, into `windows`, and describes each channel's.

    As `published`, that is its mean, a high percentile, and the power in each band, absolute and
    relative. Otherwise it is the log of each band's power over all the windows. `bands` is
    frequencies x bands: the weights on a Welch spectrum with segments of `segment` samples.
    """

    def __init__(self, windows: int, segment: int, bands: Floats, published: bool) -> None:
        self._windows = bounded("windows", windows, 16)
        self._segment = bounded("segment", segment, MAX_WINDOW_SAMPLES, low=2)
        self._bands = bands
        self._published = published
        taper = np.hanning(segment + 1)[:-1]
        self._taper = taper / np.sqrt(segment * np.sum(taper**2) / 2)

    def step(self, epoch: Floats) -> Floats:
        windows = epoch[..., 0, :, :].reshape(*epoch.shape[:-3], epoch.shape[-2], self._windows, -1)
        spectrum = self._welch(windows)
        powers = spectrum @ self._bands
        if self._published:
            levels = np.stack([windows.mean(axis=-1), np.percentile(windows, PERCENTILE, -1)], -1)
            shares = powers / (spectrum.sum(axis=-1, keepdims=True) + _FLOOR)
            features = np.concatenate([levels, powers, shares], axis=-1)
        else:
            features = np.log(powers.mean(axis=-2) + _FLOOR)
        return features.reshape(*epoch.shape[:-3], -1)

    def _welch(self, windows: Floats) -> Floats:
        """Microvolts squared in each frequency bin."""
        every = np.lib.stride_tricks.sliding_window_view(windows, self._segment, axis=-1)
        segments = every[..., :: self._segment // 2, :]
        centred = segments - segments.mean(axis=-1, keepdims=True)
        spectrum: Floats = np.mean(np.abs(np.fft.rfft(centred * self._taper)) ** 2, axis=-2)
        return spectrum
