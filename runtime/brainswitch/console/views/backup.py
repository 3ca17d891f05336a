"""One download of all that is the wearer's, and putting it back."""

import asyncio
from datetime import date
from typing import TYPE_CHECKING

from aiohttp import web

from brainswitch.config import Config
from brainswitch.console.change_settings import restart_after, settings_file
from brainswitch.console.view import Route, View, save_upload
from brainswitch.errors import UserError
from brainswitch.storage.backup import MAX_BYTES, pack_backup, read_backup
from brainswitch.storage.settings import SettingsFile

if TYPE_CHECKING:
    from brainswitch.console.controller import Controller


class Backups(View):
    def __init__(self, controller: "Controller") -> None:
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
        scratch = self.device.config.state_folder / "settings" / "upload.partial"
        left_out: list[str] = []

        def begin(file: SettingsFile) -> bool:
            from brainswitch.console.backups import FILES, begin_restore

            left_out.extend(begin_restore(file, read_backup(scratch, FILES)))
            return True

        async with self._restoring:
            await save_upload(request, scratch)
            try:
                await restart_after(self.device, begin)
            finally:
                scratch.unlink(missing_ok=True)  # no await: the restart must not beat the answer
        return web.json_response({"left_out": left_out})


def _packed(config: Config) -> bytes:
    from brainswitch.console.backups import take_backup

    return pack_backup(take_backup(config))
