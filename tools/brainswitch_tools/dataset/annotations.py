"""Puts a recording's annotations in the form that training counts on: one for each trial."""

from dataclasses import replace

from brainswitch.errors import UserError
from brainswitch_tools.dataset.labels import IDLE, Labels
from brainswitch_tools.recordings import Annotation, Recording

UNLABELLED_IDLE = "unlabelled"
SHORTEST_TRIAL_S = 0.3
_SHORTEST_GAP_S = 1.0
_SAME_MOMENT_S = 0.02


def with_gaps_labelled(recording: Recording) -> Recording:
    gaps = _free_parts(Annotation(0.0, recording.seconds, UNLABELLED_IDLE), recording.annotations)
    return _with(recording, [*recording.annotations, *gaps])


def as_trials(recording: Recording, labels: Labels, cued: bool, warnings: list[str]) -> Recording:
    if not cued:
        recording = _with_idle_stretches(recording, labels)
    return _each_once(recording, labels, warnings)


def _with_idle_stretches(recording: Recording, labels: Labels) -> Recording:
    """Rest that is only marked lasts until the next label; rest around trials is split by them."""
    idle = [each for each in recording.annotations if labels.targets.get(each.label) == IDLE]
    busy = tuple(each for each in recording.annotations if labels.targets.get(each.label) != IDLE)
    only_marked = all(each.duration_s < SHORTEST_TRIAL_S for each in idle)
    stretches = []
    for each in idle:
        if only_marked:
            later_s = (a.onset_s for a in recording.annotations if a.onset_s > _end_s(each))
            end_s = next(later_s, recording.seconds)
            stretches += _free_parts(replace(each, duration_s=end_s - each.onset_s), busy)
        elif any(_covers(each, trial) and trial.label in labels.targets for trial in busy):
            stretches += _free_parts(each, busy)
        else:
            stretches.append(each)
    return _with(recording, [*busy, *stretches])


def _each_once(recording: Recording, labels: Labels, warnings: list[str]) -> Recording:
    """A trial marked twice would count twice as evidence of skill."""
    trials: list[Annotation] = []
    for each in (a for a in recording.annotations if a.label in labels.targets):
        if not trials or each.onset_s - trials[-1].onset_s > _SAME_MOMENT_S:
            trials.append(each)
        elif labels.targets[each.label] == labels.targets[trials[-1].label]:
            trials[-1] = replace(trials[-1], duration_s=max(each.duration_s, trials[-1].duration_s))
        else:
            raise UserError(
                f"In {recording.name}, {trials[-1].label} and {each.label} both begin at "
                f"{each.onset_s:.1f} s. Merge them with + in --classes, or drop one with "
                f"--markers '{each.label}=-'."
            )
    others = [each for each in recording.annotations if each.label not in labels.targets]
    if repeated := len(recording.annotations) - len(others) - len(trials):
        warnings.append(f"{recording.name}: Repeated labels, counted once: {repeated}.")
    return _with(recording, [*others, *trials])


def _free_parts(stretch: Annotation, busy: tuple[Annotation, ...]) -> list[Annotation]:
    parts, free_s = [], stretch.onset_s
    for each in [*busy, Annotation(_end_s(stretch), 0, "")]:
        length_s = min(each.onset_s, _end_s(stretch)) - free_s
        if length_s >= _SHORTEST_GAP_S:
            parts.append(Annotation(free_s, length_s, stretch.label))
        free_s = max(free_s, _end_s(each))
    return parts


def _covers(idle: Annotation, trial: Annotation) -> bool:
    """Rest that merely starts or ends during a trial is left as it is."""
    begin_together = abs(idle.onset_s - trial.onset_s) <= _SAME_MOMENT_S
    return begin_together or idle.onset_s < trial.onset_s < _end_s(trial) <= _end_s(idle)


def _end_s(annotation: Annotation) -> float:
    return annotation.onset_s + annotation.duration_s


def _with(recording: Recording, annotations: list[Annotation]) -> Recording:
    return replace(recording, annotations=tuple(sorted(annotations, key=lambda a: a.onset_s)))
