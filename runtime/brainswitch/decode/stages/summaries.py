"""Features of a window or epoch, ... x bands x channels x samples."""

from typing import Any

import numpy as np

from brainswitch.decode.stages.base import MAX_WINDOW_SAMPLES, Stateless, bounded
from brainswitch.signal.stream import Floats

_FLOOR = 1e-12
PERCENTILE = 99.95


class Spectrum(Stateless):
    """Log power of the first band's standardised `channels`, from `low_bin` up to `high_bin`."""

    def __init__(self, channels: list[int], low_bin: int, high_bin: int) -> None:
        bounded("the number of channels", len(channels), 128)
        self._channels = channels
        self._bins = slice(low_bin, high_bin)

    def step(self, window: Floats) -> Floats:
        signal = window[..., 0, self._channels, :]
        signal = signal / (signal.std(axis=-1, keepdims=True) + _FLOOR)
        spectrum = np.fft.rfft(signal * np.hanning(signal.shape[-1]))[..., self._bins]
        features: Floats = np.log(np.abs(spectrum) ** 2 + _FLOOR)
        return features.reshape(*features.shape[:-2], -1)


class Bins(Stateless):
    """Means over stretches of time. Each of `parts` has:

    `band`; `spatial`, sources x channels; `temporal`, samples x bins, the weight of each sample in
    each bin; and `power`, whether to take the log mean square rather than the mean.
    """

    def __init__(self, parts: list[dict[str, Any]]) -> None:
        bounded("the number of parts", len(parts), 16)
        self._parts = parts

    def step(self, epoch: Floats) -> Floats:
        features = []
        for part in self._parts:
            sources = part["spatial"] @ epoch[..., part["band"], :, :]
            if part["power"]:
                values = np.log(sources**2 @ part["temporal"] + _FLOOR)
            else:
                values = sources @ part["temporal"]
            features.append(values.reshape(*values.shape[:-2], -1))
        return np.concatenate(features, axis=-1)


class Clip(Stateless):
    """Centres and scales each feature and caps it, so that one blink cannot outvote the rest."""

    def __init__(self, centre: Floats, scale: Floats, limit: float) -> None:
        self._centre = centre
        self._scale = scale
        self._limit = limit

    def step(self, features: Floats) -> Floats:
        return np.clip((features - self._centre) / self._scale, -self._limit, self._limit)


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
