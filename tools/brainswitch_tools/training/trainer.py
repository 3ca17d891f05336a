"""Training from start to finish."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from brainswitch.calibration.marks import find_recipe
from brainswitch.decode.known_answer import with_known_answer
from brainswitch.decode.model import Model
from brainswitch.errors import UserError
from brainswitch.signal.channels import canonical
from brainswitch_tools.dataset.bursts import with_bursts
from brainswitch_tools.dataset.labels import IDLE, OTHER
from brainswitch_tools.dataset.trials import Dataset
from brainswitch_tools.learners.method import Method
from brainswitch_tools.paradigms import load_paradigm
from brainswitch_tools.recordings import Recording
from brainswitch_tools.training.artefacts import artefact_warnings, band_shares
from brainswitch_tools.training.cautions import cautions, commonest_fault, of_pace
from brainswitch_tools.training.chance import in_split_block
from brainswitch_tools.training.estimate import Estimate, estimate, for_flashes
from brainswitch_tools.training.findings.registry import findings_of
from brainswitch_tools.training.fitting import Fitter
from brainswitch_tools.training.frames import Frames, compute_frames
from brainswitch_tools.training.held_out import hold_out
from brainswitch_tools.training.odd_runs import is_from_use, odd_run_warnings
from brainswitch_tools.training.presses import Referee
from brainswitch_tools.training.rematch import fingerprint
from brainswitch_tools.training.request import Request, choose_methods, prepare
from brainswitch_tools.training.responses import measure_flashes, measure_responses
from brainswitch_tools.training.resting import resting_signal
from brainswitch_tools.training.result import Training
from brainswitch_tools.training.selection import Choice, Chooser
from brainswitch_tools.training.trial_scores import trial_scores

Progress = Callable[[int, int], object]
"""Told the steps done, and the steps in all."""

_CHECKED_ROWS = 500


def train(
    request: Request,
    recordings: Sequence[Recording],
    pooled: Sequence[Recording] = (),
    progress: Progress = lambda done, total: None,
) -> Training:
    paradigm = load_paradigm(request.paradigm)
    warnings = [
        f"{each.name}: {note}"
        for each in (*recordings, *pooled)
        for note in each.notes
        if find_recipe([note]) is None
    ]
    if not request.channels and _all_have(paradigm.usual_channels, [*recordings, *pooled]):
        request = replace(request, channels=paradigm.usual_channels)
    training = _judged(request, prepare(request, recordings, pooled, warnings), warnings, progress)
    learnt_from = tuple(map(fingerprint, (*recordings, *pooled)))
    model = replace(training.model, learnt_from=learnt_from)
    return replace(training, model=model, warnings=odd_run_warnings(training) + training.warnings)


def _judged(
    request: Request, dataset: Dataset, warnings: list[str], progress: Progress
) -> Training:
    try:
        training = _train(request, dataset, warnings.copy(), progress)
    except UserError:
        if unusable := _second_look(request, dataset, warnings, progress):
            return unusable
        raise
    if in_split_block(training.held_out, training.trials).any():
        return _second_look(request, dataset, warnings, progress) or training
    return training


def _second_look(
    request: Request, dataset: Dataset, warnings: list[str], progress: Progress
) -> Training | None:
    """Signal that failed the gate may show that a model is unusable, but never that it works."""
    if not (lenient := with_bursts(dataset)):
        return None
    training = _train(request, lenient[0], [*warnings, lenient[1]], progress)
    if training.model.verdict != "unusable":
        return None
    figures = replace(training.estimate, withheld=dataset.withheld)
    model = replace(training.model, estimate={**training.model.estimate, **figures.as_stored()})
    return replace(training, model=model, estimate=figures)


def _train(request: Request, dataset: Dataset, warnings: list[str], progress: Progress) -> Training:
    paradigm = load_paradigm(request.paradigm)
    fitters = _fitters(dataset, choose_methods(request, dataset))
    referee = Referee(dataset, paradigm.grace_s)
    steps = count(1)
    chooser = Chooser(
        fitters,
        referee,
        None if paradigm.flashes else request.false_per_min,
        on_step=lambda: progress(next(steps), len(fitters) * (len(folds) + 1)),
    )
    everything = np.ones(len(dataset.t), bool)
    folds = chooser.folds(everything)
    if not folds:
        labels, taught = dataset.setup.labels, fitters[0].taught[dataset.own]
        scarcest = min(labels.all_targets, key=lambda target: np.sum(taught == target))
        raise UserError(
            f"There are too few clean trials of {labels.name(scarcest)} to both learn from and "
            "test on. Record at least 10 of each class, mixed in time, or give three runs."
        )
    held_out = hold_out(dataset, chooser, folds)
    choice = chooser.choose(everything)

    fitter = choice.best.fitter
    trials = trial_scores(dataset, held_out.scores, fitter.method.lag_s)
    tally = referee.tally(held_out.presses(), dataset.own, fitter.frames)
    figures = estimate(held_out, trials, tally, request.false_per_min, request.ways_tried)
    model = _model(request.paradigm, choice, figures)
    if paradigm.flashes:
        figures = for_flashes(figures, trials, model)
        model = replace(model, verdict=figures.verdict, estimate=figures.as_stored())
    shares = band_shares(fitter, folds)
    warnings += cautions(figures, held_out, trials)
    warnings += of_pace(request.paradigm, dataset)
    if not paradigm.brain_signal:
        warnings.append("This model reads eye or muscle activity. It is not a brain signal.")
    elif figures.verdict != "unusable":
        warnings += artefact_warnings(dataset, trials, shares)
    done = Training(
        model, figures, warnings, dataset, choice, held_out, trials, referee, shares[-1]
    )
    findings = findings_of(done)
    model = replace(model, estimate={**model.estimate, **findings.values})
    return replace(done, model=model, findings=findings)


def _all_have(channels: Sequence[str], recordings: Sequence[Recording]) -> bool:
    wanted = set(map(canonical, channels))
    return all(wanted <= set(map(canonical, each.channels)) for each in recordings)


def _fitters(dataset: Dataset, methods: list[Method]) -> list[Fitter]:
    frames: dict[tuple[int, object], Frames] = {}
    fitters = []
    for method in methods:
        key = (id(method.stream), method.epoch)
        if key not in frames:
            frames[key] = compute_frames(dataset, method)
        if first := method.first:  # a view, to spare the time and memory
            values = frames[key].values[:, : first.bands]
            frames[id(first.method.stream), method.epoch] = replace(frames[key], values=values)
        fitters.append(Fitter(dataset, method, frames[key]))
    labels = dataset.setup.labels
    for target in labels.all_targets:
        if not all((fitter.taught[dataset.own] == target).any() for fitter in fitters):
            cause = commonest_fault(dataset) or "Record longer trials, with rest between them."
            if target == IDLE and any(trial.target == OTHER for trial in dataset.trials):
                cause += " Time under other labels is not idle: drop one with --markers 'NAME=-'."
            raise UserError(
                f"There is no clean signal to learn {labels.name(target)} from. {cause}"
            )
    return fitters


def _model(name: str, choice: Choice, figures: Estimate) -> Model:
    fitter, paradigm = choice.best.fitter, load_paradigm(name)
    dataset, method, setup = fitter.dataset, fitter.method, fitter.dataset.setup
    fit = fitter.fit(np.ones(len(dataset.t), bool))
    present = np.flatnonzero(fitter.frames.present)
    checked = fitter.frames.values[present[:: 1 + len(present) // _CHECKED_ROWS]]
    if paradigm.flashes:
        from_use = np.array([is_from_use(run.recording) for run in dataset.runs])[dataset.run]
        responses = measure_flashes(dataset, choice.best.readouts, from_use)
    else:
        responses = measure_responses(dataset, choice.best.readouts, method)
    model = Model(
        paradigm=name,
        method=method.name,
        rate_hz=setup.rate_hz,
        hop_samples=setup.hop_samples,
        channels=setup.channels,
        classes=setup.labels.classes,
        idle=setup.labels.idle,
        stream=method.stream,
        epoch=method.epoch,
        features=fit.features,
        graph=fit.learnt.to_onnx(fit.features_of(checked)),
        scoring=choice.best.scoring,
        trigger=choice.trigger,
        verdict=figures.verdict,
        burst_microvolts=paradigm.burst_microvolts,
        brain_signal=paradigm.brain_signal,
        reads_out=method.prompt_s is not None,
        responses=responses,
        resting_signal=resting_signal(dataset),
        estimate=figures.as_stored(),
    )
    return with_known_answer(model)
