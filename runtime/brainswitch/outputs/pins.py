"""GPIO pins: from GPIOZERO_PIN_FACTORY if that is set, else from lgpio, with no fallback."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Protocol

from brainswitch.errors import UserError
from brainswitch.outputs.in_use import note_in_use

HEADER_CHIP_LABELS = ("pinctrl-rp1", "pinctrl-bcm2711", "pinctrl-bcm2835")
_OFF_A_PI = "Off a Raspberry Pi, set GPIOZERO_PIN_FACTORY=mock to use mock pins."


class Line(Protocol):
    """Anything that can be switched: a pin, or a key."""

    def on(self) -> None: ...

    def off(self) -> None: ...


@contextmanager
def output_pin(number: int, state_folder: Path) -> Iterator[Line]:
    """An active-high pin that starts and ends low, and that `open-contact` will know of."""
    pin = _claim("OutputDevice", number, initial_value=False)
    try:
        with note_in_use(number, state_folder):
            yield pin
    finally:
        with pin:
            pin.off()


@contextmanager
def input_pin(number: int, pull_up: bool = True, bounce_s: float | None = None) -> Iterator[Any]:
    """A gpiozero DigitalInputDevice, whose callbacks come on another thread.

    With `pull_up` it is active when joined to ground; without, when driven high.
    """
    with _claim("DigitalInputDevice", number, pull_up=pull_up, bounce_time=bounce_s) as pin:
        yield pin


def drive_low(number: int) -> None:
    _claim("OutputDevice", number, initial_value=False).close()


def _claim(kind: str, number: int, **options: Any) -> Any:
    import gpiozero

    try:
        if gpiozero.Device.pin_factory is None:
            if os.environ.get("GPIOZERO_PIN_FACTORY", "").lower() in ("", "lgpio"):
                gpiozero.Device.pin_factory = _lgpio_factory()
            gpiozero.Device.ensure_pin_factory()
        return getattr(gpiozero, kind)(number, **options)
    except UserError:
        raise
    except Exception as error:  # each pin library has exceptions of its own
        raise UserError(
            f"Cannot use GPIO pin {number}: {error}. Stop any other program that holds it, such "
            f"as the brainswitch service, and check that this user is in the gpio group. "
            f"{_OFF_A_PI}"
        ) from error


def _lgpio_factory() -> Any:
    try:
        import lgpio
        from gpiozero.pins.lgpio import LGPIOFactory
    except ImportError as error:
        raise UserError(
            "GPIO pins need lgpio: install the `pi` extra, or Debian's python3-lgpio. " + _OFF_A_PI
        ) from error
    except OSError as error:
        raise UserError("lgpio cannot write in this folder. Start from another one.") from error
    chip = header_chip(lgpio, Path("/dev"))
    factory = LGPIOFactory(chip=chip)
    if factory.chip != chip:
        factory.close()
        raise UserError(
            f"This gpiozero cannot select gpiochip{chip}. Run: pip install --upgrade gpiozero"
        )
    return factory


def header_chip(lgpio: Any, devices: Path) -> int:
    """The chip behind the 40-pin header. Its number changes between kernels; its label does not."""
    seen = []
    for path in sorted(devices.glob("gpiochip[0-9]*")):
        chip = int(path.name.removeprefix("gpiochip"))
        try:
            handle = lgpio.gpiochip_open(chip)
        except lgpio.error:
            seen.append(f"{path.name}, not permitted")
            continue
        label = lgpio.gpio_get_chip_info(handle)[3]
        lgpio.gpiochip_close(handle)
        if label in HEADER_CHIP_LABELS:
            return chip
        seen.append(label)
    raise UserError(
        f"No Raspberry Pi GPIO chip was found (seen: {'; '.join(seen) or 'none'}). "
        f"Check that this user is in the gpio group. {_OFF_A_PI}"
    )
