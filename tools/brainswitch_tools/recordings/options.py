"""What the user can tell a reader that the file itself does not say."""

import argparse
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from brainswitch.errors import UserError
from brainswitch_tools.recordings.units import UNITS, unit_named

GAINS = (1, 2, 4, 6, 8, 12, 24)


@dataclass(frozen=True)
class ReadingOptions:
    rate_hz: float | None = None
    unit: str | None = None
    gain: int | None = None
    channel_names: tuple[str, ...] = ()
    markers: Mapping[str, str] = field(default_factory=dict)
    trial_s: float | None = None
    paired_markers: bool = False
    events: Path | None = None
    label_column: str | None = None
    stream: str | None = None


def add_reading_arguments(parser: argparse.ArgumentParser) -> None:
    # argparse takes a value that starts with - for a flag, unless it passes for a negative number.
    parser._negative_number_matcher = re.compile(r"-(,|\.?\d)")
    group = parser.add_argument_group("what a recording may not say itself")
    add = group.add_argument
    add("--file-rate", type=positive_number, metavar="HZ", help="the rate at which it was recorded")
    add("--unit", type=_unit, metavar="|".join(UNITS), help="the unit of its values")
    add("--gain", type=int, choices=GAINS, help="the Cyton's gain, if it was not the usual 24")
    add(
        "--channel-names",
        metavar="C3,C4,...",
        help="names for its EEG channels, in order; - leaves one out",
    )
    add("--markers", metavar="1=left,2=right", help="names for its markers or labels")
    add(
        "--trial-seconds",
        type=positive_number,
        metavar="S",
        help="the length of a trial, for markers that have none",
    )
    add("--paired-markers", action="store_true", help="each marker comes again to end its trial")
    add("--events", type=Path, metavar="FILE", help="a table of onset, duration and label")
    add("--label-column", metavar="NAME", help="the column or channel that holds its labels")
    add("--stream", metavar="NAME", help="the stream of an XDF file that holds the EEG")


def reading_options(args: argparse.Namespace) -> ReadingOptions:
    return ReadingOptions(
        rate_hz=args.file_rate,
        unit=args.unit,
        gain=args.gain,
        channel_names=comma_separated(args.channel_names),
        markers=dict(map(_marker, comma_separated(args.markers))),
        trial_s=args.trial_seconds,
        paired_markers=args.paired_markers,
        events=args.events,
        label_column=args.label_column,
        stream=args.stream,
    )


def comma_separated(text: str | None) -> tuple[str, ...]:
    return tuple(item.strip() for item in (text or "").split(",") if item.strip())


def _marker(item: str) -> tuple[str, str]:
    marker, _, name = (part.strip() for part in item.partition("="))
    if not marker or not name:
        raise UserError(f"--markers: {item!r} is not MARKER=NAME. Write it as 1=left,2=right.")
    return marker, name


def positive_number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number above 0")
    return value


def _unit(text: str) -> str:
    unit = unit_named(text)
    if unit is None:
        raise argparse.ArgumentTypeError(f"{text!r} is not one of {', '.join(UNITS)}")
    return unit
