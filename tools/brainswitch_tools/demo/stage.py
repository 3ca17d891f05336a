"""The steps that every demo shares: record, train, and run."""

import asyncio
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import gpiozero
from gpiozero.pins.mock import MockFactory

from brainswitch.app.assemble import assembled, run_until_stopped
from brainswitch.config import Config
from brainswitch.config.schema import build
from brainswitch.errors import UserError
from brainswitch.events import Event
from brainswitch.loop import Device
from brainswitch.storage.files import write_atomically
from brainswitch_tools.recordings import Recording, read_recording, write_recording
from brainswitch_tools.report import render_report
from brainswitch_tools.simulator.board import SimulatedCyton
from brainswitch_tools.simulator.dongle import SimulatedDongle
from brainswitch_tools.simulator.source import Source
from brainswitch_tools.training import summary
from brainswitch_tools.training.request import Request
from brainswitch_tools.training.result import save_model
from brainswitch_tools.training.trainer import train

MODEL_NAME = "demo.bsm"


@dataclass(frozen=True)
class Stage:
    folder: Path
    speed: float
    speaks: bool

    def learn(self, request: Request, runs: Sequence[Recording]) -> None:
        paths = [self.folder / f"{run.name}.bdf" for run in runs]
        if (self.folder / MODEL_NAME).exists() or any(path.exists() for path in paths):
            raise UserError(f"{self.folder} already holds a demo. Give --keep a new folder.")
        minutes = sum(run.seconds for run in runs) / 60
        print(f"1. Recorded the synthetic wearer for {minutes:.0f} minutes.")
        for path, run in zip(paths, runs, strict=True):
            write_recording(path, run)
        print("2. Training.\n", flush=True)
        training = train(request, [read_recording(path) for path in paths])
        save_model(training.model, self.folder / MODEL_NAME)
        report = render_report(training, f"{MODEL_NAME} (synthetic EEG)")
        write_atomically((self.folder / MODEL_NAME).with_suffix(".html"), report.encode())
        print(summary.as_text(training))
        print("\n3. Running on fresh EEG, from a simulated Cyton.\n", flush=True)

    @contextmanager
    def device(self, wearer: Source, sections: dict[str, Any]) -> Iterator[Device]:
        with SimulatedDongle(SimulatedCyton(wearer), self.speed) as dongle:
            table = sections | {
                "board": {"port": dongle.port, "channels": list(wearer.channels)},
                "model": {"path": MODEL_NAME},
                "speech": {"volume": float(self.speaks), "press": "click"},
                "log": {"enabled": False},
            }
            with assembled(build(Config, table, self.folder)) as device:
                yield device

    def run(self, device: Device, watch: Callable[[Event], bool]) -> None:
        """Until `watch`, which sees every event, returns True."""
        over = asyncio.Event()

        def output(event: Event) -> None:
            if not over.is_set() and watch(event):
                over.set()

        async def the_end() -> None:
            await over.wait()
            await asyncio.sleep(2.5 * self.speaks)  # for the last words to be heard

        device.add_output("demo", output)
        asyncio.run(run_until_stopped(device, the_end))


def console_section() -> dict[str, Any]:
    """Empty without the extra that serves the pages."""
    return {"console": {"port": 0}} if find_spec("aiohttp") else {}


def where_to_watch(serving: Event) -> str:
    url = serving.as_json()["url"]
    return f"Watch the wearer's screen at {url}wearer and the carer's page at {url}"


@contextmanager
def mock_pins() -> Iterator[Any]:
    """Even on a Pi: a synthetic wearer must never press a real device."""
    before, gpiozero.Device.pin_factory = gpiozero.Device.pin_factory, MockFactory()
    try:
        with closing(gpiozero.Device.pin_factory) as factory:
            yield factory
    finally:
        gpiozero.Device.pin_factory = before
