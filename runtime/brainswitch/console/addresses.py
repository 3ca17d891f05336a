"""The names by which the page may be reached."""

import socket
from dataclasses import dataclass
from ipaddress import ip_address
from urllib.parse import quote

from brainswitch.config.console import ConsoleSettings
from brainswitch.events import Event


@dataclass(frozen=True, slots=True)
class Serving(Event):
    """The page is up. `url` never holds the token, since events are logged."""

    name = "console"
    url: str


def page_url(settings: ConsoleSettings, port: int) -> str:
    address = ip_address(settings.address)
    if address.is_unspecified:
        host = settings.hostnames[0] if settings.hostnames else _local_name()
    else:
        host = f"[{address}]" if address.version == 6 else str(address)
    return f"http://{host}:{port}/"


def link_with(url: str, token: str | None) -> str:
    return url if token is None else f"{url}?token={quote(token)}"


def is_our_name(host: str, reached_at: str, settings: ConsoleSettings) -> bool:
    """Any other name may be a web site's, pointed at this device so as to read it."""
    try:
        address = ip_address(host)
    except ValueError:
        names = ["localhost", *settings.hostnames]
        if settings.needs_token:
            names += [socket.gethostname(), _local_name()]
        return host.lower().removesuffix(".") in map(str.lower, names)
    return address.is_loopback or address == ip_address(reached_at) or host in settings.hostnames


def _local_name() -> str:
    return f"{socket.gethostname().partition('.')[0].lower()}.local"
