"""Reasons, in how the recordings were made, to trust an estimate less."""

from dataclasses import replace

import numpy as np

from brainswitch.conversation.inference.flash_groups import STEP_S
from brainswitch.models.catalogue import ENOUGH_TRIALS
from brainswitch_tools.dataset.labels import IDLE
from brainswitch_tools.dataset.trials import Dataset
from brainswitch_tools.training.chance import SIGNIFICANCE, chance_p_value, in_split_block
from brainswitch_tools.training.estimate import (
    ENOUGH_WANTED_FLASHES,
    Estimate,
    FlashEstimate,
    could_not_pass,
)
from brainswitch_tools.training.held_out import HeldOut
from brainswitch_tools.training.trial_scores import TrialScores

_MUCH_WITHHELD = 0.1
_SLOWEST_FLASHES_S = 0.4


def commonest_fault(dataset: Dataset) -> str:
    """Nothing, if too little signal was bad for that to be the trouble."""
    if dataset.withheld <= _MUCH_WITHHELD:
        return ""
    return "".join(f"{each.reason} {each.remedy}" for each, _ in dataset.faults().most_common(1))


def cautions(figures: Estimate, held_out: HeldOut, trials: TrialScores) -> list[str]:
    dataset = held_out.dataset
    found = _of_order(figures, held_out, trials)
    is_flashing = isinstance(figures, FlashEstimate)
    if figures.too_few_trials and is_flashing:
        found.append(
            "There is too little data to tell whether flashes can work: a modest response needs "
            f"at least {ENOUGH_WANTED_FLASHES} wanted flashes. Record more, and train on all."
        )
    elif figures.too_few_trials and could_not_pass(held_out, trials):
        found.append(
            "There are too few separate trials for even a perfect wearer to beat chance, so the "
            "verdict says nothing of this one. Record at least 10 of each class, mixed in time."
        )
    elif figures.too_few_trials:
        found.append(
            "There is too little data to tell whether this way in can work: a modest signal needs "
            f"at least {ENOUGH_TRIALS} trials of each kind to show. Record more, and train on all."
        )
    if figures.verdict != "unusable" and _mixes_up_classes(held_out, trials):
        found.append(
            "It tells trying from rest, but was not shown to tell the classes from each other. "
            "Do not give them different meanings: merge them with + in --classes."
        )
    if not is_flashing and figures.idle_minutes < figures.idle_minutes_needed:
        found.append(
            f"There is too little idle time ({figures.idle_minutes:.1f} min) to support a budget "
            f"of {figures.false_per_min_budget:g} false presses a minute: that takes at least "
            f"{figures.idle_minutes_needed:.1f} min."
        )
    if not dataset.cued and figures.verdict != "unusable" and not dataset.free_rest.any():
        found.append(
            "All of the rest lies in short gaps between cues. In unbroken rest, expect several "
            "times as many false presses. `brainswitch calibrate` records free time too."
        )
    if figures.withheld > _MUCH_WITHHELD:
        found.append(
            f"{figures.withheld:.0%} of the signal was too bad to use. {commonest_fault(dataset)}"
        )
    return found


def of_pace(paradigm: str, dataset: Dataset) -> list[str]:
    """Cues that came at the pace of the other paradigm that reads an evoked response."""
    pace, are_flashes = (
        f"The cues came every {dataset.row_s:.2f} s",
        dataset.row_s < _SLOWEST_FLASHES_S,
    )
    if paradigm == "scan" and are_flashes:
        return [
            f"{pace}, as flashes do. A scan model is far slower than that. "
            "Train these recordings with --paradigm p300."
        ]
    if paradigm == "p300" and not are_flashes:
        return [
            f"{pace}, but the device flashes every {STEP_S:.2f} s, when the response is smaller. "
            "So these figures may flatter. Record with `brainswitch calibrate p300`."
        ]
    return []


def _of_order(figures: Estimate, held_out: HeldOut, trials: TrialScores) -> list[str]:
    if in_split_block(held_out, trials).any():
        return [
            "The classes were recorded in blocks, and some were partly learnt from and partly "
            "tested on. Knowing the moment then passes for skill, so the figures flatter, and the "
            "verdict leaves those blocks out. Record in random order, or three separate runs."
        ]
    if figures.in_blocks:
        return [
            "The classes were recorded in blocks, so slow drift can pass for skill. "
            "Record them mixed in random order."
        ]
    dataset = held_out.dataset
    runs, labels = dataset.run[trials.first_rows], dataset.setup.labels
    missing = [
        labels.name(target)
        for target in labels.all_targets
        if len(np.unique(runs[trials.targets == target]))
        < len(np.unique(runs[trials.targets >= 0]))
    ]
    if not missing or figures.verdict == "unusable":
        return []
    return [
        f"Not every run has {', '.join(missing):.200}, so telling the runs apart can flatter the "
        "figures. Record every class in every run."
    ]


def _mixes_up_classes(held_out: HeldOut, trials: TrialScores) -> bool:
    attempts = trials.only(trials.targets != IDLE)
    if held_out.dataset.setup.labels.idle is None or len(np.unique(attempts.targets)) < 2:
        return False
    shares = attempts.values / (attempts.values.sum(axis=1, keepdims=True) + 1e-12)
    return chance_p_value(held_out, replace(attempts, values=shares)) >= SIGNIFICANCE
