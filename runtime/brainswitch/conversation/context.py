"""What the conductor and all activities share. Every device has one, with or without a model."""

from dataclasses import dataclass, field

from brainswitch.config import Config
from brainswitch.config.interaction import CallSettings
from brainswitch.conversation.speech_schedule import Pace, SpeechSchedule
from brainswitch.events import Event
from brainswitch.text.language import load_language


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


class Context:
    def __init__(self, config: Config | None = None) -> None:
        """With no config, as for `replay`, it is in English and nobody can answer a call."""
        self.language = load_language(config.language if config else "en")
        self.pace = Pace(config.speech.words_per_minute) if config else Pace()
        self.call_settings = (config and config.call) or CallSettings()
        self.can_answer_calls = config is not None and _can_answer_calls(config)
        self.speech_schedule = SpeechSchedule(self.pace)
        self.memory = Memory()

    def follow(self, event: Event) -> None:
        """Hears every event before any activity does."""

    def note_gap(self, lasting: bool) -> None:
        """The signal has broken off. If `lasting`, the electrodes may not be as they were."""


def _can_answer_calls(config: Config) -> bool:
    ask_pin = None if config.yes_no is None else config.yes_no.button_pin
    return any(each is not None for each in (config.console, config.status.button_pin, ask_pin))
