"""What the conductor and all activities share. Every device has one, with or without a model."""

import math
from dataclasses import dataclass, field
from typing import Annotated

from brainswitch.config import Config
from brainswitch.config.interaction import CallSettings, OffersSettings
from brainswitch.config.schema import Between
from brainswitch.conversation.events import Screen
from brainswitch.conversation.speech_schedule import Pace, SpeechSchedule
from brainswitch.events import Event
from brainswitch.storage.store import JsonStore
from brainswitch.text.language import load_language


@dataclass(frozen=True)
class WakingRhythm:
    """So many efforts, with rests as long between them."""

    efforts: Annotated[int, Between(2, 9)]
    effort_s: Annotated[int, Between(1, 60)]
    is_new: bool = False
    """It has replaced another, and the wearer has yet to use it."""


@dataclass
class Memory:
    """What the conversation must not lose to a restart. It is stored as it is."""

    call: str | None = None
    """What the wearer is calling about, until someone comes. Empty for a plain call."""
    draft: str = ""
    is_writing: bool = False
    """The board is open, or was when the device went to standby."""
    said: dict[str, int] = field(default_factory=dict)
    """How often each phrase of the menus has been said."""
    pause_left_s: float | None = None
    """As last noted. 0 for a pause with no limit."""
    rhythm: WakingRhythm | None = None
    cap_off: bool = False


MEMORY = JsonStore("conversation.json", Memory, "a call, a draft or a pause", version=2)


@dataclass(frozen=True)
class Obstacle:
    """Why the wearer cannot call, in words for the carer."""

    code: str
    reason: str
    rings: bool = True
    """False for what a carer has chosen, and so knows of."""


@dataclass
class CallingState:
    """Whether the wearer can call. Times are by time.monotonic."""

    obstacle: Obstacle | None = None
    since_s: float = 0.0
    last_s: float = -math.inf
    """When an obstacle was last seen."""
    is_told: bool = False
    """It has lasted long enough for the carer to be told."""
    ring_from_s: float = math.inf
    silenced: str | None = None
    """The code of an obstacle that a carer has seen."""
    is_checked: bool = False
    """Whether there has been a warm-up today."""
    lights_seen_s: float = -math.inf


class Context:
    def __init__(self, config: Config | None = None) -> None:
        """With no config, as for `replay`, it is in English and nobody can answer a call."""
        self.language = load_language(config.language if config else "en")
        offers = config.offers_in_force if config else OffersSettings()
        self.by = offers.by
        words_per_minute = config.speech.words_per_minute if config else Pace.words_per_minute
        self.pace = Pace(words_per_minute, offers.interval_s, offers.read_s)
        self.call_settings = (config and config.call) or CallSettings()
        self.can_answer_calls = config is not None and _can_answer_calls(config)
        self.speech_schedule = SpeechSchedule(self.pace)
        self.memory = Memory()
        self.calling = CallingState()
        self.screen_is_showing = False
        self.screen_was_showing = False
        """When the device that this one replaces was stopped for a change."""
        self.can_flash: bool = False
        """Whether a wearer's screen is ready: the warning was accepted there, and it keeps time."""
        self.flashes = False
        """Whether the offers are flashes, which only a screen can make."""
        self.can_wake = True
        """Whether the wearer can be expected to wake the device from standby."""

    def follow(self, event: Event) -> None:
        """Hears every event before any activity does."""
        if isinstance(event, Screen):
            self.screen_is_showing = event.showing

    def note_gap(self, lasting: bool) -> None:
        """The signal has broken off. If `lasting`, the electrodes may not be as they were."""


def _can_answer_calls(config: Config) -> bool:
    ask_pin = None if config.yes_no is None else config.yes_no.button_pin
    return any(each is not None for each in (config.console, config.status.button_pin, ask_pin))
