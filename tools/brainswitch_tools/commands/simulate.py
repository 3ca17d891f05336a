"""Pretend to be a Cyton, playing a recording or a synthetic wearer.

It prints the [board] section that reads it, and runs until the recording ends or Ctrl-C.
"""

import argparse
import json
import logging
import signal
import sys
import time
from pathlib import Path
from typing import Any

from brainswitch.config.board import CYTON_INPUTS
from brainswitch.errors import UserError
from brainswitch.outputs.service import ENDINGS
from brainswitch.signal.channels import tidy
from brainswitch_tools.recordings import (
    add_reading_arguments,
    read_recording,
    reading_options,
    resample,
)
from brainswitch_tools.recordings.options import comma_separated
from brainswitch_tools.simulator.board import SimulatedCyton
from brainswitch_tools.simulator.faults import LASTING, ONCE, PlannedFault
from brainswitch_tools.simulator.recorded_source import Playback
from brainswitch_tools.simulator.server import BoardServer
from brainswitch_tools.simulator.source import Source

log = logging.getLogger(__name__)

_LINGER_S = 1.5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("recording", nargs="?", type=Path, metavar="REC", help="left out: a synthetic wearer")
    add("--channels", metavar="C3,Cz,...", help="in wiring order; over 8 means a Daisy")
    add("--port", type=Path, metavar="PATH", help="the name to give the serial port")
    add(
        "--wifi",
        nargs="?",
        const="127.0.0.1:0",
        metavar="127.0.0.1:PORT",
        help="be a WiFi Shield instead of a dongle",
    )
    add("--rate", type=int, choices=(250, 500, 1000), help="with --wifi, in Hz (250)")
    add("--speed", type=float, default=1.0, metavar="TIMES", help="play faster than real time")
    add("--loop", action="store_true", help="play the recording over and over")
    add("--seed", type=int, default=0, help="of the synthetic wearer and the faults")
    add(
        "--intend",
        metavar="LABEL",
        help="what the synthetic wearer intends for 3 s in every 10, such as left",
    )
    add(
        "--follow",
        type=Path,
        metavar="FILE",
        help="the synthetic wearer obeys what `calibrate --json` or `run --json` writes to FILE",
    )
    add(
        "--wish",
        action="append",
        default=[],
        metavar="ITEM",
        help="with --follow: a flashing item, or a sentence in lower case; may be repeated",
    )
    add(
        "--fault",
        action="append",
        default=[],
        metavar="NAME[@AT[+SECONDS]]",
        help=f"may be repeated. Names: {', '.join(ONCE | LASTING)}",
    )
    add("--json", action="store_true", help="print the port as one JSON object")
    add_reading_arguments(parser)


def main(args: argparse.Namespace) -> int:
    faults = [PlannedFault.parse(text) for text in args.fault]
    _check(args, faults)
    source = _source(args)
    board = SimulatedCyton(source, wifi=bool(args.wifi), faults=faults, seed=args.seed)
    server, section = _server(board, args)
    section["channels"] = list(source.channels)
    # These unwind like Ctrl-C, so that the port's name is removed.
    for ending in ENDINGS:
        signal.signal(ending, lambda *_: sys.exit(0))
    with server:
        _announce(section, source, args)
        while not server.finished.wait(0.5):  # on Windows, Ctrl-C cannot break an endless wait
            pass
        time.sleep(_LINGER_S)  # closing a terminal discards what its reader has yet to take
    return 0 if board.finished else 1


def _check(args: argparse.Namespace, faults: list[PlannedFault]) -> None:
    needs_wifi = [f"--fault {fault.name}" for fault in faults if fault.name.startswith("wifi-")]
    needs_wifi += ["--rate"] * bool(args.rate)
    if needs_wifi and not args.wifi:
        raise UserError(f"{needs_wifi[0]} is only for the WiFi Shield. Add --wifi.")
    if args.wifi and args.port:
        raise UserError("--port names a serial port. With --wifi, leave it out.")
    if args.recording and (args.intend or args.follow):
        flag = "--intend" if args.intend else "--follow"
        raise UserError(f"{flag} steers the synthetic wearer. With a recording, leave it out.")
    if args.wish and not args.follow:
        raise UserError("--wish needs to see the flashes. Add --follow FILE.")
    if not 0.1 <= args.speed <= 1000:
        raise UserError(f"--speed must be from 0.1 to 1000, not {args.speed:g}.")
    if args.seed < 0:
        raise UserError(f"--seed must be 0 or more, not {args.seed}.")


def _source(args: argparse.Namespace) -> Source:
    names = tuple(map(tidy, comma_separated(args.channels)))
    if args.recording is None:
        from brainswitch_tools.simulator.cued import CuedWearer
        from brainswitch_tools.simulator.routine import Routine
        from brainswitch_tools.simulator.wearer import SyntheticWearer
        from brainswitch_tools.simulator.wearer.sessions import MOTOR_CHANNELS

        names = names or MOTOR_CHANNELS
        wearer = SyntheticWearer(names, _rate_hz(len(names), args), args.seed)
        uncued: Source = Routine(wearer, args.intend) if args.intend else wearer
        return CuedWearer(wearer, args.follow, uncued, args.wish) if args.follow else uncued
    recording = read_recording(args.recording, reading_options(args))
    for note in recording.notes:
        log.warning("%s", note)
    recording = recording.pick(names) if names else recording
    return Playback(resample(recording, _rate_hz(len(recording.channels), args)), args.loop)


def _rate_hz(channels: int, args: argparse.Namespace) -> int:
    if args.wifi:
        return int(args.rate or 250)
    return 125 if channels > CYTON_INPUTS else 250


def _server(board: SimulatedCyton, args: argparse.Namespace) -> tuple[BoardServer, dict[str, Any]]:
    """Also the keys of [board] that reach it."""
    if not args.wifi:
        from brainswitch_tools.simulator.dongle import SimulatedDongle

        dongle = SimulatedDongle(board, args.speed, args.port)
        return dongle, {"link": "serial", "port": dongle.port}
    from brainswitch_tools.simulator.shield import SimulatedShield

    ip, _, port = args.wifi.partition(":")
    if not (port or "0").isdecimal():
        raise UserError(f"--wifi cannot be {args.wifi!r}. Write it like 127.0.0.1:8080.")
    shield = SimulatedShield(board, args.speed, (ip, int(port or 0)))
    return shield, {"link": "wifi", "host": shield.host, "rate_hz": args.rate or 250}


def _announce(section: dict[str, Any], source: Source, args: argparse.Namespace) -> None:
    if args.json:
        facts = {"rate_hz": round(source.rate_hz), "synthetic": args.recording is None}
        print(json.dumps(section | facts), flush=True)
        return
    what = "a recording" if args.recording else "synthetic EEG"
    print(f"# A simulated Cyton, playing {what} at {source.rate_hz:g} Hz. Ctrl-C ends it.\n[board]")
    for key, value in section.items():
        print(f"{key} = {json.dumps(value)}", flush=True)
