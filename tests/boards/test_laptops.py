"""The links, the simulator and `check`, with what Windows lacks taken away."""

import json
import subprocess
from types import SimpleNamespace

import pytest
import serial
from serial.tools import list_ports

from brainswitch.boards import make_link
from brainswitch.boards.ports import USB_ID, find_dongles
from brainswitch.config.board import BoardSettings
from brainswitch.errors import UserError
from brainswitch_tools.simulator.wearer import SyntheticWearer
from support.boards import (
    assert_reads_exactly,
    first_problem,
    listen,
    noise,
    settings_for,
    simulated_board,
)
from support.environment import COMMAND, json_output, refusal
from support.not_posix import not_posix, without_loop_methods, without_modules


@pytest.fixture(params=["pyserial", "loopback", "wifi"])
def way(request, monkeypatch):
    """With pyserial, a pseudo-terminal stands in for a COM port, which has no descriptor."""
    without_loop_methods(monkeypatch)
    if request.param == "pyserial":
        monkeypatch.delattr(serial.Serial, "fileno")
        monkeypatch.delattr(serial.serialposix.PlatformSpecific, "set_low_latency_mode")
        monkeypatch.delattr(serial.serialposix.PlatformSpecificBase, "set_low_latency_mode")
    else:
        without_modules(monkeypatch)
    return request.param


def test_a_recording_comes_out_exactly(way):
    recording = noise(seconds=20)
    with simulated_board(recording, 50, wifi=way == "wifi") as server:
        assert settings_for(server).port.startswith("socket://") == (way == "loopback")
        assert_reads_exactly(recording, settings_for(server), wanted=lambda: 25)


def test_an_unplugging_is_noticed_and_heals(way):
    def healed(heard):
        if heard.codes:
            server.clear("unplugged")
        elif len(heard) == 1:  # not sooner, since unplugging discards what has yet to be read
            server.inject("unplugged")
        return heard.codes and heard.blocks[-1] is heard[-1]

    with simulated_board(SyntheticWearer(("C3",)), wifi=way == "wifi") as server:
        heard = listen(make_link(settings_for(server)), healed)
    assert heard.codes[0] == ("silent" if way == "wifi" else "disconnected")


def test_auto_finds_com_and_usbserial_ports_and_greets_no_stranger(monkeypatch):
    ports = {
        "COM1": (None, None),
        "COM7": USB_ID,
        "/dev/cu.Bluetooth-Incoming-Port": (None, None),
        "/dev/cu.usbserial-DM00Q0QN": USB_ID,
        "/dev/cu.usbserial-DM01HOSQ": (None, None),
        "/dev/cu.usbserial-A50285BI": (0x0403, 0x6001),
    }
    listed = [SimpleNamespace(device=name, vid=vid, pid=pid) for name, (vid, pid) in ports.items()]
    monkeypatch.setattr(list_ports, "comports", lambda: listed)
    assert find_dongles() == ["/dev/cu.usbserial-DM00Q0QN", "/dev/cu.usbserial-DM01HOSQ", "COM7"]


@pytest.mark.parametrize(
    ("cause", "code"),
    [
        (PermissionError(13, "Access is denied."), "port-busy"),
        (FileNotFoundError(2, ""), "no-port"),
    ],
)
def test_what_pyserial_says_on_windows_is_understood(monkeypatch, cause, code):
    def refuse(*_, **__):
        raise serial.SerialException(f"could not open port 'COM3': {cause!r}")

    monkeypatch.setattr(serial, "Serial", refuse)
    assert first_problem(BoardSettings(("C3",), port="COM3")).code == code


@pytest.mark.parametrize("port", ["socket://cyton:1", "socket://127.0.0.1", "socket://127.0.0.1:x"])
def test_a_socket_port_is_only_for_the_simulator(port):
    with pytest.raises(UserError, match="brainswitch simulate"):
        make_link(BoardSettings(("C3",), port=port))


def test_check_reads_the_simulator_and_doctor_declines(tmp_path):
    bare, config = not_posix(tmp_path), tmp_path / "config.toml"
    command = [*COMMAND, "simulate", "--speed", "10", "--channels", "C3,C4", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=bare) as simulator:
        try:
            port = json.loads(simulator.stdout.readline())["port"]
            config.write_text(f'[board]\nchannels = ["C3", "C4"]\nport = "{port}"')
            (table,) = json_output("check", "--config", config, env=bare)
        finally:
            simulator.terminate()
    assert (port.startswith("socket://127.0.0.1:"), simulator.returncode) == (True, 0)
    assert [row["impedance_kohm"] for row in table["electrodes"]] == pytest.approx([10, 10], abs=2)
    assert "Raspberry Pi" in refusal("doctor", "--config", config, env=bare)
