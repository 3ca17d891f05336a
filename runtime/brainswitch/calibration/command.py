"""What `brainswitch calibrate` does before and after the session itself."""

import argparse
import asyncio
import json
import logging
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from importlib.util import find_spec
from itertools import groupby
from operator import itemgetter
from pathlib import Path

from brainswitch.boards import make_link
from brainswitch.calibration.events import Finished
from brainswitch.calibration.plan import describe_presets
from brainswitch.calibration.protocol import (
    Protocol,
    load_preset,
    load_protocol,
    preset_names,
)
from brainswitch.calibration.run import CalibrationRun, SessionObserver
from brainswitch.calibration.session import EPILEPSY_WARNING
from brainswitch.calibration.terminal import KEYS, Output, TerminalRun, cue_line
from brainswitch.config import Config, load_config
from brainswitch.errors import UserError
from brainswitch.events import Chime, Event, Problem, Say
from brainswitch.outputs.terminal import Terminal
from brainswitch.signal.channels import canonical
from brainswitch.sound.speaker import Speaker
from brainswitch.text.language import load_language
from brainswitch.text.printing import json_line, printable

log = logging.getLogger(__name__)

_FIF_ENDINGS = (".fif", ".fif.gz")


def list_protocols(as_json: bool) -> None:
    for audience, presets in groupby(describe_presets(), itemgetter("audience")):
        if not as_json:
            print("For families" if audience == "family" else "\nResearch")
        for facts in presets:
            line = "  {name:<21}{minutes:>3} min  {title}".format_map(facts)
            print(json.dumps(facts) if as_json else line)
    if not as_json:
        print("\nEach day, with a model: warm-up and practice, 2 min each")


def calibrate(args: argparse.Namespace) -> None:
    protocol = _load(args.protocol)
    finished, _ = run_protocol(protocol, load_config(args.config), args, SessionObserver())
    if args.json:
        print(json_line(finished), flush=True)
        return
    ending = "Finished" if finished.complete else "Stopped early"
    out = str(finished.file)
    print(printable(f"{ending}. {finished.trials} trials are in {out}. Next, on a laptop:"))
    print(printable(f"  {protocol.recipe.train_command(out)}"))


def run_protocol(
    protocol: Protocol, config: Config, args: argparse.Namespace, observer: SessionObserver
) -> tuple[Finished, str]:
    """Run it to its end. The words are the companion's."""
    if args.trials is not None:
        protocol = protocol.with_trials(args.trials)
    out = args.out or _new_name(Path(args.protocol).stem)
    bdf_path = _bdf_path(out)
    protocol = _settle_flicker(_without_flashes(protocol), config, args)
    _compare_montage(protocol, config)
    finished, words = _record(protocol, config, bdf_path, args, observer, out)
    if out != bdf_path and observer.keeps_recording:
        _convert(bdf_path, out)
    return finished, words


def _load(name: str | None) -> Protocol:
    if name is None:
        raise UserError(
            f"Name a protocol: {', '.join(preset_names())}; or a .toml file of your own. "
            "For a new wearer, start with: brainswitch calibrate screening"
        )
    is_file = name.lower() not in preset_names() and (Path(name).suffix or Path(name).is_file())
    return load_protocol(Path(name)) if is_file else load_preset(name)


def _new_name(protocol_name: str) -> Path:
    """Not beside the config, which on a Pi is in /etc."""
    return Path("recordings", f"{protocol_name}-{time.strftime('%Y%m%d-%H%M%S')}.bdf")


def _bdf_path(out: Path) -> Path:
    if out.suffix.lower() == ".bdf":
        return out
    if not out.name.lower().endswith(_FIF_ENDINGS):
        raise UserError(f"--out {out} must end in .bdf, .fif or .fif.gz.")
    if find_spec("mne") is None:
        raise UserError(
            "FIF needs the `train` extra, which is for a laptop. Record to a .bdf file, and "
            "convert it there with: brainswitch inspect FILE.bdf --save FILE_raw.fif"
        )
    if out.exists():
        raise UserError(f"{out} already exists. Choose another name, or move that file.")
    return out.with_name(out.name[: out.name.lower().rindex(".fif")] + ".bdf")


def _convert(bdf_path: Path, out: Path) -> None:
    """By the laptop's own command, so that the device's code never loads MNE."""
    command = [sys.executable, "-m", "brainswitch", "inspect", str(bdf_path.absolute())]
    done = subprocess.run(
        [*command, f"--save={out}"],
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        check=False,
    )
    if done.returncode:
        raise UserError(f"The recording is in {bdf_path}, but FIF failed: {done.stderr.strip()}")
    bdf_path.unlink()


def _without_flashes(protocol: Protocol) -> Protocol:
    rest = protocol.without_flashes()
    if rest is None:
        raise UserError(
            "Flashes need the wearer's screen, which the terminal lacks. Open the carer's page, "
            "which `brainswitch console` serves, and start this there."
        )
    if protocol.has_flashes:
        log.warning("The flashes are left out: they need a screen. The carer's page includes them.")
    return rest


def _settle_flicker(protocol: Protocol, config: Config, args: argparse.Namespace) -> Protocol:
    """The protocol with flicker only if the warning is accepted."""
    if not protocol.flicker_hz:
        return protocol
    log.warning(EPILEPSY_WARNING)
    in_config = config.flicker is not None and config.flicker.accept_epilepsy_warning
    if args.accept_epilepsy_warning or in_config or _typed_yes():
        if config.flicker is None:
            rates = ", ".join(f"{hz:g}" for hz in protocol.flicker_hz)
            log.warning(
                "The config has no [flicker] LEDs. Set up lights of your own at %s Hz, in that "
                "order, or calibrate from the carer's page, which shows them.",
                rates,
            )
        return protocol
    steady = protocol.without_flicker()
    if steady is None:
        raise UserError("To go ahead with flickering light, add --accept-epilepsy-warning.")
    log.warning("The part with flicker is left out. --accept-epilepsy-warning includes it.")
    return steady


def _typed_yes() -> bool:
    if sys.stdin is None or not sys.stdin.isatty():
        return False
    print("Type yes to accept this warning: ", end="", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip().lower() == "yes"


def _compare_montage(protocol: Protocol, config: Config) -> None:
    wired = {canonical(name) for name in config.board.channels}
    absent = [name for name in protocol.electrodes if canonical(name) not in wired]
    if absent:
        log.warning(
            "The best places for this protocol are %s. [board] channels lacks %s, so it may "
            "work less well. Moving electrodes means calibrating again.",
            printable(" ".join(protocol.electrodes)),
            printable(" ".join(absent)),
        )


def _record(
    protocol: Protocol,
    config: Config,
    path: Path,
    args: argparse.Namespace,
    observer: SessionObserver,
    out: Path,
) -> tuple[Finished, str]:
    link, language = make_link(config.board), load_language(config.language)
    abandon = threading.Event()

    def give_up(problem: Problem | None) -> None:
        if problem is not None:
            log.error("%s Stopping; what came before is kept.", problem.reason)
            abandon.set()

    with ExitStack() as stack:
        outputs = _outputs(protocol, config, args.json, stack, give_up)
        run = CalibrationRun(protocol, config, link, path, observer, give_up, args.seed)
        stack.callback(run.store)
        if args.skip_check:
            run.obey("accept-signal")
        if not args.json:
            print(f"About {run.seconds / 60:.0f} minutes. {KEYS}", flush=True)
        with suppress(KeyboardInterrupt):
            asyncio.run(TerminalRun(link, run, outputs).run(abandon))
        if run.finished is None or not run.session.has_begun:
            raise UserError("Nothing was recorded: it stopped before the signal check was passed.")
        finished, words = run.conclude(str(out))
        if words:
            for output in outputs:
                output(Say(finished.t, observer.result(language)))
    return finished, words


def _outputs(
    protocol: Protocol,
    config: Config,
    as_json: bool,
    stack: ExitStack,
    give_up: Callable[[Problem | None], None],
) -> list[Output]:
    terminal = stack.enter_context(closing(Terminal(json_line if as_json else cue_line)))

    def show(event: Event) -> None:
        if event.noteworthy and not isinstance(event, Say | Chime | Finished):
            terminal.show(event)

    outputs: list[Output] = [show]
    if config.speech.enabled:
        speaker = stack.enter_context(Speaker(config.speech, _warn))
        stack.callback(speaker.wait, 15.0)
        outputs.append(speaker.handle)
    if protocol.flicker_hz and config.flicker is not None:
        from brainswitch.calibration.terminal import lights

        leds = lights(config.flicker, protocol.flicker_hz, config.state_folder, give_up)
        outputs.append(stack.enter_context(leds))
    return outputs


def _warn(problem: Problem | None) -> None:
    if problem is not None:
        log.warning("%s %s The wearer may not hear the cues.", problem.reason, problem.remedy)
