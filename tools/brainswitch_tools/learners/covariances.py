"""Learns spatial filters from frames of covariances, rows x bands x channels x channels."""

import numpy as np

from brainswitch.decode.stages import Stage
from brainswitch.signal.stream import Floats
from brainswitch_tools.learners.method import Examples

SHRINKAGE = 1e-4
"""Of the mean variance: enough that a duplicated or re-referenced channel has an inverse."""


def matrix_power(matrices: Floats, power: float) -> Floats:
    values, vectors = np.linalg.eigh(matrices)
    floor = SHRINKAGE * values.mean(axis=-1, keepdims=True)
    scales = (np.maximum(values, 0) + floor) ** power
    return np.asarray((vectors * scales[..., None, :]) @ vectors.swapaxes(-1, -2))


def fit_csp(frames: Examples, pairs: int | None, share: bool) -> tuple[Stage, ...]:
    """Common spatial patterns from trace-normalised covariances, each target against the rest.

    Keeps `pairs` sources from each end, or all. Pooled people weigh in as more rows.
    """
    traces = np.trace(frames.values, axis1=-2, axis2=-1)
    normalised = frames.values / traces[..., None, None]
    means = [normalised[frames.targets == each].mean(axis=0) for each in np.unique(frames.targets)]
    whiteners = matrix_power(np.mean(means, axis=0), -0.5)
    weights = []
    for mean in means[1:] if len(means) == 2 else means:
        vectors = np.linalg.eigh(whiteners @ (mean - np.mean(means, axis=0)) @ whiteners)[1]
        sources = vectors.swapaxes(-1, -2) @ whiteners
        if pairs is not None and 2 * pairs < sources.shape[1]:
            sources = sources[:, [*range(pairs), *range(-pairs, 0)]]
        weights.append(sources)
    return (Stage("csp", {"weights": np.concatenate(weights, axis=1), "share": share}),)


def fit_tangent(frames: Examples, ridge: float, diagonal: float) -> tuple[Stage, ...]:
    """The tangent space at the mean covariance, with loud rows weighed down to the typical."""
    traces = np.trace(frames.values, axis1=-2, axis2=-1)
    weights = np.minimum(1, 2 * np.median(traces, axis=0) / traces)
    reference = (frames.values * weights[..., None, None]).mean(axis=0)
    whiteners = matrix_power(reference, -0.5)
    return (Stage("tangent", {"whiteners": whiteners, "ridge": ridge, "diagonal": diagonal}),)


def fit_power(frames: Examples) -> tuple[Stage, ...]:
    """Each channel's own log power: spatial filters that mix nothing."""
    bands, channels = frames.values.shape[1:3]
    return (Stage("csp", {"weights": np.tile(np.eye(channels), (bands, 1, 1)), "share": False}),)
