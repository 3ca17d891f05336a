"""The outputs as the config attaches them to a running device."""

import json
import os
import socket
import uuid

import numpy as np
import pytest
from scipy.io import wavfile

from brainswitch.app.features import status
from brainswitch.errors import UserError
from brainswitch.events import Fault, Press, Problem, Pulse, Score
from brainswitch.outputs.hid import ALL_UP, parse_key, report_of
from brainswitch.sound.clips import read_wav
from brainswitch.sound.voices import Phrase
from brainswitch.storage.raw_format import read_raw
from support.pins import eventually, levels
from support.scripted import calm, played, run, said

BOARD_OFF = Problem("board-off", "The board is off.", "Switch it on.")


def test_by_default_the_first_class_presses_and_says_yes_and_the_second_only_says_no(
    build, pins, card
):
    with build("[switch]", ("10Hz", "15Hz")) as device:
        run(
            device,
            Press(0, "15Hz"),
            lambda: levels(pins, 17) == [False],
            Press(1, "10Hz"),
            played(card, Phrase("yes", "wearer")),
        )
    assert levels(pins, 17) == [False, True, False]
    assert [card.times_played(Phrase(word, "wearer")) for word in ("yes", "no")] == [1, 1]


def test_jacks_words_clips_and_keys_follow_the_config(build, pins, card, tmp_path):
    wavfile.write(tmp_path / "own.wav", 22_050, np.arange(999, dtype=np.int16))
    (hid := tmp_path / "hidg0").touch()
    text = """
        [switch]
        second_pin = 27
        jacks = { LEFT = 2 }
        [speech]
        words = { feet = "water" }
        clips = { left = "own.wav" }
        [keyboard]
        device = "hidg0"
        keys = { feet = "f7" }
    """
    with build(text, ("left", "feet")) as device:
        run(device, Press(0, "left"), Press(0, "feet"), played(card, Phrase("water", "wearer")))
    assert (levels(pins, 17), levels(pins, 27)) == ([False], [False, True, False])
    assert card.times_played(read_wav(tmp_path / "own.wav")) == 1
    assert card.times_played(Phrase("water", "wearer")) == 1
    assert hid.read_bytes().count(report_of([parse_key("f7")]) + ALL_UP) == 1


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[switch]\njacks = { rigth = 1 }", r"\[switch\] jacks.*Did you mean right"),
        ("[speech]\nwords = { left = 'a' }", r"\[speech\] words.*choices are: right"),
        ("[speech]\nclips = { right = 'absent.wav' }", "Cannot read .*absent.wav"),
        ("[keyboard]\nkeys = { left = 'a' }", r"\[keyboard\] keys"),
        ("[flicker]\npins = [23]", "frequencies_hz"),
        ("[switch]\n[status]\nled_pin = 17", "both use pin 17"),
    ],
)
def test_a_config_that_does_not_fit_is_refused(build, text, words):
    with pytest.raises(UserError, match=words), build(text):
        pass


def test_the_maximum_holds_while_the_loop_is_blocked(build, pins):
    def block_the_loop():
        eventually(lambda: levels(pins, 17) == [False, True, False])

    with build("[switch]\nmode = 'hold'\npulse_ms = 10\nmax_closed_ms = 50") as device:
        run(device, Press(0, "right"), block_the_loop)


def test_an_exception_opens_the_contact(build, pins):
    with build("[switch]\npulse_ms = 5000") as device:
        with pytest.raises(ZeroDivisionError):
            run(device, Press(0, "right"), lambda: 1 / 0)
        assert levels(pins, 17) == [False, True, False]


def test_broken_outputs_are_faults_and_the_switch_goes_on(build, pins, tmp_path):
    (tmp_path / "state").write_text("a file where the folder should be")
    broken = {"log", "recording", "keyboard"}
    with build("[switch]\n[recording]\n[keyboard]\ndevice = 'absent'") as device:
        run(device, calm(1), lambda: set(device.faults) == broken, Pulse(0))
    assert levels(pins, 17) == [False, True, False]


def test_a_lasting_fault_is_spoken_and_blinks_until_it_heals(build, pins, card, monkeypatch):
    monkeypatch.setattr(status, "TICK_S", 0.005)
    complaint = "The board is off. Switch it on."
    with build("[status]\nled_pin = 16\nspeak_after_s = 0") as device:
        run(
            device,
            BOARD_OFF,
            lambda: len(levels(pins, 16)) > 6,
            played(card, Phrase(complaint)),
            calm(6),
            lambda: len(said(device)) == 2 and pins.pin(16).state,
        )
    assert said(device) == [complaint, "Working again."]
    assert not pins.pin(16).state


def test_the_button_pauses_opening_the_contact_and_resumes(build, pins):
    def push():
        pins.pin(26).drive_low()
        pins.pin(26).drive_high()

    with build("[switch]\npulse_ms = 5000\n[status]\nbutton_pin = 26") as device:
        run(
            device,
            Press(0, "right"),
            push,
            lambda: device.is_held and not pins.pin(17).state,
            push,
            lambda: not device.is_held,
        )
    assert said(device) == ["Paused.", "Listening."]


def test_the_flicker_is_dark_until_the_warning_is_accepted(build, pins, caplog):
    with build("[flicker]\npins = [23]", ("13Hz",)) as device:
        run(device, device.pause, device.resume, lambda: eventually(lambda: caplog.text))
    assert "seizures" in caplog.text
    assert levels(pins, 23) == [False]


def test_the_flicker_runs_except_while_paused(build, pins):
    def edges():
        return min(len(levels(pins, number)) for number in (23, 24))

    def is_dark():
        return not (pins.pin(23).state or pins.pin(24).state)

    text = "[flicker]\npins = [23, 24]\naccept_epilepsy_warning = true"
    with build(text, ("40Hz", "8.5 hz")) as device:
        run(device, lambda: edges() > 4, device.pause, is_dark, device.resume, lambda: edges() > 9)
    assert len(levels(pins, 23)) > len(levels(pins, 24))
    assert is_dark()


def test_the_log_leaves_out_scores_and_the_recording_holds_the_samples(build, tmp_path):
    with build("[recording]") as device:
        run(device, calm(4), Press(4, "right"), BOARD_OFF)
    lines = (tmp_path / "state/events.jsonl").read_text().splitlines()
    assert any(isinstance(event, Score) for event in device.heard)
    assert {json.loads(line)["event"] for line in lines} - {"release"} == {
        "log",
        "ready",
        "press",
        "fault",
    }
    (path,) = (tmp_path / "state/recordings").iterdir()
    np.testing.assert_allclose(read_raw(path).microvolts, calm(4).microvolts, atol=1e-4)


@pytest.mark.parametrize(("prefix", "pid", "feeds"), [("@", None, 2), ("", 0, 2), ("", 1, 0)])
def test_systemd_is_fed_by_deliveries_alone(build, monkeypatch, tmp_path, prefix, pid, feeds):
    name = uuid.uuid4().hex
    monkeypatch.chdir(tmp_path)  # a socket's path must be short
    monkeypatch.setenv("NOTIFY_SOCKET", prefix + name)
    monkeypatch.setenv("WATCHDOG_USEC", "1")
    if pid is not None:
        monkeypatch.setenv("WATCHDOG_PID", str(os.getpid() + pid))
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd, build() as device:
        systemd.bind(prefix.replace("@", "\0") + name)
        systemd.settimeout(60)
        run(device, calm(1), BOARD_OFF, Fault(0, "Two\nlines", "", "keyboard", "keyboard"))
        messages = [systemd.recv(999).decode() for _ in range(3 + feeds)]
    assert messages[0] == "READY=1\nSTATUS=Listening"
    assert messages.count("WATCHDOG=1") == feeds
    assert messages[-1] == "STATUS=The board is off. Two lines"
