"""The [console] section: where the carer's page is served, and to whom."""

import re
from dataclasses import dataclass
from ipaddress import ip_address
from typing import Annotated

from brainswitch.config.schema import Between
from brainswitch.errors import UserError


@dataclass(frozen=True)
class ConsoleSettings:
    address: str = "127.0.0.1"
    """The IPv4 or IPv6 address to listen on. "0.0.0.0" lets in phones on the device's network."""
    port: Annotated[int, Between(0, 65535)] = 8750
    """0 takes any free port."""
    require_token: bool = False
    """Demand the token on loopback too, for a computer that others use."""
    hostnames: tuple[str, ...] = ()
    """More names that the device answers to, such as a router's or a proxy's."""
    pause_minutes: Annotated[float, Between(0, 1440)] = 30.0
    """How long a pause from the page lasts; 0 is for ever."""

    def __post_init__(self) -> None:
        try:
            ip_address(self.address)
        except ValueError:
            raise UserError(
                f"[console] address must be an IP address, not {self.address!r:.60}. Use "
                '"127.0.0.1" for this computer alone, or "0.0.0.0" for phones on its network.'
            ) from None
        for name in self.hostnames:
            if not re.fullmatch(r"[A-Za-z0-9_.-]+", name):
                raise UserError(
                    f"[console] hostnames cannot hold {name!r:.60}. Give a bare name such as "
                    '"pi.home", with no http:// and no port.'
                )

    @property
    def needs_token(self) -> bool:
        # A further name for a loopback address means a proxy, which others can reach.
        is_private = ip_address(self.address).is_loopback and not self.hostnames
        return self.require_token or not is_private
