"""The page on a laptop with no board: recordings are dropped on it, and it gives a model."""

import asyncio
import hashlib
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

from aiohttp import web

from brainswitch.boards.link import Deliver, Wanted
from brainswitch.calibration.recordings import ENDINGS
from brainswitch.config import Config
from brainswitch.config.board import BoardSettings
from brainswitch.config.console import ConsoleSettings
from brainswitch.console.server import serve_page
from brainswitch.console.training.trainer import trainer_of
from brainswitch.console.view import Route, View, uploaded
from brainswitch.console.views.training import Training
from brainswitch.errors import UserError
from brainswitch.loop import BaseDevice
from brainswitch.pipeline import NoModel
from brainswitch.signal.channels import DEFAULT_LAYOUT

MAX_RECORDING_BYTES = 300_000_000

_MAX_STEM = 80


class _NoBoard:
    channels: tuple[str, ...] = DEFAULT_LAYOUT
    rate_hz = 250.0
    full_scale_microvolts: float | None = None

    async def run(self, deliver: Deliver, wanted: Wanted = int) -> None:
        await asyncio.Event().wait()


class Dropping(View):
    def routes(self) -> list[Route]:
        return [
            Route("GET", "/page/live", self.controller.viewers.serve),
            Route("POST", "/page/training/recording", self._take, MAX_RECORDING_BYTES),
        ]

    async def _take(self, request: web.Request) -> web.Response:
        recordings = self.controller.recordings
        name = _safe_name(request.query.get("name", ""))
        async with uploaded(request, self.device.config.state_folder) as path:
            try:
                await asyncio.to_thread(_keep, path, recordings.folder / name)
            except OSError as error:
                raise UserError(f"The recording could not be stored: {error.strerror}.") from error
        await recordings.look()
        return self.done()


@contextmanager
def laptop_page(settings: ConsoleSettings) -> Iterator[BaseDevice]:
    """Its copies of the wearer's recordings are removed when it ends."""
    with TemporaryDirectory(prefix="brainswitch-", ignore_cleanup_errors=True) as folder:
        config = Config(BoardSettings(DEFAULT_LAYOUT), state_folder=Path(folder))
        device = BaseDevice(config, _NoBoard(), NoModel(_NoBoard.rate_hz))
        with device.cleanup:
            device.cleanup.callback(trainer_of(config.state_folder).cancel)
            serve_page(device, settings, "laptop.html", (Training, Dropping))
            yield device


def _safe_name(typed: str) -> str:
    name = PurePosixPath(typed)
    if name.suffix.lower() not in ENDINGS:
        raise UserError(
            f"“{typed:.80}” is not a recording from the device. Those end in .bdf or .bsr."
        )
    return re.sub(r"[^\w()-]", "_", name.stem)[:_MAX_STEM] + name.suffix.lower()


def _keep(upload: Path, path: Path) -> None:
    """A second copy of one recording would be tested on what the first had taught."""
    path.parent.mkdir(exist_ok=True)
    if _checksum(upload) in map(_checksum, path.parent.iterdir()):
        return
    while path.exists():
        path = path.with_stem(f"{path.stem}_")
    upload.replace(path)


def _checksum(path: Path) -> bytes:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").digest()
