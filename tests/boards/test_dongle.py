import errno
import os
from types import SimpleNamespace

import pytest
import serial
from serial.tools import list_ports

from brainswitch.boards import dongle, make_link
from brainswitch.boards import link as links
from brainswitch.boards.ports import USB_ID
from brainswitch.config.board import BoardSettings
from support.boards import (
    assert_reads_exactly,
    first_problem,
    listen,
    noise,
    settings_for,
    simulated_board,
)


@pytest.mark.parametrize("firmware", [1, 2, 3])
@pytest.mark.parametrize(("channels", "rate_hz"), [(8, 250), (16, 125)])
def test_a_recording_comes_out_exactly(channels, rate_hz, firmware):
    recording = noise(channels, rate_hz)
    with simulated_board(recording, firmware=firmware) as server:
        assert make_link(settings_for(server)).rate_hz == rate_hz
        assert_reads_exactly(recording, settings_for(server), wanted=lambda: 25)


@pytest.mark.parametrize(("channels", "rate_hz"), [(3, 250), (11, 125)])
def test_fewer_names_than_inputs_use_the_first_inputs(channels, rate_hz):
    recording = noise(channels, rate_hz)
    with simulated_board(recording) as server:
        assert_reads_exactly(recording, settings_for(server))


def test_napping_between_decisions_loses_nothing_in_real_time():
    recording = noise(seconds=1)
    with simulated_board(recording, speed=1) as server:
        assert_reads_exactly(recording, settings_for(server), wanted=lambda: 25)


def test_a_fitted_daisy_is_left_out_when_eight_channels_are_set_up():
    recording = noise()
    with simulated_board(recording, daisy=True) as server:
        assert_reads_exactly(recording, settings_for(server))


def test_a_board_that_is_already_streaming_starts_afresh():
    recording = noise()
    with simulated_board(recording, faults=["already-streaming", "junk@0+100"]) as server:
        server.board.firmware.hear("x1000110X/2")
        assert_reads_exactly(recording, settings_for(server))
        assert server.board.firmware.mode == "default"


def test_sixteen_channels_need_a_daisy():
    with simulated_board(noise(16, 125), daisy=False) as server:
        assert first_problem(settings_for(server)).code == "no-daisy"


def test_an_absent_port_is_one_problem_repeated(tmp_path):
    link = make_link(BoardSettings(("C3",), port=str(tmp_path / "nothing")))
    heard = listen(link, lambda heard: len(heard) == 3)
    assert len(set(heard)) == 1
    assert heard[0].code == "no-port"
    assert str(tmp_path / "nothing") in heard[0].reason


def test_a_file_or_folder_is_no_port_and_is_not_written_to(tmp_path):
    (tmp_path / "notes").write_text("mine")
    for path in (tmp_path, tmp_path / "notes"):
        assert first_problem(BoardSettings(("C3",), port=str(path))).code == "no-port"
    assert (tmp_path / "notes").read_text() == "mine"


def test_a_port_in_use_is_left_alone():
    with simulated_board(noise()) as server, serial.Serial(server.port, exclusive=True):
        assert first_problem(settings_for(server)).code == "port-busy"


def test_a_port_that_this_user_may_not_open_says_so(monkeypatch):
    def deny(*_, **__):  # permissions would not stop a test that runs as root
        raise serial.SerialException(errno.EACCES, "could not open port")

    monkeypatch.setattr(serial, "Serial", deny)
    assert first_problem(BoardSettings(("C3",), port="cyton")).code == "port-denied"


def test_a_mute_port_is_slow_to_connect_and_then_has_no_answer(monkeypatch):
    monkeypatch.setattr(links, "_PATIENCE_S", 0.01)
    monkeypatch.setattr(dongle, "_REPLY_S", 0.1)
    ours, theirs = os.openpty()
    try:
        link = make_link(BoardSettings(("C3",), port=os.ttyname(theirs)))
        assert listen(link, lambda heard: "no-answer" in heard.codes).codes[0] == "connecting"
    finally:
        os.close(ours)
        os.close(theirs)


def answer_instead(server, commands, reply):
    """Make the firmware give `reply` to `commands`, and not obey them."""
    firmware = server.board.firmware
    obey = firmware._obey
    firmware._obey = lambda command: reply if command in commands else obey(command)


def test_a_board_that_ignores_mode_and_rate_commands_still_streams():
    recording = noise()
    with simulated_board(recording) as server:
        answer_instead(server, ("/0", "~~", "~6"), None)
        heard = listen(make_link(settings_for(server)), lambda h: h.blocks or "refused" in h.codes)
    assert heard.blocks


@pytest.mark.parametrize(("command", "reply"), [("~6", "Failure: invalid value"), ("c", None)])
def test_a_failed_command_or_a_daisy_that_may_still_be_on_is_refused(command, reply):
    with simulated_board(noise(), daisy=True) as server:
        server.board.firmware.hear("~4")
        answer_instead(server, (command,), reply)
        heard = listen(make_link(settings_for(server)), lambda h: h.blocks or "refused" in h.codes)
    assert not heard.blocks
    assert f"the command {command}." in heard[-1].reason


@pytest.mark.parametrize("left_by_another_program", ["", "~6", "~4"])
def test_connecting_leaves_the_test_tone_on(left_by_another_program):
    recording = noise(seconds=1)
    with simulated_board(recording, daisy=True) as server:
        server.board.firmware.hear(left_by_another_program)
        assert_reads_exactly(recording, settings_for(server))
        assert server.board.firmware.tone_on


@pytest.mark.parametrize(("channels", "rate_hz"), [(8, 250), (16, 125)])
def test_a_stacked_shield_is_named_and_takes_the_stream_only_once(channels, rate_hz):
    recording = noise(channels, rate_hz, seconds=120)
    # The shield boots only once the stream has begun, however long the greeting takes.
    with simulated_board(recording, 15, ["shield-stacked@0.1"], daisy=True) as server:
        link = make_link(settings_for(server))
        heard = listen(link, lambda heard: heard.samples > 25 * rate_hz or len(heard.codes) > 2)
    assert set(heard.codes) == {"shield-stacked"}
    assert heard.samples > 25 * rate_hz
    assert_is_from(recording, heard.microvolts[:, -1])


def test_a_board_that_rebooted_in_the_silence_does_not_bring_its_daisy_back():
    recording = noise(seconds=120)
    with simulated_board(recording, faults=["board-off@1+0.5"], daisy=True) as server:
        link = make_link(settings_for(server))
        heard = listen(link, lambda heard: heard.samples > 1000)
        assert not server.board.firmware.daisy_in_use
    assert set(heard.codes) == {"silent"}


def assert_is_from(recording, sample):
    assert abs(recording.microvolts - sample[:, None]).max(axis=0).min() < 0.02


def offer_ports(monkeypatch, *ports):
    listed = [SimpleNamespace(device=str(path), vid=ids[0], pid=ids[1]) for path, ids in ports]
    monkeypatch.setattr(list_ports, "comports", lambda: listed)


def test_auto_takes_the_dongle_whose_board_answers(monkeypatch, tmp_path):
    recording = noise(seed=1)
    with (
        simulated_board(noise(seed=2), port=tmp_path / "a") as other_product,
        simulated_board(noise(seed=3), port=tmp_path / "b", faults=["board-off"]) as spare,
        simulated_board(recording, port=tmp_path / "c") as ours,
    ):
        offer_ports(
            monkeypatch, (other_product.port, (1, 2)), (spare.port, USB_ID), (ours.port, USB_ID)
        )
        assert_reads_exactly(recording, BoardSettings(recording.channels))


def test_auto_says_when_there_is_no_dongle(monkeypatch):
    offer_ports(monkeypatch)
    assert first_problem(BoardSettings(("C3",))).code == "no-port"


def test_auto_survives_a_port_that_is_pulled_out_while_ports_are_listed(monkeypatch):
    # pyserial takes the USB id from a file, and passes None to int() if that has just gone.
    monkeypatch.setattr(list_ports, "comports", lambda: [int(None, 16)])
    assert first_problem(BoardSettings(("C3",))).code == "no-port"


def test_the_simulator_replaces_the_link_that_a_killed_one_left(tmp_path):
    port, recording = tmp_path / "cyton", noise()
    port.symlink_to(tmp_path / "gone")
    with simulated_board(recording, port=port) as server:
        assert_reads_exactly(recording, settings_for(server))
