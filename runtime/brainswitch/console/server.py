"""Keeps the page up. Whatever stops it is a fault that heals, and the switch runs regardless."""

import asyncio
import errno
import os
from collections.abc import Sequence

from aiohttp import web

from brainswitch.config.console import ConsoleSettings
from brainswitch.console.access import add_headers, doorkeeper
from brainswitch.console.addresses import Serving, page_url
from brainswitch.console.controller import Controller
from brainswitch.console.routes import all_routes, guarded
from brainswitch.console.site import INDEX, Site, read_site
from brainswitch.console.stored import ensure_token
from brainswitch.console.view import SMALL_BYTES, View
from brainswitch.errors import UserError
from brainswitch.loop import BaseDevice
from brainswitch.signal.stream import Problem

RETRY_S = 2.0

_SOURCE = "console"


def serve_page(
    device: BaseDevice,
    settings: ConsoleSettings,
    home: str = INDEX,
    views: Sequence[type[View]] = (),
) -> None:
    """With no `views`, it has them all."""
    controller = Controller(device, settings, views)

    async def keep_serving() -> None:
        while True:
            try:
                await _serve(controller, settings, home)
            except UserError as error:
                reason = "The carer's page is off, since it has no token."
                device.report(_SOURCE, Problem("console-token", reason, str(error)))
            except OSError as error:
                device.report(_SOURCE, _cannot_listen(error, settings))
            await asyncio.sleep(RETRY_S)

    device.add_job(_SOURCE, keep_serving)


async def _serve(controller: Controller, settings: ConsoleSettings, home: str) -> None:
    device, token = controller.device, None
    if settings.needs_token:
        token = await asyncio.to_thread(ensure_token, device.config.state_folder)
    app = _application(controller, settings, token, await asyncio.to_thread(read_site, home=home))
    # No access log, which would hold the token of a link.
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=0.1)
    await runner.setup()
    try:
        await web.TCPSite(runner, settings.address, settings.port).start()
        device.report(_SOURCE, None)
        device.emit([Serving(device.pipeline.t, page_url(settings, runner.addresses[0][1]))])
        await asyncio.Event().wait()
    finally:
        await runner.cleanup()


def _application(
    controller: Controller, settings: ConsoleSettings, token: str | None, site: Site
) -> web.Application:
    door = doorkeeper(settings, token, site.pages, site.files["locked.html"])
    app = web.Application(middlewares=[door], client_max_size=SMALL_BYTES)
    app.on_response_prepare.append(add_headers)
    app.add_routes(map(guarded, all_routes(controller, site)))
    return app


def _cannot_listen(error: OSError, settings: ConsoleSettings) -> Problem:
    if error.errno == errno.EADDRINUSE:
        reason = f"The carer's page is off: another program is using port {settings.port}."
        return Problem("console-busy", reason, "Stop that program, or change port in [console].")
    cause = os.strerror(error.errno) if error.errno else "this computer has no such address"
    reason = f"The carer's page cannot open at {settings.address}, port {settings.port}: {cause}."
    return Problem("console-address", reason, "Check the network, and both keys in [console].")
