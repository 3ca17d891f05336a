"""The sections that say what a press does, and what is kept."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from brainswitch.config.schema import Between, Pin
from brainswitch.errors import UserError
from brainswitch.text.language import Language

PULLED_UP_AT_POWER_ON = range(9)
FLICKER_HZ = Between(1, 60)


@dataclass(frozen=True)
class SwitchSettings:
    pin: Pin = 17
    """Jack 1. Pins 0 to 8 are pulled high at power-on, so they are refused."""
    second_pin: Pin | None = None
    """Jack 2, likewise."""
    jacks: dict[str, Annotated[int, Between(1, 2)]] | None = None
    """The jack of each class; one left out closes nothing. Unset: 1 for the effort, and 2 for the
    next class."""
    mode: Literal["pulse", "hold"] = "pulse"
    """Close for `pulse_ms`, or for as long as the effort lasts."""
    pulse_ms: Annotated[int, Between(10, 5000)] = 200
    """A pulse, and the shortest hold. At most `max_closed_ms`."""
    max_closed_ms: Annotated[int, Between(10, 30_000)] = 5000
    """No closure lasts longer."""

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
    """`false` also silences prompts, chimes and spoken faults."""
    press: Literal["click", "word"] | None = None
    """The sound of a plain press. Unset: a click if there is `[yes_no]`, `[console]` or `[write]`
    and neither `words` nor `clips`; otherwise a word. A click overrides both."""
    words: dict[str, str] | None = None
    """What each class says, up to 1000 characters; one left out is silent. Unset: "yes" for the
    effort and "no" for the next. With over two classes, or one named yes or no, each says its
    name."""
    clips: dict[str, Path] = field(default_factory=dict)
    """A WAV file for a class, in place of its words: up to 30 s and 12 MB."""
    voice: str = "en-us"
    """The wearer's voice, from `espeak-ng --voices`. The default follows `language`."""
    prompt_voice: str = "en+f4"
    """The device's voice, likewise. Keep it unlike the wearer's."""
    words_per_minute: Annotated[int, Between(80, 400)] = 160
    """The pace of both voices."""
    volume: Annotated[float, Between(0, 1)] = 1.0
    """Of all that the device plays."""
    device: str | None = None
    """Part of a sound device's name, such as "USB". Unset: a USB speaker, or else the system's
    default."""

    def in_voices_of(self, language: Language) -> Self:
        """A voice that was left as it is becomes the language's own."""
        own = {"voice": language.voice, "prompt_voice": language.prompt_voice}
        unset = (key for key in own if getattr(self, key) == getattr(SpeechSettings, key))
        changes: dict[str, Any] = {key: own[key] for key in unset}
        return replace(self, **changes)


@dataclass(frozen=True)
class KeyboardSettings:
    keys: dict[str, str] | None = None
    """The key of each class. Unset: "space" for the effort, and "enter" for the next class."""
    mode: Literal["pulse", "hold"] = "pulse"
    """As in `[switch]`. A held key may auto-repeat."""
    pulse_ms: Annotated[int, Between(10, 5000)] = 100
    """As in `[switch]`."""
    max_closed_ms: Annotated[int, Between(10, 30_000)] = 5000
    """As in `[switch]`."""
    device: Path = Path("/dev/hidg0")
    """The USB gadget."""

    def __post_init__(self) -> None:
        if self.pulse_ms > self.max_closed_ms:
            raise UserError("[keyboard] pulse_ms is more than max_closed_ms. Change one.")


@dataclass(frozen=True)
class StatusSettings:
    led_pin: Pin | None = None
    """The status LED."""
    button_pin: Pin | None = None
    """A button to ground. A push answers a call, or else pauses or resumes."""
    pause_minutes: Annotated[float, Between(0, 1440)] | None = None
    """How long a pause from the button lasts; 0 is for ever. Unset: as in `[console]`."""
    speak_faults: bool = True
    """Speak a lasting fault's cause and remedy, and "Working again" after it."""
    speak_after_s: Annotated[float, Between(0, 600)] = 10.0
    """How long a fault lasts before it is spoken. One that keeps coming back within 3 s counts as
    lasting, but earns no "Working again"."""
    repeat_after_s: Annotated[float, Between(10, 86_400)] = 300.0
    """How often a fault, or "Still paused", is said again."""


@dataclass(frozen=True)
class LogSettings:
    enabled: bool = True
    """`false` keeps no log."""
    max_mb: Annotated[float, Between(0.01, 1000)] = 10.0
    """For its two files together."""


@dataclass(frozen=True)
class RecordingSettings:
    folder: Path | None = None
    """Unset: `recordings` in the state folder."""
    max_mb: Annotated[float, Between(1, 1_000_000)] = 1000.0
    """The oldest recordings are **deleted** to stay under this."""
    file_minutes: Annotated[float, Between(1, 240)] = 30.0
    """The longest file. One also ends at a quarter of `max_mb`, at 500 MB, or when the link
    drops."""


@dataclass(frozen=True)
class FlickerSettings:
    pins: tuple[Pin, ...]
    """One LED for each frequency."""
    frequencies_hz: tuple[Annotated[float, FLICKER_HZ], ...] | None = None
    """One for each pin. Unset: from the model's classes named like `13Hz`, in order."""
    accept_epilepsy_warning: bool = False
    """Until it is `true`, the LEDs stay dark."""

    def __post_init__(self) -> None:
        if not self.pins:
            raise UserError("[flicker] pins is empty. List a pin for each LED.")
        if self.frequencies_hz is not None and len(self.frequencies_hz) != len(self.pins):
            raise UserError("[flicker] pins and frequencies_hz differ in length. Pair them up.")
