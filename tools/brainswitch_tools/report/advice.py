"""What a carer could try next."""

from brainswitch_tools.training.estimate import USABLE_HIT, FlashEstimate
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
_WATCH = (
    "See that the wearer can see the whole screen sharply, and has electrodes at the back of the "
    "head. Ask them to count the wanted flashes, and calibrate again when they are rested."
)


def next_steps(training: Training) -> list[str]:
    figures, verdict = training.estimate, training.model.verdict
    steps, is_flashing = [], isinstance(figures, FlashEstimate)
    if verdict == "unusable":
        steps.append("Do not use this model to speak for the wearer.")
        steps += [_RECORD] if figures.too_few_trials else [_CHECK, _SCREEN]
        if is_flashing:
            steps.insert(1, _WATCH)
    elif verdict == "marginal" and is_flashing:
        steps += ["Begin with yes/no questions and phrases, which need few choices.", _WATCH]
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
    if not is_flashing and figures.trials < _FEW_TRIALS:
        steps.append(f"Record more: {figures.trials} attempts give only a rough picture.")
    return steps
