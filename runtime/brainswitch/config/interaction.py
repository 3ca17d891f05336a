"""The sections that turn weak evidence into answers: waking, calling, asking, choosing."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from brainswitch.config.outputs import PULLED_UP_AT_POWER_ON
from brainswitch.config.schema import Between, Pin
from brainswitch.errors import UserError

Confidence = Annotated[float, Between(0.5, 0.9999)]

_MODES_OF_KEY = {
    "phrases": ("speech",),
    "items": ("step", "sensor"),
    "cue_delay_s": ("step", "sensor"),
    "interval_s": ("speech", "step"),
    "sensor_pin": ("sensor",),
}


@dataclass(frozen=True)
class WakeSettings:
    confidence: Confidence = 0.95
    standby_after_s: Annotated[float, Between(10, 86_400)] | None = None


@dataclass(frozen=True)
class CallSettings:
    pin: Pin | None = None
    pulse_ms: Annotated[int, Between(10, 30_000)] = 1000
    sound: bool = True
    hold_s: Annotated[float, Between(2, 60)] = 10.0
    repeat_s: Annotated[float, Between(30, 3600)] = 60.0

    def __post_init__(self) -> None:
        if self.pin is None and not self.sound:
            raise UserError("[call] would reach nobody. Add a pin, or set sound = true.")
        if self.pin in PULLED_UP_AT_POWER_ON:
            raise UserError(
                f"[call] cannot use pin {self.pin}: pins 0 to 8 are pulled high while the Pi "
                "starts, which would ring the bell. Use 22 (a GPIO number)."
            )


@dataclass(frozen=True)
class YesNoSettings:
    confidence: Confidence = 0.95
    rounds: Annotated[int, Between(1, 50)] = 12
    yes: str | None = None
    no: str | None = None
    button_pin: Pin | None = None


@dataclass(frozen=True)
class ScanSettings:
    mode: Literal["speech", "step", "sensor"] = "speech"
    confidence: Confidence = 0.95
    passes: Annotated[int, Between(1, 50)] = 20
    interval_s: Annotated[float, Between(0.5, 60)] | None = None
    phrases: Path | None = None
    phonemes: bool = True
    items: Annotated[int, Between(2, 100)] | None = None
    cue_delay_s: Annotated[float, Between(0, 5)] = 0.0
    sensor_pin: Pin | None = None
    sensor_active: Literal["low", "high"] = "low"

    def __post_init__(self) -> None:
        if self.mode == "sensor" and self.sensor_pin is None:
            raise UserError('[scan] mode = "sensor" needs the key sensor_pin. Add it.')
        for key, modes in _MODES_OF_KEY.items():
            if getattr(self, key) != getattr(ScanSettings, key) and self.mode not in modes:
                choices = " or ".join(f'"{mode}"' for mode in modes)
                raise UserError(f"[scan] {key} needs mode = {choices}. Set that, or remove {key}.")


@dataclass(frozen=True)
class WriteSettings:
    by: Literal["screen", "ear"] = "screen"
    words: Annotated[int, Between(0, 6)] = 4
    open_on_waking: bool = False
    keyboard: bool = False
    """Type each spoken sentence through [keyboard]."""
    remember: bool = True
    """Learn the wearer's words from the sentences that they speak."""
