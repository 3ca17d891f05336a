"""Scanning, menus, calls and writing by ear, in closed loop on real held-out EEG (imagined grasp).

Settings are the defaults. Each task has a control: the same stand-in with the same wish, whose
efforts are real trials of rest. Trials are reused, and nobody learns or tires.
"""

import statistics
import sys
import time
import tomllib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from held_out_models import folders_parser, held_out, print_table
from stand_in import Outcome, StandIn, Wish
from threadpoolctl import threadpool_limits

from brainswitch.config import Config
from brainswitch.config.schema import build
from brainswitch.conversation.inference.readings import scale_of
from brainswitch.decode.model import Model
from brainswitch.errors import UserError
from brainswitch.prediction import build_pack
from brainswitch_tools.recordings import Recording

AAC_ITEMS = 4
SHORT_SENTENCE = range(12, 19)
MOST_CONTROL_S = 400.0
"""Only writing is allowed longer, and its figure is a rate."""


@dataclass(frozen=True)
class Task:
    name: str
    sections: str
    wishes: Sequence[Wish]
    patience_s: float
    attempts: int = 2
    by_sight: bool = False
    from_phonemes: bool = False


@dataclass
class Results:
    tried: list[Outcome]
    control: list[Outcome]
    refused: int = 0


STEP = '[switch]\nsecond_pin = 27\n[scan]\nmode = "step"\n'
MENUS = "[scan]\n[call]"
BOARD = "[call]\n[write]\nopen_on_waking = true\n"
EAR = BOARD + 'by = "ear"'
ITEMS = [Wish("item", (f"item {number + 1}",)) for number in range(AAC_ITEMS)]
PHRASES = [
    Wish("phrase", path)
    for path in (
        ("Urgent", "Pain"),
        ("Comfort", "Body", "Mouth"),
        ("People", "Thanks"),
        ("Answer", "Wait"),
        ("Comfort", "Move", "Turn"),
    )
]
CALL = [Wish("call", ("Call",))]
HOLD = Task("Call by the long hold", "[switch]\n[call]", CALL, 120, attempts=3)
CHOICES = (
    Task("AAC device, one of 4, `items = 4`", STEP + f"items = {AAC_ITEMS}", ITEMS, 180),
    Task("AAC device, one of 4, uncounted", STEP, ITEMS, 180),
    Task("A phrase, by ear", MENUS, PHRASES, 400),
    Task("A phrase, by sight", MENUS, PHRASES, 240, by_sight=True),
    Task("Call from a row of phonemes", MENUS, CALL, 240, from_phonemes=True),
    Task("Call from the writing board, by sight", BOARD, CALL, 180, by_sight=True),
    Task("Call from the writing board, by ear", EAR, CALL, 240),
    HOLD,
)


def writing_tasks(data: Path) -> tuple[Task, Task]:
    lines = (data / "sentences.txt").read_text(encoding="utf-8").splitlines()
    wishes = [Wish("sentence", (line,)) for line in lines if len(line) in SHORT_SENTENCE]
    return (
        Task("Writing by ear", EAR, wishes, 1500, attempts=1),
        Task("Writing by sight", BOARD, wishes, 180, attempts=1, by_sight=True),
    )


def measure(
    task: Task, model: Model, run: Recording, number: int, folder: Path, results: Results
) -> None:
    table = {"board": {"channels": list(run.channels)}, **tomllib.loads(task.sections)}
    config = build(Config, table, folder)

    def play(seed: int, tries: bool) -> Outcome:
        wish = task.wishes[seed % len(task.wishes)]
        stand_in = StandIn(model, run, config, wish, seed, tries, AAC_ITEMS)
        if task.from_phonemes:
            stand_in.open_phoneme_row()
        patience_s = task.patience_s if tries else min(task.patience_s, MOST_CONTROL_S)
        return stand_in.play(patience_s, task.by_sight)

    try:
        results.tried += [play(number * task.attempts + n, True) for n in range(task.attempts)]
        results.control.append(play(number, False))
    except UserError:
        results.refused += 1


def total(outcomes: list[Outcome], name: str) -> float:
    return float(sum(getattr(each, name) for each in outcomes))


def share(outcomes: list[Outcome], above: str, below: str, form: str, scale: float = 1) -> str:
    whole = total(outcomes, below)
    return format(scale * total(outcomes, above) / whole, form) if whole else "-"


def done(outcomes: list[Outcome]) -> str:
    return f"{total(outcomes, 'is_done'):.0f} of {len(outcomes)}"


def unasked(control: list[Outcome]) -> str:
    hourly = share(control, "wrong", "watched_s", ".1f", 3600)
    return f"{hourly} ({total(control, 'wrong'):.0f} in {total(control, 'watched_s') / 60:.0f} min)"


def choice_row(task: Task, results: Results) -> dict[str, str]:
    tried = results.tried
    times_s = [each.seconds for each in tried if each.is_done]
    refused = f" ({results.refused} models refused)" if results.refused else ""
    return {
        "Task": task.name + refused,
        "Seconds allowed": f"{task.patience_s:.0f}",
        "Done": done(tried),
        "Median seconds": f"{statistics.median(times_s):.0f}" if times_s else "-",
        "Seconds each, failures included": share(tried, "seconds", "is_done", ".0f"),
        "Wrong selections": f"{total(tried, 'wrong'):.0f}",
        "Time in effort": share(tried, "effort_s", "seconds", ".0%"),
        "No effort: done": done(results.control),
        "No effort: selections an hour": unasked(results.control),
    }


def hold_row(wearer: str, outcomes: list[Outcome]) -> dict[str, str]:
    holds, heard = total(outcomes, "holds"), total(outcomes, "holds_heard")
    missed = f"{1 - heard / holds:.0%}" if holds else "-"
    return {"Wearer": wearer, "Holds": f"{holds:.0f}", "Missed": missed}


def writing_row(wearer: str, outcomes: list[Outcome]) -> dict[str, str]:
    return {
        "Wearer": wearer,
        "Minutes": f"{total(outcomes, 'seconds') / 60:.0f}",
        "Sentences said exactly": done(outcomes),
        "Wrong sentences and calls": f"{total(outcomes, 'wrong'):.0f}",
        "Characters a minute": share(outcomes, "characters", "seconds", ".2f", 60),
    }


def report(results: dict[str, Results], by_ear: Task, by_sight: Task) -> None:
    print_table("Choosing and calling", [choice_row(task, results[task.name]) for task in CHOICES])
    for task, row in ((HOLD, hold_row), (by_ear, writing_row)):
        found = results[task.name]
        print_table(task.name, [row("Trying", found.tried), row("No effort", found.control)])
    efforts = {
        task.name: share(results[task.name].tried, "effort_s", "seconds", ".0%")
        for task in (by_sight, by_ear)
    }
    print_table("Time in effort", [efforts])


def main() -> None:
    parser = folders_parser(__doc__)
    parser.add_argument("--runs", type=int, choices=range(1, 5), default=2, help="of each person")
    options = parser.parse_args()
    results: dict[str, Results] = defaultdict(lambda: Results([], []))
    with TemporaryDirectory() as scratch:
        build_pack("en", None)
        models = held_out(options.data, "grasp", options.models, options.runs)
        for number, (name, model, run) in enumerate(models):
            note = f"{name}: {model.verdict}, separation {scale_of(model).separation:.1f}"
            print(note, file=sys.stderr)
            for task in (*CHOICES, *writing_tasks(options.data)):
                measure(task, model, run, number, Path(scratch), results[task.name])
    report(results, *writing_tasks(options.data))
    print(f"\n{time.process_time():.0f} s of CPU")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
