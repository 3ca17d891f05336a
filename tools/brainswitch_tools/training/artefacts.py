"""Does the model lean on the eyes or on muscle, rather than on the brain?"""

import numpy as np
from scipy.signal import welch
from scipy.stats import spearmanr

from brainswitch.signal.stream import Floats
from brainswitch_tools.dataset.labels import IDLE
from brainswitch_tools.dataset.trials import Dataset
from brainswitch_tools.learners.filter_design import Band
from brainswitch_tools.training.fitting import Fitter
from brainswitch_tools.training.folds import Fold
from brainswitch_tools.training.trial_scores import TrialScores, area

EYE_BAND, MUSCLE_BAND = (0.5, 4.0), (30.0, 45.0)
_GLANCE_BAND = (4.0, 8.0)
"""The sharp edge of a glance spills over into this."""
_MOST_WITH_SPILL = 0.6
_SEPARATES = 0.8
_LOUDER = 2.0  # times the power; the brain's own slow waves add less
_FOLLOWS = 0.5
_MOST_ROWS = 400


def band_shares(fitter: Fitter, folds: list[Fold]) -> list[dict[Band, float]]:
    """For each read-out, each band's share of the held-out gap between a class and other rows."""
    bands, classes = fitter.method.bands, len(fitter.dataset.setup.labels.classes)
    gains = np.zeros((2 if fitter.method.first else 1, len(bands)))
    for fold in folds if len(bands) > 1 else []:
        rows = fitter.examples(fold.test)
        rows = rows[:: 1 + len(rows) // _MOST_ROWS]
        if not len(rows):
            continue
        fit = fitter.fit(fold.train)
        features = fit.features_of(fitter.frames.values[rows])
        evidence = fit.learnt.log_odds(features)
        own = fitter.lessons[rows, None] == np.arange(classes)
        for index, columns in enumerate(np.split(np.arange(features.shape[1]), len(bands))):
            blanked = features.copy()
            blanked[:, columns] = features[:, columns].mean(axis=0)
            change = evidence - fit.learnt.log_odds(blanked)
            by_readout = change.reshape(len(rows), -1, classes)
            gains[:, index] += np.einsum("rc,roc->o", own - own.mean(axis=0), by_readout)
    if fitter.method.first:  # the trigger hears both
        gains[1] = gains[0] + fitter.method.smoothing[0].parameters["weight"] * gains[1]
    return [_as_shares(bands, each) for each in gains]


def _as_shares(bands: tuple[Band, ...], gains: Floats) -> dict[Band, float]:
    """A band that is read over two windows counts once."""
    totals = {band: max(float(gains[[b == band for b in bands]].sum()), 0.0) for band in bands}
    whole = sum(totals.values())
    return {band: gain / whole for band, gain in totals.items() if whole}


def artefact_warnings(
    dataset: Dataset, trials: TrialScores, shares: list[dict[Band, float]]
) -> list[str]:
    """Two signs: most of the evidence lies in an artefact's band; or that band grows louder in
    the trials, and the score follows it."""
    warnings = []
    loudness = _loudness(dataset, trials)
    active = trials.targets != IDLE
    for column, (source, band) in enumerate([("eye", EYE_BAND), ("muscle", MUSCLE_BAND)]):
        power = loudness[:, column]
        follows = (
            area(power, active) > _SEPARATES
            and np.median(power[active]) - np.median(power[~active]) > np.log(_LOUDER)
            and spearmanr(power, trials.values.max(axis=1)).statistic > _FOLLOWS
        )
        if follows or any(_leans_on(band, each) for each in shares):
            warnings.append(
                f"The model may lean on {source} activity ({band[0]:g}-{band[1]:g} Hz) rather than "
                "on the brain. It would stop working if the wearer lost that movement."
            )
    return warnings


def _leans_on(band: Band, shares: dict[Band, float]) -> bool:
    share = _share_in(band, shares)
    spill = min(_share_in(_GLANCE_BAND, shares), share) if band == EYE_BAND else 0.0
    return share > 0.5 or share + spill > _MOST_WITH_SPILL


def _share_in(band: Band, shares: dict[Band, float]) -> float:
    return sum(value for (low, _), value in shares.items() if band[0] <= low < band[1])


def _loudness(dataset: Dataset, trials: TrialScores) -> Floats:
    """Trials x (eye, muscle): the loudest channel's log power over its usual level."""
    powers = []
    for index in dataset.trial[trials.first_rows]:
        signal, rate_hz = dataset.trial_signal(index)
        hz, density = welch(signal, rate_hz, nperseg=round(rate_hz), detrend="linear")
        logs = np.log(density + 1e-12)
        # A median over frequencies, so that a flicker's harmonic does not pass for muscle.
        spans = [(hz >= min(low, hz[-1])) & (hz <= high) for low, high in (EYE_BAND, MUSCLE_BAND)]
        powers.append([np.median(logs[:, span], axis=1) for span in spans])
    return np.asarray((np.array(powers) - np.median(powers, axis=0)).max(axis=2))
