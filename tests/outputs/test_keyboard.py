import fcntl
import os

import pytest

from brainswitch.errors import UserError
from brainswitch.outputs import keyboard as keyboard_module
from brainswitch.outputs.hid import ALL_UP, parse_key, report_of
from brainswitch.outputs.keyboard import Keyboard
from support.pins import eventually

SPACE = parse_key("space")


@pytest.fixture(autouse=True)
def _patient(monkeypatch):
    monkeypatch.setattr(keyboard_module, "RETRY_S", 0.02)
    monkeypatch.setattr(keyboard_module, "TOO_LATE_S", 60)


@pytest.mark.parametrize(
    ("name", "report"),
    [
        ("Space", "00002c"),
        ("enter", "000028"),
        ("1", "00001e"),
        ("0", "000027"),
        ("F12", "000045"),
        ("ctrl + shift + z", "03001d"),
        ("0x68", "000068"),
    ],
)
def test_keys_have_their_usb_codes(name, report):
    assert report_of([parse_key(name)]).hex() == report.ljust(16, "0")


@pytest.mark.parametrize("name", ["", "spcae", "0xff", "hyper+a"])
def test_an_unknown_key_lists_the_choices(name):
    with pytest.raises(UserError, match="space, enter"):
        parse_key(name)


def test_an_absent_gadget_is_a_fault_that_heals(tmp_path):
    device, reports = tmp_path / "hidg0", []
    with Keyboard(device, reports.append) as keyboard:
        eventually(lambda: reports)
        assert not device.exists()
        device.touch()
        eventually(lambda: len(reports) == 2)
        keyboard.move(SPACE, True)
    keyboard._thread.join()  # leaving waits for it only so long
    assert [report and report.code for report in reports] == ["keyboard", None]
    assert device.read_bytes().endswith(report_of([SPACE]) + ALL_UP)


def test_a_press_for_a_sleeping_host_is_a_fault_and_is_not_delivered_on_waking(tmp_path):
    device, reports = tmp_path / "hidg0", []
    os.mkfifo(device)
    # A one-page FIFO is writable only while empty, like the gadget's queue of one report.
    with os.fdopen(os.open(device, os.O_RDWR | os.O_NONBLOCK), "rb", buffering=0) as host:
        fcntl.fcntl(host, fcntl.F_SETPIPE_SZ, 1)
        with Keyboard(device, reports.append) as keyboard:
            assert eventually(lambda: host.read(8)) == ALL_UP
            keyboard.move(SPACE, True)
            eventually(lambda: reports)
            keyboard.move(SPACE, False)
            received = set()
            eventually(lambda: received.add(host.read(8)) or reports[-1] is None)
    assert reports[0].code == "keyboard"
    assert received - {None} == {ALL_UP}
