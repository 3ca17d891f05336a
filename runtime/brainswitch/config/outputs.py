"""The sections that say what a press does, and what is kept."""

from dataclasses import dataclass

from brainswitch.config.schema import Pin


@dataclass(frozen=True)
class SwitchSettings:
    pin: Pin = 17


@dataclass(frozen=True)
class SpeechSettings:
    enabled: bool = True


@dataclass(frozen=True)
class KeyboardSettings:
    pass


@dataclass(frozen=True)
class StatusSettings:
    pass


@dataclass(frozen=True)
class LogSettings:
    pass


@dataclass(frozen=True)
class RecordingSettings:
    pass
