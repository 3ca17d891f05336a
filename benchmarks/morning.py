"""Does the morning's comparison choose the model that is better afterwards, on real EEG?

    python benchmarks/morning.py DATA

Runs that the current model has not seen stand in for a day. Their start is the warm-up, and the
rest shows which model was really the better. Only `next-day` had the cap put on again.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from sklearn.metrics import roc_auc_score

from brainswitch.events import Score
from brainswitch_tools.dataset.trials import Options
from brainswitch_tools.recordings import read_recording
from brainswitch_tools.simulator.playback import replay
from brainswitch_tools.training.request import Request
from brainswitch_tools.training.today_rematch import rematch_today
from brainswitch_tools.training.trainer import train

FEWEST_RESTS = 11
SUITES = (
    # The calibration, today's runs, and how many efforts a warm-up has.
    ("next-day", Request("imagery", "left+right", "rest"), "before-?.bdf", "after-?.bdf", 13),
    ("p300", Request("p300", "target", "other"), "run-1.edf", "run-2.edf", 30),
    ("grasp", Request("imagery", "grasp", "rest"), "run-1.edf", "run-[34].edf", 13),
)


def warm_up_of(run, request, efforts):
    """Its start, until there have been enough efforts and rests; or else all of it."""
    tries = rests = 0
    for count, trial in enumerate(run.annotations):
        if tries >= efforts and rests >= FEWEST_RESTS:
            start = run.microvolts[:, : round(trial.onset_s * run.rate_hz)]
            return replace(run, microvolts=start, annotations=run.annotations[:count])
        tries += trial.label in request.classes.split("+")
        rests += trial.label == request.idle
    return run


def area_after(model, request, later):
    """From each flash's score, or the mean score over each trial's last second."""
    truth, readings = [], []
    for run, trials in later:
        scores = [each for each in replay(model, run) if isinstance(each, Score)]
        t = np.array([each.t if each.cue is None else each.cue for each in scores])
        values = np.array([each.scores[request.classes] for each in scores])
        for trial in trials:
            end_s = trial.onset_s + trial.duration_s
            near = abs(t - trial.onset_s) < 0.02 if model.epoch else abs(t - end_s + 0.5) <= 0.5
            if near.any() and trial.label in (request.idle, *request.classes.split("+")):
                truth.append(trial.label != request.idle)
                readings.append(values[near].mean())
    return f"{roc_auc_score(truth, readings):.2f} ({len(truth)})"


def main(data):
    for suite, request, earlier, today, efforts in SUITES:
        request = replace(request, mains_hz=50)
        for person in sorted((data / suite).iterdir()):
            runs, (first, *others) = (
                [read_recording(path) for path in sorted(person.glob(pattern))]
                for pattern in (earlier, today)
            )
            current, warm_up = train(request, runs).model, warm_up_of(first, request, efforts)
            own = [*runs, warm_up]
            training = train(replace(request, options=Options(today_runs=1)), own)
            print(f"{suite}/{person.name}: {rematch_today(training, own, current, replay).words}")
            later = [(first, first.annotations[len(warm_up.annotations) :])]
            later += [(run, run.annotations) for run in others]
            new, old = (area_after(each, request, later) for each in (training.model, current))
            print(f"  Afterwards (trials): new {new}, current {old}", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
