"""Accuracy on held-out runs, and beside it the kind of figure that the paper gave."""

from dataclasses import replace

import numpy as np
from sklearn.metrics import f1_score

from brainswitch.decode.stages import Chain
from brainswitch.signal.stream import Floats
from brainswitch_tools.dataset.trials import Dataset, Indices
from brainswitch_tools.learners.method import Examples, Method
from brainswitch_tools.paradigms.phoneme import methods
from brainswitch_tools.training.estimate import wolpaw_bits
from brainswitch_tools.training.finding import Findings
from brainswitch_tools.training.findings.cued import (
    Guesses,
    forced_choice_caution,
    top_1,
    top_1_row,
)
from brainswitch_tools.training.frames import Frames
from brainswitch_tools.training.result import Training
from brainswitch_tools.training.trial_scores import area

SHUFFLED_FOLDS = 4


def phoneme_findings(training: Training) -> Findings:
    dataset = training.dataset
    published = methods(dataset)[1]
    guesses, count = top_1(dataset, training.held_out.scores), len(dataset.setup.labels.classes)
    f1 = float(f1_score(guesses.targets, guesses.best, average="macro", zero_division=0))
    auc = float(np.mean([area(guesses.values[:, k], guesses.targets == k) for k in range(count)]))
    beats_chance = training.estimate.verdict != "unusable"
    bits = wolpaw_bits(guesses.accuracy, count) * 60 / dataset.row_s
    findings = Findings(
        values={
            "top_1": guesses.accuracy,
            "top_1_chance": guesses.chance,
            "top_1_f1": f1,
            "top_1_auc": auc,
            "top_1_bits_per_min": bits,
        },
        rows=[
            top_1_row(training, guesses),
            ("F1", f"{f1:.2f}, the mean over classes"),
            ("AUC", f"{auc:.2f}, each class against the rest"),
            (
                "Transfer rate",
                f"{bits:.2f} bits a minute, at one attempt every {dataset.row_s:.1f} s"
                + ("" if beats_chance else "; luck alone could give this"),
            ),
        ],
        sentences=forced_choice_caution(dataset),
    )
    if count < 2:
        return findings
    shuffled = _shuffled(dataset, training.choice.best.fitter.frames, published)
    truth = shuffled.targets[:, None] == np.arange(count)
    agreeing = float(np.mean((shuffled.values > 0) == truth))
    paper_style = (
        f"{agreeing:.1%} one-versus-rest on shuffled folds ({shuffled.accuracy:.1%} top-1)"
    )
    return Findings(
        {
            **findings.values,
            "shuffled_one_versus_rest": agreeing,
            "shuffled_top_1": shuffled.accuracy,
        },
        [*findings.rows, ("Paper's way", f"{paper_style}; the paper has 97%")],
        [
            'The paper\'s way misleads, because a classifier that always answers "not this one" '
            f"already scores {1 - 1 / count:.1%}. And shuffling puts trials from the same few "
            "seconds into both training and test, so recognising the moment of recording passes "
            "for recognising the phoneme.",
            *findings.sentences,
        ],
    )


def _shuffled(dataset: Dataset, frames: Frames, method: Method) -> Guesses:
    """The published method's margins, with trials dealt into folds regardless of time."""
    rows = np.flatnonzero(frames.present & dataset.own & (dataset.target >= 0))
    targets = dataset.target[rows]
    margins: Floats = np.empty((len(rows), len(dataset.setup.labels.classes)))
    examples = Examples(frames.values[rows], targets, rows, has_idle=False)
    folds = _dealt(targets)
    for fold in np.unique(folds):
        learning = examples.only(folds != fold)
        describe = Chain(method.fit_features(learning))
        learnt = method.learner(replace(learning, values=describe.apply(learning.values)))
        margins[folds == fold] = learnt.log_odds(describe.apply(examples.values[folds == fold]))
    return Guesses(margins, targets)


def _dealt(targets: Indices) -> Indices:
    """A fold for each trial, at random but with each class shared out evenly."""
    order = np.lexsort((np.random.default_rng(0).random(len(targets)), targets))
    return np.asarray(np.argsort(order) % SHUFFLED_FOLDS)
