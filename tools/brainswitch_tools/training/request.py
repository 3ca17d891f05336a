"""What the user asked to train, and the dataset and methods that follow from it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from brainswitch.calibration.marks import find_recipe
from brainswitch.errors import UserError
from brainswitch_tools.dataset.annotations import (
    SHORTEST_TRIAL_S,
    UNLABELLED_IDLE,
    as_trials,
    with_gaps_labelled,
)
from brainswitch_tools.dataset.labels import choose_labels
from brainswitch_tools.dataset.mains import detect_mains_hz
from brainswitch_tools.dataset.montage import choose_channels, choose_rate
from brainswitch_tools.dataset.trials import Dataset, Options, Setup, build_dataset
from brainswitch_tools.learners.classifiers import CLASSIFIERS
from brainswitch_tools.learners.method import Method, Paradigm
from brainswitch_tools.paradigms import PARADIGMS, load_paradigm
from brainswitch_tools.recordings import Recording


@dataclass(frozen=True)
class Request:
    paradigm: str
    classes: str | None = None
    idle: str | None = None
    channels: tuple[str, ...] = ()
    rate_hz: float | None = None
    mains_hz: float | None = None
    false_per_min: float = 2.0
    method: str | None = None
    classifier: str | None = None
    options: Options = Options()
    ways_tried: int = 1
    """Of how many the best will be picked, each with its own chance of a fluke."""


def with_recipe(request: Request, recordings: Sequence[Recording]) -> Request:
    """What was left unsaid, from the protocol that the recordings were made with."""
    recipes = [recipe for each in recordings if (recipe := find_recipe(each.notes))]
    if not request.paradigm:
        # A screening is only the way to a full calibration.
        paradigms = sorted({each.paradigm for each in recipes} - {"screening"})
        if not recipes or len(paradigms) > 1:
            choices = ", ".join(paradigms or (*PARADIGMS, "screening"))
            raise UserError(f"Say which way in to train with --paradigm: {choices:.300}.")
        request = replace(request, paradigm=(*paradigms, "screening")[0])
        if request.paradigm not in (*PARADIGMS, "screening"):
            raise UserError(f"This version has no paradigm {request.paradigm:.50}. Upgrade it.")
    fitting = [each for each in recipes if each.paradigm == request.paradigm]
    if not fitting:
        return request
    if request.classes is None and len(found := {each.classes for each in fitting}) > 1:
        raise UserError(
            f"The recordings are of different efforts ({'; '.join(sorted(found)):.300}). "
            "Give those of one, or choose with --classes."
        )
    classes, idle = request.classes or fitting[0].classes, request.idle or fitting[0].idle
    return replace(request, classes=classes, idle=idle)


def prepare(
    request: Request, own: Sequence[Recording], pooled: Sequence[Recording], warnings: list[str]
) -> Dataset:
    paradigm = load_paradigm(request.paradigm)
    idle = request.idle or _usual_idle(request, paradigm, own, warnings)
    if idle == UNLABELLED_IDLE:
        own, pooled = ([with_gaps_labelled(each) for each in group] for group in (own, pooled))
    labels = choose_labels(labels_in(own), request.classes, idle)
    everyone = [*own, *pooled]
    for recording in everyone:
        if not any(annotation.label in labels.targets for annotation in recording.annotations):
            raise UserError(f"{recording.name} has none of the labels in use. Leave it out.")
    own, pooled = (
        [as_trials(each, labels, paradigm.cued, warnings) for each in group]
        for group in (own, pooled)
    )
    rate_hz = choose_rate(everyone, request.rate_hz)
    channels = choose_channels(everyone, request.channels, warnings)
    mains_hz = request.mains_hz or detect_mains_hz(own, warnings)
    setup = Setup(rate_hz, mains_hz, channels, labels, request.options)
    dataset = build_dataset(own, pooled, setup, paradigm.cued, paradigm.burst_microvolts)
    if not paradigm.cued:
        _need_lengths(dataset)
    return dataset


def _need_lengths(dataset: Dataset) -> None:
    for target, name in enumerate(dataset.setup.labels.classes):
        lengths_s = [each.end_s - each.onset_s for each in dataset.trials if each.target == target]
        if max(lengths_s, default=0) < SHORTEST_TRIAL_S:
            raise UserError(
                f"The trials of {name} have no length. Give it with --trial-seconds, "
                "or leave the label out of --classes."
            )


def choose_methods(request: Request, dataset: Dataset) -> list[Method]:
    offered = load_paradigm(request.paradigm).methods(dataset)
    if request.method is None:
        methods = [method for method in offered if method.automatic]
    else:
        methods = [method for method in offered if method.name == request.method]
    if not methods:
        names = ", ".join(method.name for method in offered)
        raise UserError(f"There is no --method {request.method} here. The choices are: {names}.")
    if request.classifier is None:
        return methods
    learner = CLASSIFIERS[request.classifier]
    return [
        replace(
            each,
            name=f"{each.name}+{request.classifier}",
            summary=f"{each.summary}, with the classifier changed to {request.classifier}",
            learner=learner,
        )
        for each in (method.first.method if method.first else method for method in methods)
    ]


def labels_in(recordings: Iterable[Recording]) -> set[str]:
    return {annotation.label for recording in recordings for annotation in recording.annotations}


def _usual_idle(
    request: Request, paradigm: Paradigm, own: Sequence[Recording], warnings: list[str]
) -> str | None:
    if paradigm.usual_idle in map(str.lower, labels_in(own)):
        return paradigm.usual_idle
    if not paradigm.needs_idle:
        return None
    has_gaps = UNLABELLED_IDLE in labels_in(map(with_gaps_labelled, own))
    if request.classes and has_gaps and not paradigm.cued:
        warnings.append("No label says rest, so the time between trials is idle. See --idle.")
        return UNLABELLED_IDLE
    return paradigm.usual_idle
