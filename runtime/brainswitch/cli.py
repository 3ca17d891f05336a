"""The `brainswitch` command.

A subcommand is a module with a one-line docstring, `add_arguments(parser)` and `main(args)`.
It imports heavy libraries inside `main`, so that `--help` is quick and needs no extra.
"""

import argparse
import io
import logging
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from brainswitch import __version__
from brainswitch.errors import UserError

DEVICE_COMMANDS = (
    "run",
    "check",
    "calibrate",
    "console",
    "doctor",
    "install",
    "receive",
    "rollback",
    "open-contact",
)

_EXTRAS = {
    "train": "scipy sklearn skl2onnx onnx mne edfio pyxdf matplotlib tqdm threadpoolctl",
    "console": "aiohttp segno tomlkit",
    "write": "wordfreq symspellpy",
    "audio": "pyaudio",
    "brainflow": "brainflow",
    "lstm": "torch",
    "pi": "lgpio",
}


def main(argv: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if argv is None else argv)
    # Our matrices are small: BLAS threads only cost memory and wake-ups. Must precede NumPy.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a label may not fit the terminal's encoding
    logging.basicConfig(format="brainswitch: %(message)s")
    try:
        args = _parser(arguments).parse_args(arguments)
        return int(args.main(args) or 0)
    except UserError as error:
        print(f"brainswitch: {error}", file=sys.stderr)
    except ModuleNotFoundError as error:
        print(f"brainswitch: {_missing_extra(error)}", file=sys.stderr)
    except BrokenPipeError:
        # The reader left, as `head` does; Python would complain again while flushing at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        return 130
    return 1


def _parser(arguments: Sequence[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="brainswitch",
        description="An EEG switch and voice. Not a medical device.",
    )
    parser.add_argument("--version", action="version", version=f"brainswitch {__version__}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, module_name in _commands(arguments[0] if arguments else "").items():
        module = import_module(module_name)
        summary = (module.__doc__ or "").partition("\n")[0]
        subparser = subparsers.add_parser(name, help=summary, description=module.__doc__)
        module.add_arguments(subparser)
        subparser.set_defaults(main=module.main)
    return parser


def _commands(asked: str) -> dict[str, str]:
    """Modules by command name: just the one asked for, if it exists."""
    commands = {name: f"brainswitch.commands.{name.replace('-', '_')}" for name in DEVICE_COMMANDS}
    if asked not in commands:
        from importlib.metadata import entry_points  # slow, and `run` has no need of it

        commands |= {each.name: each.module for each in entry_points(group="brainswitch.commands")}
    return {asked: commands[asked]} if asked in commands else commands


def _missing_extra(error: ModuleNotFoundError) -> str:
    package = (error.name or "").partition(".")[0]
    for extra, packages in _EXTRAS.items():
        if package in packages.split():
            return (
                f"This needs {package}, from the `{extra}` extra. "
                f"In the project's folder, run: pip install '.[{extra}]'"
            )
    raise error
