"""The sections that turn weak evidence into answers: waking, calling, asking, choosing."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from brainswitch.config.outputs import PULLED_UP_AT_POWER_ON
from brainswitch.config.schema import Between, Pin
from brainswitch.errors import UserError

Confidence = Annotated[float, Between(0.5, 0.9999)]

USUAL_WORDS, MOST_WORDS = 4, 8

_MODES_OF_KEY = {
    "phrases": ("speech",),
    "items": ("step", "sensor"),
    "cue_delay_s": ("step", "sensor"),
    "interval_s": ("speech", "step"),
    "sensor_pin": ("sensor",),
}


@dataclass(frozen=True)
class OffersSettings:
    by: Literal["screen", "ear", "both"] | None = None
    """How the wearer follows menus and writing. Unset: as `[write] by` says, if that is "ear";
    otherwise by sight while their screen is showing, and by ear while it is not."""
    interval_s: Annotated[float, Between(0.5, 60)] | None = None
    """The least time for each offer, in menus, writing, questions, waking and calling. Unset:
    `[scan] interval_s`, or else what the model needs."""
    read_s: Annotated[float, Between(1, 30)] = 2.5
    """With flashes: the pause in which to read what has changed, and find the next choice."""


@dataclass(frozen=True)
class WakeSettings:
    confidence: Confidence = 0.95
    """How sure waking or calling must be. Raise it after false wakes."""
    standby_after_s: Annotated[float, Between(10, 86_400)] | None = None
    """The time without use before standby. Unset: 45 and twice `[offers] read_s` with flashes;
    otherwise 600 with `[scan]` or `[write]`, and 120 without."""


@dataclass(frozen=True)
class CallSettings:
    pin: Pin | None = None
    """A contact for a call bell, built like a jack. Pins 0 to 8 are refused."""
    pulse_ms: Annotated[int, Between(10, 30_000)] = 1000
    """How long that contact closes."""
    sound: bool = True
    """Sound an alarm and ask aloud for help. `false` needs a `pin`."""
    hold_s: Annotated[float, Between(2, 60)] = 10.0
    """The long effort that calls from a plain switch. Make it longer than any ordinary one."""
    repeat_s: Annotated[float, Between(30, 3600)] = 60.0
    """How often a call repeats until someone answers it."""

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
    """How sure an answer must be, against the other answer and against none."""
    rounds: Annotated[int, Between(1, 50)] = 12
    """The most rounds before "not sure"; 1 counts as 2. It gives up sooner on a wearer who is
    clearly idle."""
    yes: str | None = None
    """The class that answers, or that means yes. Unset: the effort."""
    no: str | None = None
    """A second class, which means no. Unset, with `yes` unset too: the class named no beside one
    named yes, or the second light."""
    button_pin: Pin | None = None
    """A button to ground. A push opens a question, and answers any call."""


@dataclass(frozen=True)
class ScanSettings:
    mode: Literal["speech", "step", "sensor"] = "speech"
    """Our own menus; an AAC device that we step; or one that scans by itself, with a sensor."""
    confidence: Confidence = 0.95
    """How sure a selection must be, against the other items and against wanting none."""
    passes: Annotated[int, Between(1, 50)] = 20
    """The most passes whose evidence is added up."""
    interval_s: Annotated[float, Between(0.5, 60)] | None = None
    """`speech` and `step`: stands for `[offers] interval_s` where that is unset."""
    phrases: Path | None = None
    """`speech`: a phrase file. Unset: the standard phrases. Those saved on the page come before
    both."""
    phonemes: bool = True
    """`speech`: offer the phoneme board, which only English has."""
    items: Annotated[int, Between(2, 100)] | None = None
    """`step` and `sensor`: how many steps make one pass on the AAC device."""
    cue_delay_s: Annotated[float, Between(0, 5)] = 0.0
    """`step` and `sensor`: from our pulse, or the sensor's edge, until the wearer can know the
    item. Count the AAC device's acceptance time, and any speech."""
    sensor_pin: Pin | None = None
    """`sensor` (required): its input, of 3.3 V at most."""
    sensor_active: Literal["low", "high"] = "low"
    """`sensor`: its level at a highlight. The pin is pulled the other way."""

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
    """With "ear", stands for `[offers] by` where that is unset."""
    words: Annotated[int, Between(0, MOST_WORDS)] | None = None
    """How many predicted words are offered. Unset: 8 with flashes, and otherwise 4."""
    open_on_waking: bool = False
    """Open the writing board on waking; with no `[wake]`, at the start."""
    keyboard: bool = False
    """Type each spoken sentence through `[keyboard]`."""
    remember: bool = True
    """Learn the wearer's words from the sentences that they speak. If false, their words also stay
    out of the history and the log."""
