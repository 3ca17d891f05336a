"""One download of all that is the wearer's, and putting it back."""

import asyncio
from contextlib import suppress
from dataclasses import asdict, replace
from datetime import date
from typing import Any

from aiohttp import web

from brainswitch.config import Config
from brainswitch.console.change_settings import restart_after, settings_file
from brainswitch.console.controller import Controller
from brainswitch.console.view import Route, View, uploaded
from brainswitch.console.views.calibrate import being_recorded
from brainswitch.errors import UserError
from brainswitch.storage.backup import MAX_BYTES, Backup, backup_pieces, read_backup
from brainswitch.storage.restore import OUTCOME, discard_pending, is_pending, last_outcome
from brainswitch.storage.settings import SettingsFile


class Backups(View):
    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self._restoring = asyncio.Lock()
        self._folder = self.device.config.state_folder
        self._outcome = last_outcome(self._folder)
        with suppress(OSError):
            if not is_pending(self._folder):
                discard_pending(self._folder)  # what a power cut left of one

    def routes(self) -> list[Route]:
        return [
            Route("GET", "/page/backup", self._download),
            Route("POST", "/page/backup", self._restore, MAX_BYTES),
            Route("POST", "/page/backup/dismiss", self._dismiss),
        ]

    def state(self) -> dict[str, Any]:
        return {"restore": self._outcome and asdict(self._outcome)}

    async def _download(self, request: web.Request) -> web.StreamResponse:
        with_calibrations = "calibrations" in request.query
        if with_calibrations and being_recorded(self.controller):
            raise UserError("A calibration is being recorded. Let it finish, or stop it.")
        backup = await asyncio.to_thread(_taken, self.device.config, with_calibrations)
        disposition = f'attachment; filename="brainswitch-backup-{date.today()}.zip"'
        headers = {"Content-Disposition": disposition, "Content-Type": "application/zip"}
        response, pieces = web.StreamResponse(headers=headers), backup_pieces(backup)
        await response.prepare(request)
        try:
            while piece := await asyncio.to_thread(next, pieces, b""):
                await response.write(piece)
        except (UserError, ConnectionError):
            if request.transport is not None:  # so that half a file cannot pass for a backup
                request.transport.abort()
        return response

    async def _restore(self, request: web.Request) -> web.Response:
        settings_file(self.device)
        if self._restoring.locked():
            raise UserError("Another backup is being restored. Wait for it to finish.")
        left_out: list[str] = []

        def begin(file: SettingsFile) -> bool:
            from brainswitch.console.backups import FILES, begin_restore

            left_out.extend(begin_restore(file, read_backup(scratch, FILES)))
            self._outcome = last_outcome(self._folder)
            return True

        async with self._restoring, uploaded(request, self._folder) as scratch:
            await restart_after(self.device, begin)
        return web.json_response({"left_out": left_out})

    async def _dismiss(self, request: web.Request) -> web.Response:
        if self._outcome is not None and self._outcome.state != "waiting":
            OUTCOME.keep(self._folder, replace(self._outcome, is_dismissed=True))
            self._outcome = None
        return self.done()


def _taken(config: Config, with_calibrations: bool) -> Backup:
    from brainswitch.console.backups import take_backup

    return take_backup(config, with_calibrations)
