"""What `brainswitch console` does."""

import json
import os
import sys
import threading
import webbrowser
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace

from brainswitch.app.without_model import device_without_model
from brainswitch.config import Config
from brainswitch.config.console import ConsoleSettings
from brainswitch.console.addresses import (
    Serving,
    ensure_token,
    link_with,
    page_url,
    print_qr_code,
    read_token,
)
from brainswitch.console.server import serve_page
from brainswitch.errors import UserError
from brainswitch.events import Chime, Event, Fault, Say
from brainswitch.loop import BaseDevice
from brainswitch.outputs.terminal import Terminal
from brainswitch.text.printing import json_line, plain_line


def print_link(config: Config, as_json: bool) -> None:
    settings = config.console or ConsoleSettings()
    if not settings.port:
        raise UserError("[console] port is 0, so it changes at each start. Give it a number.")
    # Never made here: under sudo it would belong to root, and the service could not read it.
    token = read_token(config.state_folder) if settings.needs_token else None
    if settings.needs_token and token is None:
        raise UserError(
            "There is no token yet. Start `brainswitch run` or `brainswitch console` once."
        )
    link = link_with(page_url(settings, settings.port), token)
    if not as_json and sys.stdout.isatty():
        print_qr_code(link)
    print(json.dumps({"url": link, "token": token}) if as_json else link)


@contextmanager
def setting_up(config: Config, as_json: bool) -> Iterator[BaseDevice]:
    settings = config.console or ConsoleSettings()
    token = ensure_token(config.state_folder) if settings.needs_token else None
    device = device_without_model(config)
    with closing(Terminal(json_line if as_json else plain_line)) as terminal, device.cleanup:

        def show(event: Event) -> None:
            if isinstance(event, Serving):
                terminal.show(replace(event, url=link_with(event.url, token)))
            elif (as_json and event.for_scripts) or (
                event.noteworthy and not isinstance(event, Say | Chime)
            ):
                terminal.show(event)

        device.add_output("terminal", show)
        serve_page(device, settings)
        yield device


@contextmanager
def training_only(as_json: bool) -> Iterator[BaseDevice]:
    from brainswitch.console.laptop import laptop_page

    with (
        closing(Terminal(json_line if as_json else plain_line)) as terminal,
        laptop_page(ConsoleSettings(port=0)) as device,
    ):

        def show(event: Event) -> None:
            if isinstance(event, Serving | Fault):
                terminal.show(event)
            if isinstance(event, Serving) and not as_json and sys.stdout.isatty():
                threading.Thread(target=_open_browser, args=(event.url,), daemon=True).start()

        device.add_output("terminal", show)
        yield device


def _open_browser(url: str) -> None:
    """Not on Linux with no desktop, where a text browser would take over the terminal."""
    if sys.platform != "linux" or os.environ.keys() & {"DISPLAY", "WAYLAND_DISPLAY"}:
        webbrowser.open(url)
