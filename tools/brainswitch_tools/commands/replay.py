"""Show what a model would have done with a recording. Drives no output.

With - for the recording, another program feeds the device's whole pipeline from standard input.
"""

import argparse
import logging
import sys
from collections.abc import Callable
from pathlib import Path

from brainswitch.decode.model import Model
from brainswitch.errors import UserError
from brainswitch.events import Event, Press, Score
from brainswitch_tools.recordings import add_reading_arguments, read_recording, reading_options
from brainswitch_tools.recordings.writing import check_writable

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("recording", type=Path, metavar="REC")
    add("--model", type=Path, required=True, metavar="MODEL.bsm")
    add("--config", type=Path, metavar="FILE", help="with -: its channels and interactions")
    add("--scores", action="store_true", help="also print every score and vowel")
    add("--wav", type=Path, metavar="FILE.wav", help="formant, phoneme: save the sound")
    add("--arithmetic", choices=("float", "integer"), default="float", help="for the filters")
    add("--json", action="store_true", help="print one JSON object a line")
    add_reading_arguments(parser)


def main(args: argparse.Namespace) -> int:
    from brainswitch.conversation.voicing.vowels import Vowel
    from brainswitch.decode.known_answer import load_verified
    from brainswitch.text.printing import json_line, plain_line

    def show(event: Event) -> None:
        is_asked_for = args.scores and isinstance(event, Score | Vowel)
        if event.noteworthy or is_asked_for or (args.json and event.for_scripts):
            print(json_line(event) if args.json else plain_line(event), flush=True)

    play = _lock_step if str(args.recording) == "-" else _recording
    return play(args, load_verified(args.model), show)


def _recording(args: argparse.Namespace, model: Model, show: Callable[[Event], None]) -> int:
    from brainswitch.decode.abilities import abilities
    from brainswitch.text.printing import printable
    from brainswitch_tools.simulator.playback import replay
    from brainswitch_tools.simulator.soundtrack import save_soundtrack

    if args.config is not None:
        raise UserError("--config is for `replay -`: a recording has no interactions. Remove it.")
    if args.wav is not None:
        _check_wav(args.wav, abilities(model).makes_own_sounds)
    recording = read_recording(args.recording, reading_options(args))
    for note in recording.notes:
        log.warning("%s", printable(f"{recording.name}: {note}"))
    if recording.rate_hz != model.rate_hz:
        log.warning("Converting %g Hz to the model's %g Hz.", recording.rate_hz, model.rate_hz)
    if model.epoch is not None and not recording.annotations:
        log.warning("This model scores cues, and %s has no annotations.", recording.name)
    presses, heard = 0, []
    for event in replay(model, recording, args.arithmetic):
        presses += isinstance(event, Press)
        if args.wav is not None and not isinstance(event, Score):
            heard.append(event)
        show(event)
    if args.wav is not None:
        save_soundtrack(heard, recording.seconds, args.wav)
    if not args.json:
        print(f"{presses} presses in {recording.seconds:.0f} s. The model is {model.verdict}.")
    return 0


def _lock_step(args: argparse.Namespace, model: Model, show: Callable[[Event], None]) -> int:
    from brainswitch.app.lock_step import run_in_lock_step
    from brainswitch.config import load_config

    if args.config is None:
        raise UserError("`replay -` needs --config, whose [board] channels name the rows.")
    if args.wav is not None:
        raise UserError("--wav needs a recording. Name one, or leave --wav out.")
    run_in_lock_step(load_config(args.config), model, sys.stdin.buffer, show)
    return 0


def _check_wav(path: Path, makes_sounds: bool) -> None:
    if not makes_sounds:
        raise UserError("--wav is for formant and phoneme models, which make sounds. Leave it out.")
    if path.suffix.lower() != ".wav":
        raise UserError(f"--wav must name a file that ends in .wav, not {path}.")
    check_writable(path)
