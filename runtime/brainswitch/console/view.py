"""What a module in views/ gives the page, and what its routes need."""

import asyncio
import secrets
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, TypeVar

from aiohttp import web
from aiohttp.typedefs import Handler

from brainswitch.config.schema import build
from brainswitch.console.controller import Controller
from brainswitch.errors import UserError
from brainswitch.events import Event

SMALL_BYTES = 8192
UPLOAD_SILENCE_S = 30.0

Body = TypeVar("Body")

_PIECE_BYTES = 1 << 18
_uploading: set[Path] = set()


@dataclass(frozen=True)
class Route:
    method: Literal["GET", "POST"]
    path: str
    handler: Handler
    max_bytes: int = SMALL_BYTES
    """Of the request's body."""


class View:
    """Each subclass in views/ is made once for a device, before its loop runs."""

    def __init__(self, controller: Controller) -> None:
        self.controller = controller
        self.device = controller.device

    def routes(self) -> Sequence[Route]:
        return ()

    def state(self) -> dict[str, Any]:
        """Its share of what every browser is sent at each change. It must not touch the disk."""
        return {}

    async def look(self) -> None:
        """Read what `state` needs from the disk. Called at the start, and while a page is open."""

    def follow(self, event: Event) -> None:
        """Hears every event of the device."""

    def done(self) -> web.Response:
        """The answer to a request that changed something."""
        self.controller.viewers.refresh()
        return web.json_response(self.controller.state())


async def read_body(request: web.Request, kind: type[Body]) -> Body:
    """The JSON object that was sent, checked against a dataclass as a config section is."""
    try:
        table = await request.json() if await request.read() else {}
    except (ValueError, LookupError, RecursionError, web.RequestPayloadError):
        table = None
    if not isinstance(table, dict):
        raise UserError("The request's body must be a JSON object, in {braces}.")
    return build(kind, table, Path())


@asynccontextmanager
async def uploaded(request: web.Request, state_folder: Path) -> AsyncIterator[Path]:
    """The whole body as a scratch file, which is removed afterwards."""
    path = state_folder / f".upload-{secrets.token_hex(6)}.partial"
    _uploading.add(path)
    try:
        await _receive(request, path)
        yield path
    finally:
        # Not on a thread: a restart that the upload asked for must not beat the answer.
        _uploading.remove(path)
        sweep_uploads(state_folder)


def sweep_uploads(state_folder: Path) -> None:
    """Remove the scratch files that are not in use, as after a power cut."""
    for path in set(state_folder.glob(".upload-*.partial")) - _uploading:
        with suppress(OSError):
            path.unlink()


async def _receive(request: web.Request, path: Path) -> None:
    size = 0
    try:
        await asyncio.to_thread(path.parent.mkdir, parents=True, exist_ok=True)
        with await asyncio.to_thread(path.open, "wb") as file:
            while piece := await _next_piece(request):
                size += len(piece)
                if size > request.client_max_size:
                    raise web.HTTPRequestEntityTooLarge(request.client_max_size, size)
                await asyncio.to_thread(file.write, piece)
    except OSError as error:
        raise UserError(f"The file could not be stored: {error.strerror}.") from error


async def _next_piece(request: web.Request) -> bytes:
    try:
        async with asyncio.timeout(UPLOAD_SILENCE_S):
            return await request.content.read(_PIECE_BYTES)
    except (TimeoutError, ConnectionError, web.RequestPayloadError) as error:
        raise UserError("The file did not arrive whole. Send it again.") from error
