"""How the page is reached: its names, its token, and its link."""

import io
import secrets
import socket
import sys
from dataclasses import dataclass
from ipaddress import ip_address
from pathlib import Path
from urllib.parse import quote

from brainswitch.config.console import ConsoleSettings
from brainswitch.errors import UserError
from brainswitch.events import Event
from brainswitch.storage.store import JsonStore

_WHITE_ON_BLACK, _USUAL_COLOURS = "\033[97;40m", "\033[0m"

_ALPHABET = "abcdefghjkmnpqrstuvwxyz23456789"  # nothing that reads as something else
_TOKEN_LETTERS = 20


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


def print_qr_code(link: str) -> None:
    import segno

    drawn = io.StringIO()
    segno.make_qr(link).terminal(drawn, border=4, compact=True)
    # The blocks are the code's light parts, so a terminal with dark text would invert it.
    before, after = (_WHITE_ON_BLACK, _USUAL_COLOURS) if sys.stdout.isatty() else ("", "")
    print(*(before + line + after for line in drawn.getvalue().splitlines()), sep="\n")


@dataclass(frozen=True)
class _Token:
    token: str

    def __post_init__(self) -> None:
        if len(bare_token(self.token)) < _TOKEN_LETTERS:
            raise UserError("the token is too short.")


TOKEN = JsonStore("console-token.json", _Token, "the page's link")


def bare_token(typed: str) -> str:
    """Case, dashes and spaces do not count, since it may be typed on a phone."""
    return "".join(c for c in typed.lower() if c.isascii() and c.isalnum())


def read_token(state_folder: Path) -> str | None:
    record = TOKEN.peek(state_folder)
    return None if record is None else record.token


def ensure_token(state_folder: Path) -> str:
    record = TOKEN.read(state_folder)
    if record is None:
        groups = (
            "".join(secrets.choice(_ALPHABET) for _ in range(4)) for _ in range(_TOKEN_LETTERS // 4)
        )
        record = _Token("-".join(groups))
        TOKEN.write(state_folder, record)
    return record.token
