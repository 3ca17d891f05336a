"""What imagery and SSVEP lose on the default layout's electrodes, on real EEG.

    python benchmarks/layout.py DATA

No public set has all eight places, so each is cut down to those it has, or their nearest
neighbours. The methods are plain ones, so that the electrodes are judged and not our decoder.
Each run is held out in turn. The figure is the ROC area of trials against rest trials.
"""

import sys
from pathlib import Path

import numpy as np
from scipy.signal import butter, sosfilt
from sklearn.linear_model import RidgeClassifier
from sklearn.metrics import roc_auc_score

from brainswitch_tools.recordings import read_recording

WINDOW_S = 2.0
BANDS = ((4, 8), (8, 13), (13, 20), (20, 30))
# The first subset stands for the default layout; the others are what it was chosen against, and
# the nearest to the imagery protocol's own places.
SUITES = (
    (
        "grasp",
        "run-?.edf",
        (
            *("C3 Cz C4 P3 P4 T5 T6", "C3 Cz C4 P3 P4", "C3 Cz C4 F7 F8", "C3 Cz C4"),
            *("F3 F4 C3 Cz C4 P3 Pz P4", "T3 T4 C3 Cz C4 P3 Pz P4", "Fz C3 Cz C4 P3 P4 T5 T6"),
        ),
    ),
    (
        "imagery",
        "imagined-?.edf",
        ("C3 Cz C4 P3 P4", "FC3 FC4 C3 Cz C4 CP3 CP4 Pz", "C3 Cz C4", "FC3 FC4 C3 Cz C4 P3 Pz P4"),
    ),
    (
        "cyton-imagery",
        "run-?.bdf",
        (
            "C3 Cz C4 CP5 CP6 O1 O2",
            "C3 Cz C4 FC5 FC6 O1 O2",
            "C3 Cz C4",
            "FC1 FC2 C3 Cz C4 CP1 CP2",
        ),
    ),
    ("ssvep", "run-?.edf", ("O1 O2 PO3 PO4", "O1 O2 Oz", "O1 O2")),
)


def windows(recording, signal):
    """The last seconds of each trial."""
    length = round(WINDOW_S * recording.rate_hz)
    ends = [round((a.onset_s + a.duration_s) * recording.rate_hz) for a in recording.annotations]
    return [signal[:, max(end - length, 0) : end] for end in ends]


def filtered(recording, band):
    sections = butter(4, band, "bandpass", fs=recording.rate_hz, output="sos")
    return sosfilt(sections, recording.microvolts - recording.microvolts[:, :1])


def applied(function, matrices):
    values, vectors = np.linalg.eigh(matrices)
    return (vectors * function(values)[..., None, :]) @ vectors.swapaxes(-1, -2)


def imagery_area(runs):
    covariances = [
        np.stack([[np.cov(w) for w in windows(run, filtered(run, b))] for b in BANDS], axis=1)
        for run in runs
    ]
    tried = [np.array([a.label != "rest" for a in run.annotations]) for run in runs]
    areas = []
    for held in range(len(runs)):
        others = [i for i in range(len(runs)) if i != held]
        logs = applied(np.log, np.concatenate([covariances[i] for i in others]))
        whiten = applied(lambda values: np.exp(-values / 2), logs.mean(axis=0))
        features = [applied(np.log, whiten @ c @ whiten).reshape(len(c), -1) for c in covariances]
        learner = RidgeClassifier(100).fit(
            np.concatenate([features[i] for i in others]),
            np.concatenate([tried[i] for i in others]),
        )
        areas.append(roc_auc_score(tried[held], learner.decision_function(features[held])))
    return np.mean(areas)


def correlation(window, hz, rate_hz):
    phase = 2 * np.pi * hz * np.arange(window.shape[1]) / rate_hz
    tones = np.array([wave(k * phase) for k in (1, 2) for wave in (np.sin, np.cos)])
    return np.linalg.norm(np.linalg.qr(window.T)[0].T @ np.linalg.qr(tones.T)[0], 2)


def ssvep_area(runs):
    areas = []
    for run in runs:
        labels = np.array([a.label for a in run.annotations])
        trials = windows(run, filtered(run, (8, 45)))
        for hz in (13, 17, 21):
            scores = [correlation(each, hz, run.rate_hz) for each in trials]
            areas.append(roc_auc_score(labels == f"{hz}Hz", scores))
    return np.mean(areas)


def main(data):
    for suite, pattern, subsets in SUITES:
        area = ssvep_area if suite == "ssvep" else imagery_area
        people = [
            [read_recording(path) for path in sorted(person.glob(pattern))]
            for person in sorted((data / suite).iterdir())
        ]
        print(f"{suite:<14} {'all':<22} {np.mean([area(runs) for runs in people]):.3f}")
        for subset in subsets:
            places = tuple(subset.split())
            mean = np.mean([area([run.pick(places) for run in runs]) for runs in people])
            print(f"{suite:<14} {subset:<22} {mean:.3f}", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
