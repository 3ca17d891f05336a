"""How often the chosen hand was right, beside a linear classifier on the same samples."""

from dataclasses import replace

from brainswitch_tools.learners.classifiers import lda
from brainswitch_tools.training.finding import Findings
from brainswitch_tools.training.findings.cued import forced_choice_caution, top_1, top_1_row
from brainswitch_tools.training.fitting import Fitter
from brainswitch_tools.training.result import Training


def sequence_findings(training: Training) -> Findings:
    dataset, fitter = training.dataset, training.choice.best.fitter
    linear = Fitter(dataset, replace(fitter.method, learner=lda()), fitter.frames)
    chosen = top_1(dataset, training.held_out.scores)
    baseline = top_1(dataset, linear.evidence(training.held_out.folds))
    return Findings(
        values={
            "top_1": chosen.accuracy,
            "top_1_chance": chosen.chance,
            "top_1_lda": baseline.accuracy,
        },
        rows=[
            top_1_row(training, chosen),
            ("Shrinkage LDA", f"{baseline.accuracy:.1%}, on the same samples and folds"),
        ],
        sentences=forced_choice_caution(dataset),
    )
