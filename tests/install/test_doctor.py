"""`doctor`, on this machine and on made-up /sys and /dev trees."""

import json
import os
import sys
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest

from brainswitch.config import load_config
from brainswitch.config.outputs import SpeechSettings
from brainswitch.install import doctor, findings, model_check
from brainswitch.storage import paths
from support.audio import SoundCard
from support.environment import brainswitch, need_program
from support.pi_sound import JACK, USB, PiSound


def put(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(f"{text}\n")
    return root


def pretend(monkeypatch, folder, program, output):
    put(folder, {f"bin/{program}": f"#!/bin/sh\necho '{output}'"})
    (folder / "bin" / program).chmod(0o755)
    monkeypatch.setenv("PATH", str(folder / "bin"))


@pytest.fixture
def config(pi):
    pi.configure(pi.root / "ttyUSB0", "switch = { pin = 17 }")
    return load_config(pi.config)


def test_every_check_gives_one_line_and_the_model_is_timed(pi, port):
    pi.give("mine")
    pi.configure(port, "switch = { pin = 17 }")
    lines = brainswitch("doctor", "--config", pi.config, "--json").stdout.splitlines()
    found = {each["check"]: each for each in map(json.loads, lines)}
    assert " ".join(found) == (
        "system config onnxruntime model pins pin-release serial latency sound power service"
    )
    assert {found[check]["status"] for check in ("system", "onnxruntime", "serial")} == {"ok"}
    assert "ms of each 100 ms hop" in found["model"]["detail"]
    assert "unset GPIOZERO_PIN_FACTORY" in found["pins"]["fix"]


def test_a_crash_in_onnxruntime_is_a_finding(pi, tmp_path):
    crash = "import os, resource as r; r.setrlimit(r.RLIMIT_CORE, (0, 0)); os.kill(os.getpid(), 4)"
    broken = put(tmp_path / "broken", {"onnxruntime.py": crash})
    done = brainswitch(
        "doctor", "--config", pi.config, env=os.environ | {"PYTHONPATH": str(broken)}
    )
    assert done.returncode == 1
    assert "FAIL  onnxruntime  It crashed: Illegal instruction." in done.stdout
    assert done.stdout.splitlines()[-1].split()[1] == "service"


def test_a_bad_config_and_a_missing_model_are_findings(pi):
    assert "no model yet" in findings.probe(Path(sys.executable), pi.config)["model"].detail
    pi.config.write_text("[bord]")
    found = findings.probe(Path(sys.executable), pi.config)
    assert [each.status for each in found.values()] == ["fail", "ok", "skip"]
    assert "Did you mean board" in found["config"].detail


def test_a_model_that_was_given_up_or_is_too_slow_is_reported(pi, monkeypatch):
    pi.give("old")
    pi.slots.offer(b"junk", "junk.bsm")
    pi.boots()
    monkeypatch.setattr(model_check, "_mean_hop_s", lambda device: 0.001)
    assert "junk.bsm is damaged" in model_check.check_model(load_config(pi.config)).fix
    monkeypatch.setattr(model_check, "_mean_hop_s", lambda device: 0.2)
    assert model_check.check_model(load_config(pi.config)).status == "fail"


@pytest.mark.parametrize(("hop_s", "status"), [(0.064, "warn"), (0.13, "fail")])
def test_slow_integer_arithmetic_is_named_as_the_cause(pi, monkeypatch, hop_s, status):
    pi.give("mine")
    config = load_config(pi.config)
    config = replace(config, model=replace(config.model, arithmetic="integer"))
    monkeypatch.setattr(model_check, "_mean_hop_s", lambda device: hop_s)
    found = model_check.check_model(config)
    assert (found.status, "too slow" in found.detail) == (status, True)
    assert 'arithmetic = "float"' in found.fix


def test_a_32_bit_system_fails(monkeypatch):
    monkeypatch.setattr(findings, "struct", SimpleNamespace(calcsize=lambda code: 4))
    assert "64-bit" in findings.word_size().fix


def test_pins_need_lgpio_and_the_header_chip(config, tmp_path, monkeypatch):
    monkeypatch.delenv("GPIOZERO_PIN_FACTORY")
    monkeypatch.setitem(sys.modules, "lgpio", None)
    assert "python3-lgpio" in doctor.pin_factory(config, tmp_path).fix
    lgpio = SimpleNamespace(
        gpiochip_open=int, gpiochip_close=int, gpio_get_chip_info=lambda _: [0, 0, 0, "pinctrl-rp1"]
    )
    monkeypatch.setitem(sys.modules, "lgpio", lgpio)
    assert doctor.pin_factory(config, tmp_path).status == "fail"
    assert "gpiochip4" in doctor.pin_factory(config, put(tmp_path, {"dev/gpiochip4": ""})).detail


@pytest.mark.parametrize(("value", "status"), [("Y", "fail"), ("N", "ok")])
def test_pin_persistence(config, tmp_path, value, status):
    put(tmp_path, {"sys/module/pinctrl_rp1/parameters/persist_gpio_outputs": value})
    assert doctor.pin_persistence(config, tmp_path).status == status


@pytest.mark.parametrize(
    ("chip", "rp1", "bcm2835", "status"),
    [
        ("bcm2712", "N", "Y", "ok"),
        ("bcm2712", "Y", "N", "fail"),
        ("bcm2711", "Y", "N", "ok"),
        ("bcm2711", "N", "Y", "fail"),
        (None, "N", "Y", "ok"),
        (None, "Y", "Y", "fail"),
    ],
)
def test_only_the_pin_driver_in_use_counts(config, tmp_path, chip, rp1, bcm2835, status):
    for module, value in (("rp1", rp1), ("bcm2835", bcm2835)):
        put(tmp_path, {f"sys/module/pinctrl_{module}/parameters/persist_gpio_outputs": value})
    if chip:
        put(tmp_path, {"sys/firmware/devicetree/base/compatible": f"raspberrypi\0brcm,{chip}\0"})
    assert doctor.pin_persistence(config, tmp_path).status == status


def test_the_sound_device_in_use_is_named_even_while_it_is_held(config, tmp_path, monkeypatch):
    need_program("espeak-ng")
    cards, speaking = PiSound(tmp_path, monkeypatch), replace(config, speech=SpeechSettings())
    cards.have(JACK, USB)
    assert USB in doctor.sound(speaking, tmp_path).detail
    cards.have(JACK)
    assert JACK in doctor.sound(speaking, tmp_path).detail
    held = {"id": "UACDemoV10", "usbid": "1908:2070", "pcm0p/sub0/hw_params": "rate: 48000"}
    put(tmp_path / "proc/asound/card3", held)
    for state, status in (("active", "ok"), ("inactive", "warn")):
        monkeypatch.setattr(doctor, "_systemd_says", lambda state=state: {"ActiveState": state})
        found = doctor.sound(speaking, tmp_path)
        assert (found.status, "UACDemoV10" in found.detail) == (status, True)


def test_the_serial_port_and_its_latency(config, tmp_path, monkeypatch):
    def statuses():
        return [each.status for each in doctor.serial_port(config, tmp_path)]

    assert statuses() == ["fail"]
    Path(config.board.port).touch()
    for timer, status in (("16", "warn"), ("1", "ok")):
        put(tmp_path, {"sys/bus/usb-serial/devices/ttyUSB0/latency_timer": timer})
        assert statuses() == ["ok", status]
    monkeypatch.setattr(os, "access", lambda path, mode: mode == os.F_OK)
    assert "dialout" in next(doctor.serial_port(config, tmp_path)).fix


def test_the_sound_device(config, tmp_path, monkeypatch):
    card, speaking = SoundCard(tmp_path / "card"), replace(config, speech=SpeechSettings())
    monkeypatch.setenv("ALSA_CONFIG_PATH", card.environment["ALSA_CONFIG_PATH"])
    assert doctor.sound(speaking).status == "ok"
    card.unplug()
    assert "Plug in the speaker" in doctor.sound(speaking).fix


@pytest.mark.parametrize(
    ("alarm", "flags", "status"),
    [("0", "0x0", "ok"), ("0", "0x50000", "warn"), ("0", "0x50005", "fail"), ("1", "", "fail")],
)
def test_under_voltage(tmp_path, monkeypatch, alarm, flags, status):
    pretend(monkeypatch, tmp_path, "vcgencmd", f"throttled={flags}")
    put(tmp_path / "sys/class/hwmon/hwmon1", {"name": "rpi_volt", "in0_lcrit_alarm": alarm})
    assert doctor.power(tmp_path).status == status


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, "ok    service      Running. Listening"),
        ({"LoadState": "not-found"}, "not installed"),
        ({"ActiveState": "activating"}, "journalctl"),
        ({"UnitFileState": "disabled"}, "systemctl enable"),
    ],
)
def test_the_service(config, tmp_path, monkeypatch, changes, words):
    said = {"LoadState": "loaded", "ActiveState": "active", "UnitFileState": "enabled"}
    said |= {"StatusText": "Listening"} | changes
    pretend(monkeypatch, tmp_path, "systemctl", "\n".join(map("=".join, said.items())))
    assert words in str(doctor.service(replace(config, state_folder=paths.LIVE / paths.STATE)))
    assert doctor.service(config).status != "ok"


def test_an_upgrade_can_probe_a_runtime_of_release_0_2_0_or_before(tmp_path):
    (old := tmp_path / "brainswitch" / "provision").mkdir(parents=True)
    (old.parent / "__init__.py").touch()
    (old / "probe.py").write_text(
        "import json, sys\n"
        'print(json.dumps({"check": "config", "status": "ok", "detail": sys.argv[1]}))'
    )
    (python := tmp_path / "python").write_text(
        f'#!/bin/sh\nPYTHONPATH="{tmp_path}" exec "{sys.executable}" "$@"\n'
    )
    python.chmod(0o755)
    assert findings.probe(python, Path("its.toml"))["config"].detail == "its.toml"
