"""The device's config file. Each section is a frozen dataclass in a module beside this one."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Literal

from brainswitch.config.board import BoardSettings
from brainswitch.config.console import ConsoleSettings
from brainswitch.config.interaction import (
    CallSettings,
    ScanSettings,
    WakeSettings,
    WriteSettings,
    YesNoSettings,
)
from brainswitch.config.learning import LearningSettings
from brainswitch.config.model import ModelSettings
from brainswitch.config.outputs import (
    FlickerSettings,
    KeyboardSettings,
    LogSettings,
    RecordingSettings,
    SpeechSettings,
    StatusSettings,
    SwitchSettings,
)
from brainswitch.config.prompt import PromptSettings
from brainswitch.config.schema import build, read_toml
from brainswitch.errors import UserError
from brainswitch.language import load_language


@dataclass(frozen=True)
class Config:
    """A section that may be None is a feature that is off until the file has that section."""

    board: BoardSettings
    version: Literal[1] = 1
    state_folder: Path = Path("state")
    language: str = "en"
    model: ModelSettings = ModelSettings()
    switch: SwitchSettings | None = None
    speech: SpeechSettings = SpeechSettings()
    keyboard: KeyboardSettings | None = None
    status: StatusSettings = StatusSettings()
    log: LogSettings = LogSettings()
    recording: RecordingSettings | None = None
    flicker: FlickerSettings | None = None
    wake: WakeSettings | None = None
    call: CallSettings | None = None
    yes_no: YesNoSettings | None = None
    scan: ScanSettings | None = None
    write: WriteSettings | None = None
    learning: LearningSettings | None = None
    prompt: PromptSettings = PromptSettings()
    console: ConsoleSettings | None = None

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
