"""Looking at a flickering light: the visual cortex follows its frequency, and twice that."""

import re
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.linalg import eigh
from sklearn.linear_model import LogisticRegression

from brainswitch.decode.stages import Stage
from brainswitch.decode.stages.light_response import split_frames
from brainswitch.errors import UserError
from brainswitch.signal.channels import canonical
from brainswitch.signal.stream import Floats
from brainswitch.text.labels import FREQUENCY
from brainswitch_tools.dataset.trials import Dataset, Indices, Mask, Setup
from brainswitch_tools.learners.classifiers import Affine, logistic
from brainswitch_tools.learners.filter_design import HIGHEST_SHARE_OF_RATE, reachable
from brainswitch_tools.learners.method import Examples, FirstReadout, Method, Paradigm
from brainswitch_tools.paradigms.streams import average, combination, filtered

DEFAULT_HZ = {"yes": 10.0, "true": 10.0, "no": 15.0, "false": 15.0}
HARMONICS = (1, 2)
HALF_WIDTH_HZ = 4.0
WINDOW_S, NOISE_S, AVERAGE_S = 1.0, 4.0, 2.2
PROMPT_S = (1.5, 3.25)
TRIGGER_WINDOW_S, TRIGGER_AVERAGE_S, TRIGGER_WEIGHT = 2.0, 0.8, 3.0
"""A steady flicker adds up in phase, so one long window holds less noise than two short ones."""
PUBLISHED_CHANNELS, PUBLISHED_BAND, PUBLISHED_WINDOW_S = ("O1", "O2", "P3", "P4"), (5.0, 50.0), 2.0


def methods(dataset: Dataset) -> list[Method]:
    setup = dataset.setup
    top_hz = HIGHEST_SHARE_OF_RATE * setup.rate_hz - HALF_WIDTH_HZ
    fundamentals = np.array(_frequencies_hz(setup, top_hz))
    tones = np.outer(fundamentals, HARMONICS)
    owners, harmonics = np.nonzero(tones <= top_hz)
    centres = tones[owners, harmonics]
    bands = [(max(hz - HALF_WIDTH_HZ, hz / 2), hz + HALF_WIDTH_HZ) for hz in centres]
    demodulation = {
        "cycles_per_sample": centres / setup.rate_hz,
        "window_hops": setup.hops(WINDOW_S),
        "noise_hops": setup.hops(NOISE_S),
    }
    # A class listens to its own bands, and to those of any class with a tone close to one of its.
    clashes = (np.abs(tones[:, None, :, None] - tones[None, :, None, :]) < 1).any(axis=(2, 3))
    bank = filtered(setup, bands)
    correlating = partial(
        Method,
        stream=(*bank, Stage("demodulate", demodulation)),
        learner=partial(_one_detector_per_class, listens=clashes[:, owners]),
        smoothing=(average(setup, AVERAGE_S),),
        lag_s=2.0,
        prompt_s=PROMPT_S,
        hysteresis=2.5,
        swings_per_min=7.0,
        prediction_minutes=1.0,
    )
    tuned = correlating(
        name="tuned-cca",
        summary="filter-bank CCA with harmonics and learnt spatial filters",
        fit_features=partial(_fit_filters, owners=owners, harmonics=harmonics),
    )
    plain = correlating(
        name="cca",
        summary="filter-bank CCA with harmonics",
        fit_features=lambda _: (Stage("correlations"),),
    )
    both_windows = {**demodulation, "long_hops": setup.hops(TRIGGER_WINDOW_S)}
    stream = (*bank, Stage("demodulate", both_windows))
    smoothing = (combination(setup, AVERAGE_S, TRIGGER_AVERAGE_S, TRIGGER_WEIGHT),)
    with_long_window = [
        replace(each, first=FirstReadout(each, len(bands)), stream=stream, smoothing=smoothing)
        for each in (tuned, plain)
    ]
    return [*with_long_window, _published(setup)]


def _frequencies_hz(setup: Setup, top_hz: float) -> list[float]:
    classes = setup.labels.classes
    frequencies = list(setup.options.frequencies_hz) or [_named_hz(name) for name in classes]
    if len(frequencies) != len(classes) or len(set(frequencies)) < len(classes):
        raise UserError(f"Give each class its own frequency, in this order: {', '.join(classes)}.")
    if not all(2 <= hz <= top_hz for hz in frequencies):
        raise UserError(f"At {setup.rate_hz:g} Hz, flicker must be from 2 to {top_hz:g} Hz.")
    return frequencies


def _named_hz(name: str) -> float:
    if match := FREQUENCY.search(name):
        return float(match[1])
    first_word = re.split(r"[\W_]", name.lower())[0]
    if first_word not in DEFAULT_HZ:
        raise UserError(
            f"The class {name} gives no frequency. Name it like 13Hz, or use --frequencies."
        )
    return DEFAULT_HZ[first_word]


def _fit_filters(frames: Examples, owners: Indices, harmonics: Indices) -> tuple[Stage, ...]:
    """The frames hold the bands once for each window, and each has filters of its own."""
    windows = np.split(frames.values, frames.values.shape[1] // len(owners), axis=1)
    filters = [_best_mixes(each, frames.targets, owners, harmonics) for each in windows]
    return (Stage("correlations", {"filters": np.concatenate(filters)}),)


def _best_mixes(frames: Floats, targets: Indices, owners: Indices, harmonics: Indices) -> Floats:
    """For each band, the complex mix of channels with the most response for its noise."""
    covariances, parts = split_frames(frames)
    levels = np.trace(covariances, axis1=-2, axis2=-1)[..., None]
    amplitudes = (parts[..., 0] + 1j * parts[..., 1]) / levels**0.5
    noises = (covariances / levels[..., None]).mean(axis=0)
    looking = [amplitudes[targets == owner + 1, band] for band, owner in enumerate(owners)]
    responses = np.array([each.T @ each.conj() / len(each) for each in looking])
    filters = []
    for band, noise in enumerate(noises):
        # Lights of other frequencies stir the same patch of cortex, so they lend their evidence.
        response = responses[band] + 0.5 * responses[harmonics == harmonics[band]].sum(axis=0)
        mix = eigh(response, noise + 0.002 * np.eye(len(noise)) / len(noise))[1][:, -1]
        filters.append(np.column_stack([mix.real, mix.imag]))
    return np.array(filters)


def _one_detector_per_class(examples: Examples, listens: Mask) -> Affine:
    """`listens` is classes x bands. Far fewer weights than one classifier over everything."""
    centre, scale = examples.values.mean(axis=0), examples.values.std(axis=0) + 1e-9
    standard = (examples.values - centre) / scale
    weights, bias = np.zeros((standard.shape[1], len(listens))), np.zeros(len(listens))
    for index, bands in enumerate(listens):
        columns = np.repeat(bands, standard.shape[1] // len(bands))
        detector = LogisticRegression(C=0.1, class_weight="balanced")
        detector.fit(standard[:, columns], examples.targets == index + 1)
        weights[columns, index] = detector.coef_[0] / scale[columns]
        bias[index] = detector.intercept_[0]
    return Affine(weights, bias - centre @ weights)


def _published(setup: Setup) -> Method:
    ((low_hz, high_hz),) = band = reachable([PUBLISHED_BAND], setup.rate_hz)
    rows = [row for row, name in enumerate(setup.channels) if canonical(name) in PUBLISHED_CHANNELS]
    spectrum = {
        "channels": rows or list(range(len(setup.channels))),
        "low_bin": round(low_hz * PUBLISHED_WINDOW_S),
        "high_bin": int(high_hz * PUBLISHED_WINDOW_S) + 1,
    }
    window = Stage("window", {"samples": setup.samples(PUBLISHED_WINDOW_S)})
    return Method(
        name="spectrogram",
        summary="spectrogram and logistic regression, as published",
        stream=(*filtered(setup, band), window, Stage("spectrum", spectrum)),
        learner=logistic(0.02),
        lag_s=PUBLISHED_WINDOW_S,
        prompt_s=(PUBLISHED_WINDOW_S, 4.0),
    )


# The response builds slowly, and outlasts the look.
PARADIGM = Paradigm(methods, grace_s=1.7)
