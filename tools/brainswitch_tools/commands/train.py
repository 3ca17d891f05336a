"""Train a model from labelled recordings, and say how far it can be trusted."""

import argparse
import json
import logging
import sys
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from brainswitch.errors import UserError
from brainswitch_tools.paradigms import PARADIGMS
from brainswitch_tools.recordings import add_reading_arguments, read_recording, reading_options
from brainswitch_tools.recordings.options import comma_separated, positive_number
from brainswitch_tools.recordings.writing import check_writable

if TYPE_CHECKING:
    from brainswitch_tools.training.request import Request
    from brainswitch_tools.training.result import Training

log = logging.getLogger(__name__)

CLASSIFIER_NAMES = ("ridge", "logistic", "svm", "lda", "qda", "tree", "knn")
_LEAST_FALSE_PER_MIN = 1e-12
_PARADIGM_FLAGS = {
    "frequencies": "ssvep",
    "scan-interval": "scan",
    "vowels": "formant",
    "asr": "sequence",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("recordings", type=Path, nargs="+", metavar="REC", help="one file for each run")
    add("--paradigm", choices=(*PARADIGMS, "screening"), help="(as it was calibrated)")
    add("--out", type=Path, required=True, metavar="MODEL.bsm")
    add("--classes", metavar="A+B,C", help="commas separate classes; + merges labels into one")
    add("--idle", metavar="LABEL", help="the label for doing nothing, or `unlabelled` (rest)")
    add("--channels", default="", metavar="C3,Cz,...", help="use only these")
    add("--rate", type=positive_number, metavar="HZ", help="the board's rate (the recordings')")
    add("--mains", type=int, choices=(50, 60), help="the mains frequency (found from its hum)")
    add("--false-per-min", type=positive_number, default=2.0, metavar="N", help="the budget (2)")
    add("--method", help="use this method rather than the best of the candidates")
    add("--classifier", choices=CLASSIFIER_NAMES, help="use this rather than the method's own")
    add("--pool", type=Path, nargs="+", default=[], metavar="REC", help="other people's runs")
    add("--today", type=Path, action="append", default=[], metavar="REC", help="today's warm-up")
    add("--beat", type=Path, metavar="CURRENT.bsm", help="say whether the new model is better")
    add("--frequencies", type=_several, default=(), metavar="10,15", help="ssvep: Hz of each class")
    add(
        "--scan-interval",
        type=positive_number,
        metavar="S",
        help="scan: how long an item is offered",
    )
    add("--vowels", type=_pairs, metavar="right=a,...", help="formant: a, i or u for each class")
    repair = "sequence: repair bursts beyond this many standard deviations (20)"
    add("--asr", type=positive_number, nargs="?", const=20.0, metavar="SD", help=repair)
    add("--no-report", action="store_true", help="do not write MODEL.html")
    add("--json", action="store_true", help="print one JSON object")
    add("--progress", action="store_true", help="print the share done on stderr, as JSON lines")
    add_reading_arguments(parser)


def main(args: argparse.Namespace) -> int:
    from tqdm import tqdm

    from brainswitch.decode.known_answer import load_verified
    from brainswitch.text.printing import printable
    from brainswitch_tools.simulator.playback import replay
    from brainswitch_tools.training import summary
    from brainswitch_tools.training.odd_runs import with_sure_labels
    from brainswitch_tools.training.rematch import rematch
    from brainswitch_tools.training.request import with_recipe
    from brainswitch_tools.training.result import save_model
    from brainswitch_tools.training.screening import screen
    from brainswitch_tools.training.today_rematch import rematch_today
    from brainswitch_tools.training.trainer import train

    _check_destination(args.out)
    request, options = _request(args), reading_options(args)
    current = load_verified(args.beat) if args.beat else None
    if current and args.out.exists() and args.out.samefile(args.beat):
        raise UserError("--out would replace the model to beat, even if it is the better one.")
    own = [
        with_sure_labels(read_recording(path, options)) for path in (*args.recordings, *args.today)
    ]
    request = with_recipe(request, own)
    for flag, paradigm in _PARADIGM_FLAGS.items():
        if getattr(args, flag.replace("-", "_")) and request.paradigm != paradigm:
            raise UserError(f"--{flag} is only for --paradigm {paradigm}. Leave it out.")
    pooled = [with_sure_labels(read_recording(path, options)) for path in args.pool]
    with tqdm(desc="Training", unit="step", leave=False, disable=args.progress or None) as bar:
        furthest = 0.0  # a second look at the same recordings counts from the start again

        def progress(done: int, total: int) -> None:
            nonlocal furthest
            if args.progress and done / total > furthest:
                furthest = min(done / total, 1.0)
                print(json.dumps({"progress": round(furthest, 3)}), file=sys.stderr, flush=True)
            bar.total = total
            bar.update(done - bar.n)

        is_screening = request.paradigm == "screening"
        screening = screen(request, own, pooled, progress) if is_screening else None
        training = screening.ranked[0] if screening else train(request, own, pooled, progress)
        compare = rematch_today if args.today else rematch
        contest = compare(training, own, current, replay) if current else None
        save_model(training.model, args.out)
        written = {"model": str(args.out)}
        if not args.no_report:
            bar.set_description("Writing the report")
            ranked = screening.ranked if screening else ()
            written["report"] = str(_write_report(training, ranked, args.out))
    if args.json:
        more: dict[str, Any] = {"ranking": screening.as_json()} if screening else {}
        if contest:
            more |= {"better": contest.better, "comparison": asdict(contest)}
        print(json.dumps(summary.as_json(training) | more | written), flush=True)
    else:
        table = f"{screening.as_text()}\n\n" if screening else ""
        wrote = f"Wrote {' and '.join(written.values())}."
        if contest:
            wrote += f"\n\n{contest.words}"
        print(printable(f"{table}{summary.as_text(training)}\n{wrote}"), flush=True)
    for warning in training.warnings:
        log.warning("%s", printable(warning))
    return 0


def _request(args: argparse.Namespace) -> "Request":
    from brainswitch_tools.dataset.trials import Options
    from brainswitch_tools.training.request import Request

    if args.false_per_min < _LEAST_FALSE_PER_MIN:
        raise UserError(f"--false-per-min must be at least {_LEAST_FALSE_PER_MIN:g}.")
    return Request(
        paradigm=args.paradigm or "",
        classes=args.classes,
        idle=args.idle,
        channels=comma_separated(args.channels),
        rate_hz=args.rate,
        mains_hz=args.mains,
        false_per_min=args.false_per_min,
        method=args.method,
        classifier=args.classifier,
        options=Options(
            args.frequencies, args.scan_interval, args.vowels, args.asr, len(args.today)
        ),
    )


def _write_report(training: "Training", ranked: "Sequence[Training]", model_path: Path) -> Path:
    from brainswitch.storage.files import write_atomically
    from brainswitch_tools.report import render_report

    path = model_path.with_suffix(".html")
    page = render_report(training, model_path.name, ranked)
    write_atomically(path, page.encode(errors="replace"))
    return path


def _check_destination(path: Path) -> None:
    if path.suffix.lower() != ".bsm":
        raise UserError(f"--out must name a file that ends in .bsm, not {path}.")
    check_writable(path)


def _pairs(text: str) -> dict[str, str]:
    parts = [part.rpartition("=") for part in text.split(",") if part.strip()]
    pairs = {name.strip(): vowel.strip(" /").lower() for name, _, vowel in parts}
    if not parts or "" in pairs or len(pairs) < len(parts):
        raise argparse.ArgumentTypeError("name each class once, as in right=a,left=u,feet=i")
    return pairs


def _several(text: str) -> tuple[float, ...]:
    return tuple(map(positive_number, text.split(",")))
