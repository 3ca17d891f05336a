from types import SimpleNamespace

import pytest
import serial
from serial.tools import list_ports

from brainswitch.boards import make_link
from brainswitch.boards.dongle import USB_ID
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
