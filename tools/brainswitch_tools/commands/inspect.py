"""Show what a recording holds: its rate, channels, length and labels."""

import argparse
import json
import logging
from collections import Counter
from pathlib import Path
from statistics import median

from brainswitch.errors import UserError
from brainswitch.text.printing import printable
from brainswitch_tools.recordings import (
    Recording,
    add_reading_arguments,
    reading_options,
    write_recording,
)
from brainswitch_tools.recordings.channels import flat_channels
from brainswitch_tools.recordings.labels import without_remarks
from brainswitch_tools.recordings.reading import read_with_remarks
from brainswitch_tools.recordings.writing import check_writable

_MOST_LABELS_SHOWN = 50
_WIDEST_COLUMN = 78


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recording", type=Path, metavar="REC")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument(
        "--save", type=Path, metavar="FILE", help="also save it as a new .bdf, .edf or .fif file"
    )
    add_reading_arguments(parser)


def main(args: argparse.Namespace) -> None:
    if args.save is not None:
        check_writable(args.save)
        if args.save.exists():
            raise UserError(f"{args.save} already exists. Choose another name for --save.")
    whole = read_with_remarks(args.recording, reading_options(args))
    recording = without_remarks(whole)
    for note in recording.notes:
        logging.warning("%s", printable(f"{recording.name}: {note}"))
    if args.json:
        for line in _flat(recording):
            logging.warning("%s", printable(f"{recording.name}: {line}"))
    if args.save is not None:
        write_recording(args.save, whole)
    print(json.dumps(_facts(recording)) if args.json else printable(_summary(recording)))


def _facts(recording: Recording) -> dict[str, object]:
    return {
        "rate": recording.rate_hz,
        "channels": recording.channels,
        "seconds": round(recording.seconds, 3),
        "labels": Counter(each.label for each in recording.annotations),
    }


def _flat(recording: Recording) -> list[str]:
    names = [recording.channels[row] for row in flat_channels(recording.microvolts)]
    return [f"Flat throughout: {' '.join(names)}"] if names else []


def _summary(recording: Recording) -> str:
    lines = [
        f"{recording.name}: {recording.seconds:.1f} s at {recording.rate_hz:g} Hz",
        f"{len(recording.channels)} EEG channels: {' '.join(recording.channels)}",
        *_flat(recording),
    ]
    lengths_s: dict[str, list[float]] = {}
    for each in recording.annotations:
        lengths_s.setdefault(each.label, []).append(each.duration_s)
    shown = sorted(lengths_s.items())[:_MOST_LABELS_SHOWN]
    # Labels are never cut: long ones, such as JSON, often differ only near their ends.
    width = max([30, *(len(label) for label, _ in shown if len(label) <= _WIDEST_COLUMN)])
    lines.append(f"{'Label':<{width}} Count  Usual length" if shown else "No labels.")
    for label, lengths in shown:
        length = f"{median(lengths):.1f} s" if median(lengths) else "none"
        lines.append(f"{label:<{width}} {len(lengths):>5}  {length}")
    if len(lengths_s) > _MOST_LABELS_SHOWN:
        lines.append(f"and {len(lengths_s) - _MOST_LABELS_SHOWN} more; --json lists them all")
    return "\n".join(lines)
