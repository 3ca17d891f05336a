"""Charts of the EEG itself: what changes, and where on the head."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.signal import welch
from scipy.spatial import QhullError

from brainswitch.signal.channels import canonical
from brainswitch.signal.stream import Floats
from brainswitch_tools.dataset.labels import IDLE
from brainswitch_tools.dataset.trials import Dataset
from brainswitch_tools.training.result import Training

_MOST_CLASSES = 4
_FEWEST_TO_MAP = 5
_TOP_HZ = 45
_MAPPED_BANDS = ((4, 8), (8, 13), (13, 30), (30, 45))


@dataclass(frozen=True)
class Spectra:
    hz: Floats
    decibels: dict[int, Floats]
    """By target, channels x frequencies: the median over trials."""

    def change(self, target: int) -> Floats:
        """Against idle, or against the average class where there is none."""
        usual = [self.decibels[IDLE]] if IDLE in self.decibels else list(self.decibels.values())
        return np.asarray(self.decibels[target] - np.mean(usual, axis=0))

    @property
    def classes(self) -> list[int]:
        return [target for target in self.decibels if target != IDLE][:_MOST_CLASSES]


def class_spectra(training: Training) -> Spectra:
    dataset = training.dataset
    hz = np.arange(1.0, min(_TOP_HZ, dataset.setup.rate_hz / 2))
    densities: dict[int, list[Floats]] = {}
    for index in dataset.trial[training.trials.first_rows]:
        signal, rate_hz = dataset.trial_signal(index)
        measured_hz, density = welch(signal, rate_hz, nperseg=round(rate_hz), detrend="linear")
        columns = np.searchsorted(measured_hz, hz - 0.5).clip(max=len(measured_hz) - 1)
        densities.setdefault(dataset.trials[index].target, []).append(density[:, columns])
    medians = {target: np.median(densities[target], axis=0) for target in sorted(densities)}
    return Spectra(hz, {target: 10 * np.log10(each + 1e-12) for target, each in medians.items()})


def spectra_by_class(dataset: Dataset, spectra: Spectra, figure: Figure) -> None:
    """At the two electrodes where the classes differ most."""
    contrast = np.sum([spectra.change(target) ** 2 for target in spectra.classes], axis=(0, 2))
    rows = np.argsort(-contrast)[:2]
    for axes, row in zip(figure.subplots(1, len(rows), squeeze=False).flat, rows, strict=True):
        for target in [IDLE] * (IDLE in spectra.decibels) + spectra.classes:
            colour = "0.3" if target == IDLE else f"C{target % 10}"
            name = dataset.setup.labels.name(target)
            axes.plot(spectra.hz, spectra.decibels[target][row], color=colour, label=name)
        axes.set(title=dataset.setup.channels[row], xlabel="Hz", ylabel="Power (dB)")
        axes.legend()


def scalp_maps(dataset: Dataset, spectra: Spectra, figure: Figure) -> None:
    bands = [(low, high) for low, high in _MAPPED_BANDS if low < spectra.hz[-1]]
    inside = np.array([(low <= spectra.hz) & (spectra.hz < high) for low, high in bands])
    changes = np.array(
        [spectra.change(each) @ (inside.T / inside.sum(axis=1)) for each in spectra.classes]
    )
    limit = max(float(np.abs(changes).max()), 1.0)
    figure.set_size_inches(9, 0.3 + 2.2 * len(changes))
    grid = figure.subplots(len(changes), len(bands), squeeze=False)
    for row, target, change in zip(grid, spectra.classes, changes, strict=True):
        for axes, (low, high), values in zip(row, bands, change.T, strict=True):
            _head(axes, dataset.setup.channels, values, limit)
            axes.set_title(f"{dataset.setup.labels.name(target)}\n{low}-{high} Hz", fontsize=9)
    if grid[0, 0].images:
        figure.colorbar(grid[0, 0].images[0], ax=grid, label="Change in power (dB)", shrink=0.8)


def csp_patterns(training: Training, weights: Floats, figure: Figure) -> None:
    """Where each band's two most telling sources lie: the covariance times the filter."""
    frames, bands = training.choice.best.fitter.frames, training.choice.best.fitter.method.bands
    patterns = weights @ frames.values[frames.present][::10].mean(axis=0)
    figure.set_size_inches(1.8 * max(len(patterns), 2), 4)
    for band, column in enumerate(figure.subplots(2, len(patterns), squeeze=False).T):
        where = "{:g}-{:g} Hz, ".format(*bands[band]) if bands else ""
        for axes, source, word in zip(column, (0, -1), ("weaker", "stronger"), strict=True):
            pattern = patterns[band, source]
            _head(axes, training.model.channels, pattern, float(np.abs(pattern).max()))
            axes.set_title(where + word, fontsize=9)


def _head(axes: Axes, channels: tuple[str, ...], values: Floats, limit: float) -> None:
    """A map seen from above, nose up; or bars, where the electrodes make no map."""
    import mne

    montage = mne.channels.make_standard_montage("spherical_1005")
    spellings = {canonical(name): name for name in montage.ch_names}
    if len(channels) >= _FEWEST_TO_MAP and all(canonical(name) in spellings for name in channels):
        info = mne.create_info([spellings[canonical(name)] for name in channels], 1.0, "eeg")
        info.set_montage(montage)
        style = {"vlim": (-limit, limit), "cmap": "RdBu_r", "contours": 0, "extrapolate": "local"}
        with suppress(QhullError, ValueError):  # electrodes in a line or a ring span no area
            mne.viz.plot_topomap(values, info, axes=axes, show=False, **style)
            return
    axes.clear()
    axes.bar(channels, values, color=np.where(values < 0, "C0", "C3").tolist())
    axes.set(ylim=(-limit, limit), aspect="auto")
    axes.tick_params("x", labelrotation=90, labelsize=7)
