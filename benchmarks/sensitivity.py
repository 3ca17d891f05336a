"""Hits and false presses at each sensitivity, on real runs that the models were not trained on.

A hit is an attempt whose first press is of its class. A repeat is a further press of that class.
"""

from collections import Counter
from itertools import pairwise

from held_out_models import folders_parser, held_out, print_table

from brainswitch.conversation.trigger import Trigger
from brainswitch.decode.model import Model
from brainswitch.events import Press, Score, stops_decisions
from brainswitch_tools.recordings import Recording
from brainswitch_tools.simulator.playback import replay
from brainswitch_tools.training.presses import EARLIEST_S

LEVELS = [step / 2 for step in range(-4, 5)]
GRACE_S = {"grasp": 1.0, "ssvep": 1.7}

Scores = list[tuple[float, list[float] | None]]
"""None where the signal failed."""


def scores_of(model: Model, recording: Recording) -> Scores:
    return [
        (event.t, list(event.scores.values()) if isinstance(event, Score) else None)
        for event in replay(model, recording)
        if isinstance(event, Score) or stops_decisions(event)
    ]


def presses_at(level: float, model: Model, scores: Scores) -> list[Press]:
    trigger = Trigger.for_model(model)
    trigger.set_sensitivity(level)
    steps = (trigger.interrupt(t) if row is None else trigger.step(t, row) for t, row in scores)
    return [event for events in steps for event in events if isinstance(event, Press)]


def tally(presses: list[Press], model: Model, recording: Recording, grace_s: float) -> Counter[str]:
    counts = Counter(false=len(presses), idle_s=round(recording.seconds), silent=int(not presses))
    for trial in (each for each in recording.annotations if each.label in model.classes):
        start_s, end_s = trial.onset_s + EARLIEST_S, trial.onset_s + trial.duration_s + grace_s
        pressed = [each.class_name for each in presses if start_s <= each.t <= end_s]
        counts["attempts"] += 1
        counts["idle_s"] -= round(end_s - start_s)
        if pressed:
            counts["hits" if pressed[0] == trial.label else "wrong"] += 1
            counts["repeats"] += max(pressed.count(trial.label) - 1, 0)
            counts["false"] -= 1
    return counts


def rows(runs: list[list[Counter[str]]]) -> list[dict[str, str]]:
    falls = [[False, *(b["hits"] < a["hits"] for a, b in pairwise(run))] for run in runs]
    table = []
    for place, level in enumerate(LEVELS):
        total = sum((run[place] for run in runs), Counter[str]())
        table.append(
            {
                "Sensitivity": f"{level:+g}",
                f"Hits of {total['attempts']}": str(total["hits"]),
                "Wrong class": str(total["wrong"]),
                "Repeats": str(total["repeats"]),
                "False presses a minute": f"{60 * total['false'] / total['idle_s']:.1f}",
                "Models that never pressed": str(total["silent"]),
                "Models with fewer hits than a row up": str(sum(each[place] for each in falls)),
            }
        )
    return table


def main() -> None:
    parser = folders_parser(__doc__)
    parser.add_argument("--suite", choices=GRACE_S, action="append")
    options = parser.parse_args()
    for suite in options.suite or GRACE_S:
        runs = []
        for _, model, recording in held_out(options.data, suite, options.models):
            scores = scores_of(model, recording)
            found = [presses_at(level, model, scores) for level in LEVELS]
            runs.append([tally(each, model, recording, GRACE_S[suite]) for each in found])
        print_table(f"{suite}: {len(runs)} models", rows(runs))


if __name__ == "__main__":
    main()
