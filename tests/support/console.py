"""A whole device with its page, on a thread, reading the synthetic wearer on a simulated board."""

import asyncio
import http.client
import json
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from urllib.parse import urlsplit

from brainswitch.app.assemble import assembled
from brainswitch.app.without_model import device_without_model
from brainswitch.config import load_config
from brainswitch.console.server import serve_page
from brainswitch_tools.simulator.wearer.sessions import MOTOR_CHANNELS
from brainswitch_tools.simulator.wearer.wearer import SyntheticWearer
from brainswitch_tools.training.result import save_model
from support.boards import simulated_board
from support.pins import eventually, levels, mock_pins

CHROMIUM_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def request(url, method="GET", path="/api/state", body=None, headers=None):
    """The response, with its `body` read. Any body but bytes, whole or in pieces, goes as JSON."""
    place = urlsplit(url)
    connection = http.client.HTTPConnection(place.hostname, place.port, timeout=60)
    data = body if body is None or isinstance(body, bytes | Iterator) else json.dumps(body).encode()
    try:
        connection.request(method, path, data, headers or {})
        response = connection.getresponse()
        response.body = response.read()
    finally:
        connection.close()
    return response


def write_config(folder, port, channels=MOTOR_CHANNELS, console="port = 0", more="", speech=False):
    path = folder / "config.toml"
    path.write_text(
        f'[board]\nport = "{port}"\nchannels = {json.dumps(channels)}\n'
        '[model]\npath = "model.bsm"\n[switch]\npin = 17\n'
        f"[speech]\nenabled = {json.dumps(speech)}\n"
        f"[console]\n{console}\n{more}"
    )
    return path


class Rig:
    def __init__(self, device, wearer, board, pins):
        self.device, self.wearer, self.board, self.pins = device, wearer, board, pins
        self.events = []
        device.add_output("test", self.events.append)

    @property
    def url(self):
        return eventually(lambda: self.heard("console"))[-1].url

    @property
    def closures(self):
        return sum(levels(self.pins, 17))

    def heard(self, name):
        return [event for event in list(self.events) if event.name == name]

    def emit(self, *events):
        self.device.call_soon(lambda: self.device.emit(events))

    def tell(self, event):
        self.device.call_soon(lambda: self.device.tell(event))

    def state(self):
        return json.loads(request(self.url).body)

    def post(self, path, expect=200, **body):
        response = request(self.url, "POST", path, body)
        assert response.status == expect, response.body
        return json.loads(response.body)

    def wait_s(self, seconds):
        """On the sample clock."""
        until = self.device.pipeline.t + seconds
        eventually(lambda: self.device.pipeline.t >= until)

    def press(self):
        """The wearer rests, and then tries until the switch presses."""
        self.wait_s(4)
        before = len(self.heard("press"))
        self.wearer.intend("right")
        eventually(lambda: len(self.heard("press")) > before)
        self.wearer.intend(None)


@contextmanager
def running(folder, model, channels=MOTOR_CHANNELS, speed=8, **config):
    """With `model` None, as `brainswitch console` runs it."""
    wearer = SyntheticWearer(channels, run=1)
    with ExitStack() as stack:
        pins = stack.enter_context(mock_pins())
        board = stack.enter_context(simulated_board(wearer, speed))
        settings = load_config(write_config(folder, board.port, channels, **config))
        if model is None:
            device = device_without_model(settings)
            stack.enter_context(device.cleanup)
            serve_page(device, settings.console)
        else:
            save_model(model, settings.model.path)
            device = stack.enter_context(assembled(settings))
        rig = Rig(device, wearer, board, pins)
        stack.enter_context(_on_a_thread(device))
        yield rig
    assert not [fault for fault in rig.heard("fault") if fault.code == "internal"]


@contextmanager
def _on_a_thread(device):
    tasks = []

    async def run():
        tasks.append(asyncio.current_task())
        with suppress(asyncio.CancelledError):
            await device.run()

    thread = threading.Thread(target=asyncio.run, args=(run(),), daemon=True)
    thread.start()
    try:
        yield
    finally:
        device.call_soon(lambda: tasks[0].cancel())
        thread.join(60)
        assert not thread.is_alive()


def accessibility_faults(page):
    """What axe-core finds in the page as it stands."""
    from axe_playwright_python.sync_playwright import Axe

    found = Axe().run(page).response["violations"]
    return [(each["id"], [node["target"] for node in each["nodes"]]) for each in found]
