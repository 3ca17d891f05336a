"""Does a warm-up's verdict hold for the rest of the run, on real EEG?

    python benchmarks/warm_up.py DATA

A run that the model has not seen stands in for a day. Its cues are the prompts: the first half of
them, 13 efforts at most, are the warm-up, and the others show how the day really was. Nobody heard
any feedback. Each warm-up is also judged with its labels shuffled, which must come out not working.
"""

import random
import sys
from collections import Counter
from pathlib import Path

import numpy as np

from brainswitch.calibration.coach import Coach
from brainswitch.calibration.events import Prompt
from brainswitch.calibration.warm_up_verdict import judge
from brainswitch.pipeline import Pipeline
from brainswitch.signal.stream import Block
from brainswitch_tools.recordings import read_recording
from brainswitch_tools.training.request import Request
from brainswitch_tools.training.trainer import train

MOST_EFFORTS = 13
SHUFFLES = 200
SUITES = (
    ("grasp", "grasp", "run-[123].edf", "run-4.edf"),
    ("next-day", "left+right", "before-?.bdf", "after-?.bdf"),
)


def sit(model, run, trials):
    """A coach that was prompted by these trials, and heard the run until their end."""
    pipeline = Pipeline(model, run.channels, run.rate_hz)
    coach, done = Coach(pipeline, clicks=False), 0
    for trial in trials:
        for t, kind in ((trial.onset_s, "trial"), (trial.onset_s + trial.duration_s, "wait")):
            until = max(round(t * run.rate_hz), done)
            for event in pipeline.step(Block(run.microvolts[:, done:until])):
                coach.follow(event)
            coach.follow(Prompt(t, kind, "", 0, label=trial.label))
            done = until
    return coach


def surprise(response, efforts, rests):
    """Bits a reading, less a constant."""
    errors = np.r_[
        np.subtract(efforts, response.active_mean), np.subtract(rests, response.idle_mean)
    ]
    return float(np.mean((errors / response.spread) ** 2) / 2 + np.log(response.spread)) / np.log(2)


def try_day(model, run, shuffled, chance):
    (name,) = model.classes
    trials = [each for each in run.annotations if each.label in ("rest", *name.split("+"))]
    efforts = [place for place, each in enumerate(trials) if each.label != "rest"]
    split = efforts[min(len(efforts) // 2, MOST_EFFORTS)]
    coach, later = sit(model, run, trials[:split]), sit(model, run, trials[split:])
    verdict = judge(model, coach.readings, coach.tally, coach.idle_s)
    readings, count = coach.readings(name, name), len(coach.readings(name, name))
    readings += coach.readings(name, None)
    for _ in range(SHUFFLES):
        chance.shuffle(readings)
        parts = {name: readings[:count], None: readings[count:]}
        shuffled[
            judge(
                model, lambda _, tried, parts=parts: parts[tried], coach.tally, coach.idle_s
            ).verdict
        ] += 1
    tries, rests = later.readings(name, name), later.readings(name, None)
    true = (np.mean(tries) - np.mean(rests)) / np.sqrt((np.var(tries) + np.var(rests)) / 2)
    gain = surprise(model.responses[name], tries, rests) - surprise(
        verdict.responses[name], tries, rests
    )
    print(
        f"{verdict.verdict:<12} trained {verdict.usual_separation:.1f}, "
        f"warm-up {verdict.separation:.1f}, "
        f"afterwards {true:4.1f}; refreshing saves {gain:5.2f} bits a reading; {coach.tally}",
        flush=True,
    )


def main(data):
    shuffled, chance = Counter(), random.Random(0)
    for suite, classes, earlier, today in SUITES:
        for person in sorted((data / suite).iterdir()):
            runs = [read_recording(path) for path in sorted(person.glob(earlier))]
            model = train(Request("imagery", classes, "rest", mains_hz=50), runs).model
            for path in sorted(person.glob(today)):
                print(f"{suite}/{person.name}/{path.stem}".ljust(22), end="")
                try_day(model, read_recording(path), shuffled, chance)
    print("With shuffled labels:", dict(shuffled))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
