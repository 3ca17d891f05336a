"""Every route of the page, each behind the same door and with a size limit."""

import logging
from pathlib import PurePath

from aiohttp import web
from aiohttp.typedefs import Handler

from brainswitch.console.access import refuse
from brainswitch.console.controller import Controller
from brainswitch.console.site import TYPES, Site
from brainswitch.console.view import Route
from brainswitch.errors import UserError
from brainswitch.models.descriptions import plain

log = logging.getLogger(__name__)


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
        *(route for view in controller.views for route in view.routes()),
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
