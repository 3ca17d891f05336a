"""The systemd units, and a real run that is killed in mid-press."""

import json
import os
import re
import resource
import shlex
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest

from brainswitch.outputs.hid import ALL_UP
from brainswitch.storage.raw_format import read_raw
from brainswitch_tools.simulator.recorded_source import Playback
from brainswitch_tools.simulator.wearer import record_session
from support.boards import simulated_board
from support.environment import COMMAND, ROOT, brainswitch, need_program, refusal
from support.models import quick_model, quick_model_file
from support.pins import FilePins, eventually

SYSTEMD = ROOT / "systemd"
INSTALLED = "/opt/brainswitch/venv/bin/brainswitch"


def unit_command(key, config):
    """The unit's own command line, pointed at this checkout."""
    line = re.search(f"^{key}=(.*)$", (SYSTEMD / "brainswitch.service").read_text(), re.M)[1]
    here = {INSTALLED: COMMAND, "/etc/brainswitch/config.toml": [str(config)]}
    return [word for each in shlex.split(line) for word in here.get(each, [each])]


def test_systemd_accepts_the_units(tmp_path):
    for unit in SYSTEMD.glob("*.service"):
        (tmp_path / unit.name).write_text(unit.read_text().replace(INSTALLED, sys.executable))
    units = sorted(tmp_path.iterdir())
    done = subprocess.run(
        [need_program("systemd-analyze"), "verify", "--man=no", *units],
        capture_output=True,
        text=True,
    )
    assert len(units) == 2
    assert done.returncode == 0, done.stderr
    assert "brainswitch" not in done.stderr  # a misspelt key is only a warning


@contextmanager
def frozen_in_mid_press(folder, pins, environment, hang_up="default"):
    channels = quick_model().channels
    session = record_session(("right",), channels=channels, run=1, trials=30, idle_s=0)
    config = folder / "config.toml"
    (folder / "hidg0").touch()
    with simulated_board(Playback(session, repeat=True)) as board:
        config.write_text(f"""
            board = {{ port = "{board.port}", channels = {json.dumps(channels)} }}
            model = {{ path = "{quick_model_file(folder)}", allow_unusable = true }}
            switch = {{ pin = 22, pulse_ms = 5000 }}
            keyboard = {{ device = "hidg0", pulse_ms = 5000 }}
            speech = {{ enabled = false }}
            [recording]
        """)
        command = ["env", f"--{hang_up}-signal=HUP", *unit_command("ExecStart", config)]
        # A group of its own, as in a shell: the kernel drops Ctrl-Z for an orphaned group.
        options = {"env": environment, "stdout": subprocess.DEVNULL, "process_group": 0}
        with subprocess.Popen(command, **options) as run:

            def is_pressing():
                assert run.poll() is None
                recordings = folder.glob("state/recordings/*")
                return pins.is_high(22) and any(path.stat().st_size for path in recordings)

            def freeze():
                eventually(is_pressing)
                run.send_signal(signal.SIGSTOP)
                os.waitpid(run.pid, os.WUNTRACED)
                return pins.is_high(22) or run.send_signal(signal.SIGCONT)

            try:
                resource.prlimit(run.pid, resource.RLIMIT_CORE, (0, 0))
                eventually(freeze)
                yield run, config
            finally:
                run.kill()


def stop(run, number):
    run.send_signal(number)
    run.send_signal(signal.SIGCONT)
    return run.wait(60)


@pytest.mark.parametrize("name", ["SIGTERM", "SIGINT", "SIGHUP", "SIGQUIT"])
def test_a_polite_signal_in_mid_press_opens_the_contact(tmp_path, name):
    pins = FilePins(tmp_path / "pins")
    with frozen_in_mid_press(tmp_path, pins, pins.environment) as (run, _):
        assert stop(run, signal.Signals[name]) == 0
    assert not pins.is_high(22)
    assert (tmp_path / "hidg0").read_bytes().endswith(ALL_UP)


def test_neither_ctrl_z_nor_a_hang_up_under_nohup_stops_the_run(tmp_path):
    pins = FilePins(tmp_path / "pins")
    with frozen_in_mid_press(tmp_path, pins, pins.environment, hang_up="ignore") as (run, _):
        closures = sum(level for _, level in pins.writes(22))
        for number in (signal.SIGCONT, signal.SIGHUP, signal.SIGTSTP):
            run.send_signal(number)
        eventually(lambda: sum(level for _, level in pins.writes(22)) > closures)


@pytest.mark.parametrize(
    ("number", "edited_config"),
    [(signal.SIGABRT, "[switch]\npin = 17"), (signal.SIGKILL, "[switch\n")],
    ids=["SIGABRT, config changed", "SIGKILL, config broken"],
)
def test_after_a_kill_in_mid_press_the_unit_opens_the_contact(tmp_path, number, edited_config):
    pins = FilePins(tmp_path / "pins")
    environment = pins.environment | {"RUNTIME_DIRECTORY": str(tmp_path / "run")}
    with frozen_in_mid_press(tmp_path, pins, environment) as (run, config):
        assert stop(run, number) == -number
    assert pins.is_high(22)
    config.write_text(edited_config)
    (tmp_path / "model.bsm").unlink()
    done = subprocess.run(
        unit_command("ExecStopPost", config),
        env=environment | {"PYTHONVERBOSE": "1"},
        capture_output=True,
        text=True,
    )
    imported = set(re.findall(r"^import '(\w+)'", done.stderr, re.M))
    assert done.returncode == 0
    assert not pins.is_high(22)
    assert (tmp_path / "hidg0").read_bytes().endswith(ALL_UP)
    assert imported & {"gpiozero", "numpy", "onnxruntime"} == {"gpiozero"}
    assert read_raw(min(tmp_path.glob("state/recordings/*"))).microvolts.size > 0


def test_open_contact_needs_only_the_pins_in_the_config(tmp_path):
    (tmp_path / "config.toml").write_text("[Switch]\nsecond_pin = 27\nmisspelt = 1")
    assert brainswitch("open-contact", cwd=tmp_path).stdout == "Pin 17 is low.\nPin 27 is low.\n"


def test_open_contact_admits_when_it_knows_no_pins(tmp_path):
    assert "not known which pins" in refusal("open-contact", cwd=tmp_path)


def test_the_gadget_script_describes_a_keyboard_with_8_byte_reports(tmp_path):
    def script(action):
        command = ["sh", SYSTEMD / "usb-gadget.sh", action, tmp_path]
        return subprocess.run(command, capture_output=True, text=True)

    assert "dtoverlay=dwc2" in script("start").stderr
    (tmp_path / "class/udc/fe980000.usb").mkdir(parents=True)
    assert [script(each).returncode for each in ("start", "start", "stop", "start")] == [0] * 4
    gadget = tmp_path / "kernel/config/usb_gadget/brainswitch"
    assert (gadget / "UDC").read_text() == "fe980000.usb\n"
    descriptor = (gadget / "configs/c.1/hid.usb0/report_desc").read_bytes()
    fields = re.findall(rb"\x75(.)\x95(.)\x81", descriptor, re.S)
    assert sum(size[0] * count[0] for size, count in fields) == 8 * len(ALL_UP)
