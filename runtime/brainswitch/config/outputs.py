"""The sections that say what a press does, and what is kept."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from brainswitch.config.schema import Between, Pin
from brainswitch.errors import UserError
from brainswitch.language import Language

PULLED_UP_AT_POWER_ON = range(9)
FLICKER_HZ = Between(1, 60)


@dataclass(frozen=True)
class SwitchSettings:
    pin: Pin = 17
    second_pin: Pin | None = None
    jacks: dict[str, Annotated[int, Between(1, 2)]] | None = None
    mode: Literal["pulse", "hold"] = "pulse"
    pulse_ms: Annotated[int, Between(10, 5000)] = 200
    max_closed_ms: Annotated[int, Between(10, 30_000)] = 5000

    def __post_init__(self) -> None:
        if self.pulse_ms > self.max_closed_ms:
            raise UserError(
                f"[switch] pulse_ms ({self.pulse_ms}) is more than max_closed_ms "
                f"({self.max_closed_ms}). Change one."
            )
        if self.second_pin is None and 2 in (self.jacks or {}).values():
            raise UserError("[switch] jacks uses jack 2, which has no pin. Add second_pin = 27.")
        for pin in self.jack_pins:
            if pin in PULLED_UP_AT_POWER_ON:
                raise UserError(
                    f"[switch] cannot use pin {pin}: pins 0 to 8 are pulled high while the Pi "
                    "starts, which could close the contact. Use 17 or 27 (GPIO numbers)."
                )

    @property
    def jack_pins(self) -> tuple[int, ...]:
        return (self.pin,) if self.second_pin is None else (self.pin, self.second_pin)


@dataclass(frozen=True)
class SpeechSettings:
    enabled: bool = True
    press: Literal["click", "word"] | None = None
    words: dict[str, str] | None = None
    clips: dict[str, Path] = field(default_factory=dict)
    voice: str = "en-us"
    prompt_voice: str = "en+f4"
    words_per_minute: Annotated[int, Between(80, 400)] = 160
    volume: Annotated[float, Between(0, 1)] = 1.0
    device: str | None = None

    def in_voices_of(self, language: Language) -> Self:
        """A voice that was left as it is becomes the language's own."""
        own = {"voice": language.voice, "prompt_voice": language.prompt_voice}
        unset = (key for key in own if getattr(self, key) == getattr(SpeechSettings, key))
        changes: dict[str, Any] = {key: own[key] for key in unset}
        return replace(self, **changes)


@dataclass(frozen=True)
class KeyboardSettings:
    keys: dict[str, str] | None = None
    mode: Literal["pulse", "hold"] = "pulse"
    pulse_ms: Annotated[int, Between(10, 5000)] = 100
    max_closed_ms: Annotated[int, Between(10, 30_000)] = 5000
    device: Path = Path("/dev/hidg0")

    def __post_init__(self) -> None:
        if self.pulse_ms > self.max_closed_ms:
            raise UserError("[keyboard] pulse_ms is more than max_closed_ms. Change one.")


@dataclass(frozen=True)
class StatusSettings:
    led_pin: Pin | None = None
    button_pin: Pin | None = None
    pause_minutes: Annotated[float, Between(0, 1440)] | None = None
    """Of a pause from the button. None: as from the page."""
    speak_faults: bool = True
    speak_after_s: Annotated[float, Between(0, 600)] = 10.0
    repeat_after_s: Annotated[float, Between(10, 86_400)] = 300.0


@dataclass(frozen=True)
class LogSettings:
    enabled: bool = True
    max_mb: Annotated[float, Between(0.01, 1000)] = 10.0


@dataclass(frozen=True)
class RecordingSettings:
    folder: Path | None = None
    max_mb: Annotated[float, Between(1, 1_000_000)] = 1000.0
    file_minutes: Annotated[float, Between(1, 240)] = 30.0


@dataclass(frozen=True)
class FlickerSettings:
    pins: tuple[Pin, ...]
    frequencies_hz: tuple[Annotated[float, FLICKER_HZ], ...] | None = None
    accept_epilepsy_warning: bool = False

    def __post_init__(self) -> None:
        if not self.pins:
            raise UserError("[flicker] pins is empty. List a pin for each LED.")
        if self.frequencies_hz is not None and len(self.frequencies_hz) != len(self.pins):
            raise UserError("[flicker] pins and frequencies_hz differ in length. Pair them up.")
