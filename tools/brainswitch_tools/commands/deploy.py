"""Send a model to a device over ssh, or leave it on an SD card or USB stick to be picked up."""

import argparse
import json
import logging
import os
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING

from brainswitch.errors import UserError
from brainswitch.text.printing import printable

if TYPE_CHECKING:
    from brainswitch.decode.model import Model

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("model", type=Path, nargs="?", metavar="MODEL.bsm", help="may be left out with --install")
    add("--to", required=True, metavar="USER@HOST|FOLDER")
    add("--install", action="store_true", help="first install or upgrade the runtime there")
    add("--usb-keyboard", action="store_true", help="with --install: make the Pi a USB keyboard")
    add("--ssh-config", type=Path, metavar="FILE", help="ssh's settings, instead of the usual file")
    add("--root", type=PurePosixPath, default="/", metavar="DIR", help="as for `install`")
    add("--json", action="store_true", help="print one JSON object")


def main(args: argparse.Namespace) -> None:
    from brainswitch_tools.deploy.device import install_runtime, send_model
    from brainswitch_tools.deploy.ssh import parse_remote

    remote = parse_remote(args.to, args.ssh_config)
    _check(args, is_remote=remote is not None)
    data, model = (b"", None) if args.model is None else _read(args.model)
    name = "" if args.model is None else printable(" ".join(args.model.name.split()))
    if remote is None:
        _leave(Path(args.to), data, name, args.json)
        return
    if args.install:
        flags = ["--usb-keyboard"] * args.usb_keyboard
        flags += [f"--channels={','.join(model.channels)}"] if model else []
        install_runtime(remote, args.root, flags)
    if model is not None:
        send_model(remote, args.root, data, name, args.json)
    elif args.json:
        print(json.dumps({"status": "installed"}), flush=True)


def _check(args: argparse.Namespace, is_remote: bool) -> None:
    if not is_remote and not (args.to and os.access(f"{args.to}/.", os.F_OK)):
        raise UserError(
            f"--to {printable(args.to)} is neither USER@HOST nor a folder that exists. "
            "For a card or stick, check that it is plugged in."
        )
    if args.install and not is_remote:
        raise UserError("--install needs --to USER@HOST: a folder carries only the model.")
    if args.usb_keyboard and not args.install:
        raise UserError("--usb-keyboard is part of installing. Add --install.")
    if args.model is None and not args.install:
        raise UserError("Name the model to deploy, or add --install to send only the runtime.")
    if not args.root.is_absolute():
        raise UserError("--root must begin with /.")


def _read(path: Path) -> tuple[bytes, "Model"]:
    from brainswitch.decode.bundle import MAX_BYTES, unpack
    from brainswitch.decode.known_answer import verify
    from brainswitch.text.reading import read_bytes

    data = read_bytes(path, MAX_BYTES)
    model = unpack(data, str(path))
    verify(model, str(path))
    if model.verdict == "unusable":
        log.warning("This model is unusable. A device refuses it unless allow_unusable is set.")
    return data, model


def _leave(folder: Path, data: bytes, name: str, as_json: bool) -> None:
    import hashlib

    from brainswitch.models.pickup import drop_model

    drop_model(folder, data, name)
    if as_json:
        outcome = {"status": "copied", "model": name, "sha256": hashlib.sha256(data).hexdigest()}
        print(json.dumps(outcome), flush=True)
    else:
        print(f"{name} is in {printable(str(folder))}, for the device to check and pick up.")
