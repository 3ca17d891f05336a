"""What every activity shares: the wearer's levels and language, their screen, and the memory."""

from dataclasses import dataclass, field


@dataclass
class Memory:
    call: str | None = None
    """What the wearer is calling about, until someone comes. Empty for a plain call."""
    draft: str = ""
    is_writing: bool = False
    """The board is open, or was when the device went to standby."""
    said: dict[str, int] = field(default_factory=dict)
    """How often each phrase of the menus has been said."""
