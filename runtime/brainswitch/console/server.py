"""Keeps the page up. Whatever stops it is a fault that heals, and the switch runs regardless."""

import asyncio
import errno
import logging
import os
from collections.abc import Sequence
from pathlib import PurePath

from aiohttp import web
from aiohttp.typedefs import Handler

from brainswitch.config.console import ConsoleSettings
from brainswitch.console.access import access_guard, add_headers, refuse
from brainswitch.console.addresses import Serving, ensure_token, page_url
from brainswitch.console.calling import watch_calling
from brainswitch.console.controller import Controller
from brainswitch.console.site import INDEX, TYPES, Site, read_site
from brainswitch.console.view import SMALL_BYTES, Route, View, sweep_uploads
from brainswitch.console.views import view_classes
from brainswitch.errors import UserError
from brainswitch.events import Problem
from brainswitch.loop import BaseDevice
from brainswitch.models.catalogue import plain

log = logging.getLogger(__name__)

RETRY_S = 2.0

_SOURCE = "console"


def serve_page(
    device: BaseDevice,
    settings: ConsoleSettings | None = None,
    home: str = INDEX,
    views: Sequence[type[View]] = (),
) -> None:
    """With no `views`, it has them all."""
    settings = settings or device.config.console or ConsoleSettings()
    controller = Controller(device, settings)
    controller.views += [kind(controller) for kind in views or view_classes()]
    watch_calling(device)
    sweep_uploads(device.config.state_folder)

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
    door = access_guard(settings, token, site.pages, site.files["locked.html"])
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


def all_routes(controller: Controller, site: Site) -> list[Route]:
    async def page(request: web.Request) -> web.Response:
        return web.Response(body=site.pages[request.path], content_type="text/html")

    async def static(request: web.Request) -> web.Response:
        name = request.match_info["name"]
        if name not in site.files:
            return refuse(404, "There is no such file.")
        return web.Response(body=site.files[name], content_type=TYPES[PurePath(name).suffix])

    return [
        *(Route("GET", path, page) for path in site.pages),
        Route("GET", "/static/{name}", static),
        *(route for view in controller.views if isinstance(view, View) for route in view.routes()),
    ]


def guarded(route: Route) -> web.RouteDef:
    return web.route(route.method, route.path, _limited(route))


def _limited(route: Route) -> Handler:
    async def handle(request: web.Request) -> web.StreamResponse:
        if (request.content_length or 0) > route.max_bytes:
            return _too_large(route.max_bytes)
        if route.max_bytes != request.client_max_size:
            request = request.clone(client_max_size=route.max_bytes)
        try:
            return await route.handler(request)
        except web.HTTPRequestEntityTooLarge:
            return _too_large(route.max_bytes)
        except UserError as error:
            return refuse(400, _refusal(route, str(error)))

    return handle


def _refusal(route: Route, reason: str) -> str:
    """The public routes are for scripts, which get each message whole."""
    if not route.path.startswith("/page/"):
        return reason
    if (words := plain(reason)) != reason:
        log.warning("%s", reason)
    return words or "That did not work. Whoever set up the device can see why in its log."


def _too_large(max_bytes: int) -> web.Response:
    limit = f"{max_bytes / 1e6:.0f} MB" if max_bytes >= 1e6 else f"{max_bytes // 1000} kB"
    return refuse(413, f"That is too large. The most that can be sent here is {limit}.")
