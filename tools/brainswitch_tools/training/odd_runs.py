"""Recordings that are not like the others: a swapped lead, a warm-up, or trials from use."""

from collections import Counter
from dataclasses import replace

import numpy as np

from brainswitch.calibration.marks import find_recipe
from brainswitch.learning.offer_signal import LEAD_S, TAIL_S
from brainswitch.learning.trials import FROM_JOINING, LONGEST_CLIP_S, UNKNOWN_LABEL
from brainswitch.signal.cap_fit import compare
from brainswitch.storage.raw_format import SUFFIX
from brainswitch_tools.dataset.trials import Dataset
from brainswitch_tools.recordings import Annotation, Recording
from brainswitch_tools.training.chance import SIGNIFICANCE, chance_p_value
from brainswitch_tools.training.resting import resting_signal_of
from brainswitch_tools.training.result import Training


def odd_run_warnings(training: Training) -> list[str]:
    return [*_of_swaps(training.dataset), *_of_today(training), *_of_use(training)]


def _of_swaps(dataset: Dataset) -> list[str]:
    """The device's cap check, of each run against most others. One such run can ruin a model."""
    signals = {
        run: signal.covariance
        for run in dataset.runs
        if not run.pooled and (signal := resting_signal_of(dataset, [run]))
    }
    suspects: dict[str, list[str]] = {}
    for run, covariance in signals.items():
        others = [each for other, each in signals.items() if other is not run]
        problems = (compare(covariance, each, dataset.setup.channels) for each in others)
        swaps = Counter(each.reason for each in problems if each and each.code == "cap-swapped")
        for reason, count in swaps.items():
            if count > len(others) / 2:
                suspects.setdefault(reason, []).append(run.recording.name)
    return [
        f"The cap may have been wired differently for {' or '.join(names)}. {reason} "
        "Check the leads, and train again without any recording that was wired wrongly."
        for reason, names in suspects.items()
    ]


def _of_today(training: Training) -> list[str]:
    dataset, found = training.dataset, []
    if not dataset.today.any():
        return []
    if not training.choice.best.fitter.fit(np.ones(len(dataset.t), bool)).weighs_today:
        found.append(
            "Today's warm-up could not be given a weight of its own in this model, "
            "so it counts as one more recording."
        )
    todays = training.trials.only(dataset.today[training.trials.first_rows])
    has_failed = chance_p_value(training.held_out, todays) >= SIGNIFICANCE
    if has_failed and training.model.verdict != "unusable":
        found.append(
            "Today's warm-up was not by itself shown to beat chance. The verdict and what to "
            "expect rest on the earlier recordings, and today may be much worse."
        )
    return found


def _of_use(training: Training) -> list[str]:
    recordings = [run.recording for run in training.dataset.runs if not run.pooled]
    if training.model.verdict == "unusable" or not any(map(is_from_use, recordings)):
        return []
    return [
        "Trials saved from use are those that the earlier model got through, "
        "so they flatter these figures."
    ]


def with_sure_labels(recording: Recording) -> Recording:
    """Trials that release 0.2.0 kept from use, with only the end of each choice still labelled.

    It labelled up to 60 offers before a choice, though the wearer may have been idle for most.
    """
    recipe = find_recipe(recording.notes)
    is_sure = any(FROM_JOINING in note for note in recording.notes)
    if recipe is None or is_sure or not is_from_use(recording):
        return recording
    choices: list[list[Annotation]] = []
    for offer in (each for each in recording.annotations if each.label != UNKNOWN_LABEL):
        last = choices[-1][-1] if choices else None
        if last is None or offer.onset_s - last.onset_s - last.duration_s > LEAD_S + TAIL_S:
            choices.append([])
        choices[-1].append(offer)
    doubtful: set[Annotation] = set()
    for offers in choices:
        efforts = [place for place, each in enumerate(offers) if each.label != recipe.idle]
        # A clip of the greatest length was cut there, and so does not end in a choice.
        was_cut = offers[-1].onset_s - offers[0].onset_s > 0.8 * LONGEST_CLIP_S
        doubtful.update(offers if was_cut or not efforts else offers[: efforts[-2:][0]])
    if not doubtful:
        return recording
    annotations = tuple(
        replace(each, label=UNKNOWN_LABEL) if each in doubtful else each
        for each in recording.annotations
    )
    note = f"{len(doubtful)} of its trials were left out, since the wearer may have been idle."
    return replace(recording, annotations=annotations, notes=(*recording.notes, note))


def is_from_use(recording: Recording) -> bool:
    labels = {each.label for each in recording.annotations}
    return recording.name.endswith(SUFFIX) and UNKNOWN_LABEL in labels
