"""A second look at recordings of which the quality gate leaves too little to train on."""

from brainswitch_tools.dataset.trials import Dataset, build_dataset

_MANY = 0.1
_LET_THROUGH_MICROVOLTS = 10_000.0


def with_bursts(dataset: Dataset) -> tuple[Dataset, str] | None:
    """The dataset with its bursts let through, and a warning; None unless it has many."""
    bursts = sum(count for problem, count in dataset.faults().items() if problem.code == "burst")
    share = bursts / max(sum(len(run.hops) for run in dataset.runs), 1)
    if share < _MANY:
        return None
    own, pooled = (
        [run.recording for run in dataset.runs if run.pooled == wanted] for wanted in (False, True)
    )
    warning = (
        f"{share:.0%} of the signal jumped far more than EEG can, which left too little to test "
        "on. These figures include that signal; the device would withhold it. "
        "Run `brainswitch check`, and record again."
    )
    return build_dataset(own, pooled, dataset.setup, dataset.cued, _LET_THROUGH_MICROVOLTS), warning
