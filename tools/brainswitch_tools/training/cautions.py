"""Reasons, in how the recordings were made, to trust an estimate less."""

from brainswitch_tools.training.dataset import Dataset
from brainswitch_tools.training.estimate import Estimate

_MUCH_WITHHELD = 0.1


def commonest_fault(dataset: Dataset) -> str:
    return "".join(f"{each.reason} {each.remedy}" for each, _ in dataset.faults().most_common(1))


def cautions(figures: Estimate, dataset: Dataset) -> list[str]:
    found = []
    if figures.in_blocks:
        found.append(
            "The classes were recorded in blocks, so slow drift can pass for skill. "
            "Record them mixed in random order."
        )
    if figures.idle_minutes < figures.idle_minutes_needed:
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
