"""Yes/no, the wake gate and scanning on held-out real trials, with default settings.

python benchmarks/interaction.py [DATA_FOLDER]
"""

import argparse
import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits
from trial_player import HeldOutRun, Player, configured, cut_trials, spliced_rest

from brainswitch.decode.model import Model
from brainswitch.errors import UserError
from brainswitch.events import Say
from brainswitch.intent.choice import RELAX
from brainswitch.intent.events import Answer, Ask, Called, Offer, Select, Woke
from brainswitch.intent.engine.reading_scale import scale_of
from brainswitch.pipeline import Pipeline
from brainswitch.stream import Block
from brainswitch_tools.recordings import Recording, read_recording
from brainswitch_tools.training.request import Request
from brainswitch_tools.training.trainer import train

SUITES = ("imagined", "executed")
QUESTIONS, CHOICES, ATTEMPTS, KNOCKS = 40, 40, 20, 3
PATIENCE_S = 300
IDLE_S = 3600
GATE: dict[str, Any] = {"wake": {}, "call": {}}
SCANS: dict[str, dict[str, Any]] = {
    "accumulated (default)": {},
    "one pass, confidence 0.95": {"passes": 1},
    "one pass, confidence 0.5": {"passes": 1, "confidence": 0.5},
}

Tally = defaultdict[str, float]


def held_out_runs(person: Path, suite: str) -> Iterator[HeldOutRun]:
    runs = [read_recording(path) for path in sorted(person.glob(f"{suite}-?.edf"))]
    request = Request("imagery", classes="left+right", idle="rest", mains_hz=60)
    for run in runs:
        yield cut_trials(train(request, [each for each in runs if each is not run]).model, run)


def ask(run: HeldOutRun, tally: Tally) -> None:
    for seed, wish in enumerate(["Yes", "No"] * (QUESTIONS // 2) + [None] * QUESTIONS):
        player = Player(run, {"yes_no": {}}, seed)
        player.want(wish)
        events = [*player.conductor.step(0.0, [Ask(0.0)])]
        if not any(isinstance(each, Answer) for each in events):
            events = [next(each for each in player.play(3600) if isinstance(each, Answer))]
        answer = next(each for each in events if isinstance(each, Answer))
        if wish is None:
            tally["idle questions"] += 1
            tally["idle answers"] += answer.answer != "not sure"
            continue
        tally["questions"] += 1
        if answer.answer != "not sure":
            tally["answers"] += 1
            tally["right answers"] += answer.answer == wish.lower()
            tally["answer s"] += answer.t


def wake(run: HeldOutRun, tally: Tally) -> None:
    for seed in range(ATTEMPTS):
        player = Player(run, GATE, seed)
        player.want("Wake")
        tally["attempts"] += 1
        for knock in range(KNOCKS):
            events = list(player.play(4))
            player.attempt()
            events += player.play(5)
            if any(isinstance(each, Say) for each in events):
                ending = next((e for e in player.play(120) if isinstance(e, Woke | Called)), None)
                woke = isinstance(ending, Woke)
                tally["wakes"] += woke
                tally["wakes at first knock"] += woke and not knock
                tally["wake s"] += woke * (player.t - 4)
                tally["calls instead"] += isinstance(ending, Called)
                break


def rest_for_an_hour(run: HeldOutRun, tally: Tally) -> None:
    player = Player(run, GATE, seed=0)
    while player.t < IDLE_S - 1:
        for event in player.play(IDLE_S - player.t):
            tally["false wakes"] += isinstance(event, Woke | Called)
            tally["false starts"] += isinstance(event, Say) and event.text == RELAX
            if isinstance(event, Offer) and event.until is not None:
                tally["prompted s"] += event.until - event.t
            if isinstance(event, Woke):
                player.conductor = configured(run.model, GATE)
                break
    tally["idle hours"] += IDLE_S / 3600


def fires_on(model: Model, rest: Recording) -> int:
    """The raw EEG, through the whole pipeline."""
    pipeline = Pipeline(model, rest.channels, rest.rate_hz)
    pipeline.interactions.append(configured(model, GATE))
    return sum(isinstance(each, Woke | Called) for each in pipeline.step(Block(rest.microvolts)))


def scan(run: HeldOutRun, tally: Tally, name: str) -> None:
    sections = {"switch": {"second_pin": 27}, "scan": {"mode": "step", "items": 4, **SCANS[name]}}
    try:
        idle = Player(run, sections, seed=0)
    except UserError:
        tally[f"{name} refused"] += 1
        return
    tally[f"{name} idle"] += sum(isinstance(each, Select) for each in idle.play(IDLE_S))
    tally[f"{name} hours"] += IDLE_S / 3600
    for seed in range(CHOICES):
        player, wish = Player(run, sections, seed), f"item {1 + seed % 4}"
        player.want(wish)
        chosen = next((e.item for e in player.play(PATIENCE_S) if isinstance(e, Select)), None)
        tally[f"{name} choices"] += 1
        tally[f"{name} {'none' if chosen is None else 'right' if chosen == wish else 'wrong'}"] += 1
        tally[f"{name} s"] += player.t


def measure(run: HeldOutRun) -> Tally:
    tally: Tally = defaultdict(float, models=1)
    for trial in (ask, wake, rest_for_an_hour):
        trial(run, tally)
    for name in SCANS:
        scan(run, tally, name)
    return tally


def ratio(tally: Tally, above: str, below: str, form: str = ".1%", scale: float = 1) -> str:
    return format(scale * tally[above] / tally[below], form) if tally[below] else "-"


def yes_no_row(t: Tally) -> dict[str, str]:
    t["abstained"] = t["questions"] - t["answers"]
    return {
        "Questions": f"{t['questions']:.0f}",
        "Right, of answers given": ratio(t, "right answers", "answers"),
        "Not sure": ratio(t, "abstained", "questions", ".0%"),
        "Seconds an answer": ratio(t, "answer s", "answers", ".0f"),
        "Answered while idle": ratio(t, "idle answers", "idle questions"),
    }


def wake_row(t: Tally) -> dict[str, str]:
    return {
        "Attempts": f"{t['attempts']:.0f}",
        "Woke": ratio(t, "wakes", "attempts", ".0%"),
        "At the first effort": ratio(t, "wakes at first knock", "attempts", ".0%"),
        "Called instead": f"{t['calls instead']:.0f}",
        "Seconds to wake": ratio(t, "wake s", "wakes", ".0f"),
    }


def idle_row(t: Tally) -> dict[str, str]:
    return {
        "Hours": f"{t['idle hours']:.0f}",
        "False wakes and calls": f"{t['false wakes']:.0f}",
        "False starts an hour": ratio(t, "false starts", "idle hours", ".0f"),
        "Time spent prompting": ratio(t, "prompted s", "idle hours", ".0%", 1 / 3600),
    }


def scan_row(name: str) -> Callable[[Tally], dict[str, str]]:
    def row(t: Tally) -> dict[str, str]:
        t["made"] = t[f"{name} right"] + t[f"{name} wrong"]
        return {
            "Refused": f"{t[f'{name} refused']:.0f}",
            **{
                outcome.capitalize(): ratio(t, f"{name} {outcome}", f"{name} choices")
                for outcome in ("right", "wrong", "none")
            },
            "Selections a minute": ratio(t, "made", f"{name} s", ".2f", 60),
            "Idle selections an hour": ratio(t, f"{name} idle", f"{name} hours", ".1f"),
        }

    return row


def print_table(
    title: str, groups: dict[str, Tally], row: Callable[[Tally], dict[str, str]]
) -> None:
    rows = [{"Models": f"{k} ({v['models']:.0f})", **row(v)} for k, v in sorted(groups.items())]
    print(f"\n{title}\n")
    for cells in (rows[0], ["---"] * len(rows[0]), *(each.values() for each in rows)):
        print(f"| {' | '.join(cells)} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, nargs="?", default=Path("../shared/data"))
    people = sorted((parser.parse_args().data / "imagery").glob("p*"))
    if not people:
        parser.error("that folder has no imagery/p* recordings")
    groups: dict[str, Tally] = defaultdict(lambda: defaultdict(float))
    rest: Counter[str] = Counter()
    for person in people:
        unbroken = [read_recording(path) for path in sorted(person.glob("eyes-*.edf"))]
        rest["unbroken s"] += round(sum(each.seconds for each in unbroken))
        for suite in SUITES:
            for run in held_out_runs(person, suite):
                model, spliced = run.model, spliced_rest(run.recording, "rest")
                rest["spliced s"] += round(spliced.seconds)
                rest["fired"] += sum(fires_on(model, each) for each in (spliced, *unbroken))
                for key, count in measure(run).items():
                    groups[f"{suite}, {model.verdict}"][key] += count
                separation = scale_of(model).separation
                note = f"{model.verdict}, separation {separation:.1f}, {len(run.active)} trials"
                print(f"{person.name} {run.recording.name}: {note}", file=sys.stderr)
    print_table("Yes/no", groups, yes_no_row)
    print_table("Waking", groups, wake_row)
    minutes = (rest["spliced s"] + rest["unbroken s"]) / 60
    print(
        f"\nThe gate fired {rest['fired']} times on {minutes:.1f} min of real rest, of which "
        f"{rest['unbroken s'] / 60:.1f} min was unbroken. With none, the 95% bound is "
        f"{180 / minutes:.0f} an hour."
    )
    print_table("Standby, simulated by reusing rest trials", groups, idle_row)
    for name in SCANS:
        print_table(f"A choice among 4: {name}", groups, scan_row(name))


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
