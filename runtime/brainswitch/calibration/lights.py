"""The [flicker] LEDs, lit whenever a prompt asks for them."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from brainswitch.calibration.events import Finished, Prompt
from brainswitch.config.outputs import FlickerSettings
from brainswitch.errors import UserError
from brainswitch.events import Event
from brainswitch.outputs.flicker_leds import Flicker
from brainswitch.outputs.pins import output_pin
from brainswitch.signal.stream import Problem


@contextmanager
def lights(
    settings: FlickerSettings,
    wanted_hz: Sequence[float],
    state_folder: Path,
    report: Callable[[Problem | None], None],
) -> Iterator[Callable[[Event], None]]:
    """The first light of a protocol is on the first pin, and so on."""
    listed = ", ".join(f"{hz:g}" for hz in wanted_hz)
    if len(settings.pins) < len(wanted_hz):
        raise UserError(
            f"This protocol needs {len(wanted_hz)} lights ({listed} Hz), but [flicker] has "
            f"{len(settings.pins)} pins. Add pins, or use a protocol with fewer lights."
        )
    if tuple(settings.frequencies_hz or wanted_hz)[: len(wanted_hz)] != tuple(wanted_hz):
        raise UserError(
            f"This protocol's lights are {listed} Hz, in that order, but [flicker] frequencies_hz "
            "differs. Change or remove that key."
        )
    with ExitStack() as stack:
        lines = [stack.enter_context(output_pin(pin, state_folder)) for pin in settings.pins]
        flicker = stack.enter_context(Flicker(list(zip(lines, wanted_hz, strict=False)), report))

        def follow(event: Event) -> None:
            if isinstance(event, Prompt | Finished):
                flicker.shine(isinstance(event, Prompt) and bool(event.flicker_hz))

        yield follow
