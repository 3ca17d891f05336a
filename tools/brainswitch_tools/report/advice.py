"""What a carer could try next."""

from brainswitch_tools.training.estimate import USABLE_HIT
from brainswitch_tools.training.result import Training

_FEW_TRIALS = 30
_CHECK = "Run “brainswitch check” and mend any poor electrode, then record again."
_RECORD = (
    "These recordings could not test it: there is too little data. "
    "Record more with “brainswitch calibrate”, and train on all of it."
)
_SCREEN = (
    "Try another way in: “brainswitch calibrate screening” compares them. "
    "Many people cannot work one kind of switch and do well with another. It is not their fault."
)


def next_steps(training: Training) -> list[str]:
    figures, verdict = training.estimate, training.model.verdict
    steps = []
    if verdict == "unusable":
        steps.append("Do not use this model to speak for the wearer.")
        steps += [_RECORD] if figures.too_few_trials else [_CHECK, _SCREEN]
    elif verdict == "marginal":
        steps.append("Use yes/no questions or scanning, which ask again until they are sure.")
        if figures.hit < USABLE_HIT:
            steps += ["Let the wearer practise with the live score on the carer's page.", _SCREEN]
    else:
        steps.append("Try it with questions whose answers you know before you rely on it.")
    if verdict != "unusable" and not training.dataset.cued:
        steps.append(
            "Turn on standby for all-day use. In a long rest, false presses are usually "
            "more frequent than they were between cues."
        )
    if figures.trials < _FEW_TRIALS:
        steps.append(f"Record more: {figures.trials} attempts give only a rough picture.")
    return steps
