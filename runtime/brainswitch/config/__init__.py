"""The device's config file. Each section is a frozen dataclass in a module beside this one."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Literal

from brainswitch.config.board import BoardSettings
from brainswitch.config.console import ConsoleSettings
from brainswitch.config.interaction import (
    CallSettings,
    OffersSettings,
    ScanSettings,
    WakeSettings,
    WriteSettings,
    YesNoSettings,
)
from brainswitch.config.model import LearningSettings, ModelSettings, PromptSettings
from brainswitch.config.outputs import (
    FlickerSettings,
    KeyboardSettings,
    LogSettings,
    RecordingSettings,
    SpeechSettings,
    StatusSettings,
    SwitchSettings,
)
from brainswitch.config.schema import build, read_toml
from brainswitch.errors import UserError
from brainswitch.text.language import load_language


@dataclass(frozen=True)
class Config:
    """A section that may be None is a feature that is off until the file has that section."""

    board: BoardSettings
    """The EEG board and its electrodes. See docs/boards.md."""
    version: Literal[1] = 1
    """Of this file's format."""
    state_folder: Path = Path("state")
    """Where models, logs and all that the device remembers are kept."""
    language: str = "en"
    """What the wearer hears and sees: "en", "es", "fr" or "de". See docs/phrases.md#languages."""
    model: ModelSettings = ModelSettings()
    """Which model runs. See docs/deploy.md#which-model-runs."""
    switch: SwitchSettings | None = None
    """The contact that a press closes. See docs/outputs.md#the-contact."""
    speech: SpeechSettings = SpeechSettings()
    """The voices, and the sound of a press. See docs/outputs.md#speech."""
    keyboard: KeyboardSettings | None = None
    """A USB key for each press, for a tablet with no jack. See docs/outputs.md#usb-keyboard."""
    status: StatusSettings = StatusSettings()
    """Spoken faults, the status LED and the pause button. See docs/outputs.md#status."""
    log: LogSettings = LogSettings()
    """The event log. See docs/files.md#the-event-log."""
    recording: RecordingSettings | None = None
    """Keep the raw EEG. See docs/files.md#raw-recordings."""
    flicker: FlickerSettings | None = None
    """LEDs for an `ssvep` model. They can cause seizures. See docs/outputs.md#flicker-leds."""
    offers: OffersSettings = OffersSettings()
    """Sight or ear, and the time for each offer. See docs/conversation.md#sight-or-ear."""
    wake: WakeSettings | None = None
    """Start in standby, and return to it by itself. See docs/conversation.md#standby."""
    call: CallSettings | None = None
    """Let the wearer call the carer. See docs/conversation.md#the-call."""
    yes_no: YesNoSettings | None = None
    """Yes or no questions. See docs/conversation.md#questions."""
    scan: ScanSettings | None = None
    """Menus of phrases, or scanning an AAC device. See docs/conversation.md#menus."""
    write: WriteSettings | None = None
    """The writing board. See docs/conversation.md#writing."""
    learning: LearningSettings | None = None
    """Keep confirmed offers, to train on later. See docs/daily.md#learning-from-use."""
    prompt: PromptSettings = PromptSettings()
    """The chimes that a `sequence` or `phoneme` model answers. See docs/published.md."""
    console: ConsoleSettings | None = None
    """The carer's page and the wearer's screen. See docs/console.md."""

    def __post_init__(self) -> None:
        if self.language != "en":
            object.__setattr__(
                self, "speech", self.speech.in_voices_of(load_language(self.language))
            )
        owners: dict[int, str] = {}
        for place, pin in self.pins():
            if pin in owners:
                raise UserError(f"{owners[pin]} and {place} both use pin {pin}. Change one.")
            owners[pin] = place

    @property
    def offers_in_force(self) -> OffersSettings:
        """With what `[write]` and `[scan]` say where `[offers]` is silent."""
        is_by_ear = self.write is not None and self.write.by == "ear"
        return OffersSettings(
            self.offers.by or ("ear" if is_by_ear else None),
            self.offers.interval_s or (self.scan.interval_s if self.scan else None),
            self.offers.read_s,
        )

    @property
    def jacks(self) -> int:
        """How many an AAC device has of ours. A keyboard has two keys, unless it is for typing."""
        if self.keyboard and not (self.write and self.write.keyboard):
            return 2
        return len(self.switch.jack_pins) if self.switch else 0

    @property
    def only_writes(self) -> bool:
        """Whether a wearer who left the writing board would have nothing else to use."""
        return self.write is not None and not (self.scan or self.jacks)

    @property
    def wakes_to_writing(self) -> bool:
        return self.write is not None and (self.write.open_on_waking or self.only_writes)

    def pins(self) -> list[tuple[str, int]]:
        """Every GPIO pin in use, with the key that names it: `pin`, `*_pin` or `*pins`."""
        found = []
        for section in fields(self):
            for key, value in getattr(getattr(self, section.name), "__dict__", {}).items():
                if key.endswith(("pin", "pins")) and value is not None:
                    several = value.values() if isinstance(value, dict) else value
                    numbers = [value] if isinstance(value, int) else several
                    found += [(f"[{section.name}] {key}", pin) for pin in numbers]
        return found


def load_config(path: Path) -> Config:
    table = read_toml(path)
    try:
        return build(Config, table, path.absolute().parent)
    except UserError as error:
        raise UserError(f"{path}: {error}") from error
