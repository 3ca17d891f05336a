"""One download of all that is the wearer's, and putting it back."""

import asyncio
from datetime import date

from aiohttp import web

from brainswitch.config import Config
from brainswitch.console.change_settings import restart_after, settings_file
from brainswitch.console.controller import Controller
from brainswitch.console.view import Route, View, uploaded
from brainswitch.errors import UserError
from brainswitch.storage.backup import MAX_BYTES, pack_backup, read_backup
from brainswitch.storage.settings import SettingsFile


class Backups(View):
    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self._restoring = asyncio.Lock()

    def routes(self) -> list[Route]:
        return [
            Route("GET", "/page/backup", self._download),
            Route("POST", "/page/backup", self._restore, MAX_BYTES),
        ]

    async def _download(self, request: web.Request) -> web.Response:
        data = await asyncio.to_thread(_packed, self.device.config)
        disposition = f'attachment; filename="brainswitch-backup-{date.today()}.zip"'
        headers = {"Content-Disposition": disposition}
        return web.Response(body=data, content_type="application/zip", headers=headers)

    async def _restore(self, request: web.Request) -> web.Response:
        settings_file(self.device)
        if self._restoring.locked():
            raise UserError("Another backup is being restored. Wait for it to finish.")
        left_out: list[str] = []

        def begin(file: SettingsFile) -> bool:
            from brainswitch.console.backups import FILES, begin_restore

            left_out.extend(begin_restore(file, read_backup(scratch, FILES)))
            return True

        async with self._restoring, uploaded(request, self.device.config.state_folder) as scratch:
            await restart_after(self.device, begin)
        return web.json_response({"left_out": left_out})


def _packed(config: Config) -> bytes:
    from brainswitch.console.backups import take_backup

    return pack_backup(take_backup(config))
