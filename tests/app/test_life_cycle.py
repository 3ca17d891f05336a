"""The page with no model, restarts, and settings on trial."""

import asyncio
import json
import os
import socket
from contextlib import suppress

import pytest
from gpiozero import OutputDevice

from brainswitch.app import settings_trial, without_model
from brainswitch.app.life_cycle import run_device
from brainswitch.config import load_config
from brainswitch.console.change_settings import change_settings
from brainswitch.conversation.states import State
from brainswitch.errors import UserError
from brainswitch.events import Pulse
from brainswitch.loop import BaseDevice
from brainswitch.models import probation
from brainswitch.pipeline import Pipeline
from brainswitch.storage import settings
from brainswitch.storage.settings import SettingsFile
from support.console import request
from support.devices import model_bytes
from support.pins import eventually, levels, mock_pins

PAGE = "console = { port = 0 }"
WENT_BACK = "The new settings did not work. Using the ones before."


def file_of(pi):
    return SettingsFile(pi.config, pi.state)


def said(pi):
    return [each.text for each in pi.events if each.name == "say"]


def live(pi, monkeypatch, *scripts):
    """Run the device, with one script beside each start of it. The last one's end stops the run."""
    waiting, run, pi.events = list(scripts), BaseDevice.run, []

    async def beside(device):
        running = asyncio.ensure_future(run(device))
        try:
            await asyncio.sleep(0)
            await waiting.pop(0)(device)
            if waiting:
                await running
        finally:
            running.cancel()
            with suppress(asyncio.CancelledError):
                await running

    monkeypatch.setattr(BaseDevice, "run", beside)
    run_device(pi.config, load_config(pi.config), pi.events.append)
    assert not waiting


async def until(condition):
    await asyncio.to_thread(eventually, condition)


def test_the_page_is_served_with_no_model_and_stays_put_when_one_comes(pi, port):
    pi.configure(port, PAGE)
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0brainswitch-life-{os.getpid()}")
        systemd.settimeout(60)
        unit = {"NOTIFY_SOCKET": f"@brainswitch-life-{os.getpid()}", "WATCHDOG_USEC": "1000000"}
        with pi.running(env=os.environ | unit) as service:
            url = service.hears(lambda event: event["event"] == "console")["url"]
            assert json.loads(request(url).body)["model"] is None
            assert systemd.recv(200).startswith(b"READY=1")
            while systemd.recv(200) != b"WATCHDOG=1":
                pass
            since = len(service.events)
            pi.slots.offer(model_bytes("first"), "first.bsm")
            assert service.hears(lambda event: event["event"] == "console", since)["url"] == url
            assert json.loads(request(url).body)["model"]["classes"] == ["first"]


def test_when_no_model_starts_the_page_says_why_and_the_device_heals(pi, port, monkeypatch):
    pi.give("old")
    pi.configure(port, f"{PAGE}\nswitch = {{ pin = 17 }}\nstatus = {{ speak_after_s = 0 }}")
    monkeypatch.setattr(without_model, "FIRST_RETRY_S", 0.05)

    async def blocked(device):
        await until(lambda: any("not working" in each for each in said(pi)))
        assert "Cannot use GPIO pin 17" in device.faults["model"].reason
        await until(lambda: any(each.name == "console" for each in pi.events))
        other.close()

    async def healed(device):
        assert device.pipeline.model.classes == ("old",)

    with mock_pins():
        other = OutputDevice(17)
        live(pi, monkeypatch, blocked, healed)
    assert pi.slots.read().failure is None


@pytest.mark.parametrize("is_named", [True, False])
def test_a_change_opens_the_contact_and_restarts_and_a_pause_goes_on(
    pi, port, monkeypatch, is_named
):
    pi.give("old")
    pi.configure(port, "switch = { pin = 17, pulse_ms = 5000 }")
    if is_named:
        named = f'path = "{pi.model_file("old")}"'
        pi.config.write_text(pi.config.read_text().replace(f'pickup = ["{pi.boot}"]', named))
    monkeypatch.setattr(probation, "TRIAL_S", 1.0)

    async def first(device):
        assert not await change_settings(device, {"switch.pulse_ms": 5000, "scan": False})
        with pytest.raises(UserError, match="must stay"):
            await change_settings(device, {"board.channels": ["O1", "O2"]})
        device.pause(5)
        device.emit([Pulse(device.pipeline.t)])
        assert levels(pins, 17)[-1]
        await change_settings(device, {"switch.pulse_ms": 300})

    async def second(device):
        assert not levels(pins, 17)[-1]
        assert (device.config.switch.pulse_ms, device.state) == (300, State.PAUSED)
        await until(lambda: not file_of(pi).note().on_trial)

    with mock_pins() as pins:
        live(pi, monkeypatch, first, second)
    assert "pulse_ms = 5000" in file_of(pi).note().last_good


@pytest.mark.parametrize("card_is_full", [False, True])
def test_settings_that_do_not_start_are_taken_back_and_cost_no_model(pi, monkeypatch, card_is_full):
    pi.give("old", "new")
    before = pi.config.read_text()
    file_of(pi).change({"switch": True})

    def full(path, *data, **options):
        raise UserError(f"Cannot write {path}: No space left on device.")

    if card_is_full:
        monkeypatch.setattr(settings, "write_atomically", full)
    with mock_pins(), OutputDevice(17):
        assert pi.boots() == "new"
    assert WENT_BACK in said(pi)
    if not card_is_full:
        assert pi.config.read_text() == before
        assert "pin 17" in file_of(pi).note().refusal
        pi.boots()
        assert WENT_BACK not in said(pi)


def test_settings_that_keep_crashing_are_taken_back_to_the_last_that_passed(pi, monkeypatch):
    pi.give("old", "new")
    before, step = pi.config.read_text(), Pipeline.step
    file_of(pi).change({"speech.volume": 0.5})
    file_of(pi).change({"speech.volume": 0.2})
    monkeypatch.setattr(Pipeline, "step", lambda pipeline, block: 1 / 0)
    for _ in range(settings_trial.MAX_STRIKES):
        with pytest.raises(ZeroDivisionError):
            pi.boots()
    monkeypatch.setattr(Pipeline, "step", step)
    assert pi.boots() == "new"
    assert pi.config.read_text() == before
    assert WENT_BACK in said(pi)


def test_a_bad_model_is_not_blamed_on_the_settings(pi):
    pi.give("old")
    file_of(pi).change({"speech.volume": 0.5})
    pi.slots.offer(model_bytes("bad", verdict="unusable"), "bad.bsm")
    assert pi.boots() == "old"
    assert load_config(pi.config).speech.volume == 0.5


def test_a_file_edited_by_hand_is_never_taken_back(pi):
    pi.give("old")
    file_of(pi).change({"switch": True})
    pi.config.write_text(typed := pi.config.read_text() + "# mine\n")
    with mock_pins(), OutputDevice(17), pytest.raises(UserError, match="pin 17"):
        pi.boots()
    assert pi.config.read_text() == typed
    with pytest.raises(UserError, match="no change to undo"):
        file_of(pi).undo()


def test_more_electrodes_than_the_board_has_are_taken_back(pi, port, monkeypatch):
    pi.configure(port, PAGE)

    async def first(device):
        await change_settings(device, {"board.channels": [*device.link.channels, "O1"]})

    async def second(device):
        assert len(device.link.channels) == 9

    async def third(device):
        assert len(device.link.channels) == 8

    live(pi, monkeypatch, first, second, third)
    assert "no Daisy" in file_of(pi).note().refusal
