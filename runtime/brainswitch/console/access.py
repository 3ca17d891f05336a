"""Who is let in: the Host, the Origin and the token."""

import hmac
import re
from collections.abc import Collection

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

from brainswitch.config.console import ConsoleSettings
from brainswitch.console.addresses import bare_token, is_our_name

_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9_.-]+))(?::\d{1,5})?", re.IGNORECASE)
_COOKIE_S = 365 * 86_400
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
_FOREIGN_HOST = (
    "This device does not answer to that name. Use its IP address, or add the name to hostnames "
    "under [console]."
)
_FOREIGN_ORIGIN = "Only the device's own page may do this."
_NO_TOKEN = "This needs the token. On the device, `brainswitch console --link` prints it."


def refuse(status: int, reason: str) -> web.Response:
    return web.json_response({"error": reason}, status=status)


def access_guard(
    settings: ConsoleSettings, token: str | None, pages: Collection[str], locked_page: bytes
) -> Middleware:
    def is_token(typed: str) -> bool:
        return token is not None and hmac.compare_digest(bare_token(typed), bare_token(token))

    @web.middleware
    async def admit(request: web.Request, handler: Handler) -> web.StreamResponse:
        if not _is_our_host(request, settings):
            return refuse(403, _FOREIGN_HOST)
        if _is_from_elsewhere(request, request.path in pages):
            return refuse(403, _FOREIGN_ORIGIN)
        if token is None or request.path.startswith("/static/"):
            return await handler(request)
        # Browsers share cookies between the ports of one host.
        cookie = f"brainswitch-{request.get_extra_info('sockname')[1]}"
        if request.path in pages and is_token(request.query.get("token", "")):
            return _remember(cookie, bare_token(token), request.path)
        bearer = request.headers.get("Authorization", "").partition(" ")[2]
        if is_token(bearer) or is_token(request.cookies.get(cookie, "")):
            return await handler(request)
        if request.path in pages:
            return web.Response(status=401, body=locked_page, content_type="text/html")
        return refuse(401, _NO_TOKEN)

    return admit


async def add_headers(request: web.Request, response: web.StreamResponse) -> None:
    response.headers["Content-Security-Policy"] = _POLICY
    response.headers["X-Content-Type-Options"] = "nosniff"
    response.headers["Cross-Origin-Resource-Policy"] = "same-origin"
    response.headers["Referrer-Policy"] = "same-origin"
    response.headers["Cache-Control"] = "no-store"
    if response.status == 401:
        response.headers["WWW-Authenticate"] = "Bearer"


def _is_our_host(request: web.Request, settings: ConsoleSettings) -> bool:
    """The port is free, so that an SSH tunnel may use any."""
    host = _HOST.fullmatch(request.headers.get("Host", ""))
    reached_at = request.get_extra_info("sockname")
    if host is None or reached_at is None:
        return False
    return is_our_name(host[1] or host[2], reached_at[0], settings)


def _is_from_elsewhere(request: web.Request, is_page: bool) -> bool:
    origin, host = request.headers.get("Origin"), request.headers["Host"].lower()
    if origin is not None:
        return origin.lower() not in (f"http://{host}", f"https://{host}")
    # An image or a frame on another site comes with no Origin. A link to the page is welcome.
    site = request.headers.get("Sec-Fetch-Site", "none")
    return site not in ("none", "same-origin") and not is_page


def _remember(cookie: str, token: str, page: str) -> web.Response:
    """Move the token out of the address bar. Lax, or a link in a message would not work."""
    response = web.Response(status=303, headers={"Location": page})
    response.set_cookie(cookie, token, max_age=_COOKIE_S, httponly=True, samesite="Lax")
    return response
