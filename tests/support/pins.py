"""Pins for tests: gpiozero's mock ones in this process, file-backed ones for a subprocess."""

import os
import time
from contextlib import contextmanager
from pathlib import Path

from gpiozero import Device
from gpiozero.pins.mock import MockFactory, MockPin


def eventually(condition, timeout_s=60):
    """Wait for what another thread or process does, and return the condition's value."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.005)
    return value


@contextmanager
def mock_pins():
    """A fresh factory: `pins.pin(17).state`, `pins.pin(22).drive_low()`, `levels(pins, 17)`."""
    before, Device.pin_factory = Device.pin_factory, MockFactory()
    try:
        yield Device.pin_factory
    finally:
        Device.pin_factory.close()
        Device.pin_factory = before


def levels(factory, number):
    """Every level that a mock pin has had, beginning with low."""
    return [bool(each.state) for each in factory.pin(number).states]


class FilePins:
    """Pins that outlive their process and keep their level, as a Pi's do.

    Give `environment` to the subprocess.
    """

    def __init__(self, folder):
        self.folder = folder
        package = folder / "file_pins-0.dist-info"
        package.mkdir(parents=True)
        (package / "METADATA").write_text("Metadata-Version: 2.1\nName: file-pins\nVersion: 0\n")
        (package / "entry_points.txt").write_text(
            "[gpiozero_pin_factories]\nfile = support.pins:FileFactory\n"
        )
        self.environment = os.environ | {
            "GPIOZERO_PIN_FACTORY": "file",
            "FILE_PINS": str(folder),
            "PYTHONPATH": f"{folder}{os.pathsep}{Path(__file__).parents[1]}",
        }

    def writes(self, number):
        """(time.monotonic(), level) of each write."""
        path = self.folder / f"GPIO{number}"
        lines = path.read_text().splitlines() if path.exists() else []
        return [(float(line.split()[0]), line.endswith("1")) for line in lines]

    def is_high(self, number):
        return any(level for _, level in self.writes(number)[-1:])


class FilePin(MockPin):
    def _set_state(self, value):
        now_s = time.monotonic()
        super()._set_state(value)
        with (Path(os.environ["FILE_PINS"]) / self.info.name).open("a") as file:
            file.write(f"{now_s} {int(value)}\n")


class FileFactory(MockFactory):
    def __init__(self):
        super().__init__(pin_class=FilePin)
