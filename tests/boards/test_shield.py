import socket

import pytest

from brainswitch.boards import make_link
from brainswitch.config.board import BoardSettings
from brainswitch.errors import UserError
from brainswitch_tools.simulator.shield import SimulatedShield
from support.boards import (
    assert_reads_exactly,
    cyton,
    first_problem,
    in_step,
    noise,
    settings_for,
    simulated_board,
)
from support.pins import eventually


@pytest.mark.parametrize(("channels", "rate_hz"), [(8, 250), (8, 500), (16, 250), (16, 1000)])
def test_a_recording_comes_out_exactly(channels, rate_hz):
    recording = noise(channels, rate_hz, seconds=2)
    with simulated_board(recording, wifi=True, faults=["already-streaming"]) as server:
        assert make_link(settings_for(server)).rate_hz == rate_hz
        assert_reads_exactly(recording, settings_for(server), wanted=lambda: 25)


@pytest.mark.parametrize("channels", [8, 16])
def test_packets_left_from_an_earlier_stream_are_not_taken_as_fresh(channels):
    recording = noise(channels, seconds=1)
    with simulated_board(recording, wifi=True, faults=["already-streaming"]) as server:
        eventually(lambda: len(server._ring) == 200 * 33)
        assert_reads_exactly(recording, settings_for(server))


def test_settings_left_by_a_killed_check_are_put_back_without_losing_the_tone():
    recording = noise(seconds=1)
    with simulated_board(recording, wifi=True) as server:
        server.board.firmware.hear("x1000010Xz101Z")
        assert_reads_exactly(recording, settings_for(server))
        assert server.board.firmware.tone_on


def test_a_fitted_daisy_is_left_out_when_eight_channels_are_set_up():
    recording = noise(seconds=1)
    with simulated_board(recording, wifi=True, daisy=True) as server:
        assert_reads_exactly(recording, settings_for(server))


def test_sixteen_channels_need_a_daisy():
    with simulated_board(noise(16), wifi=True, daisy=False) as server:
        assert first_problem(settings_for(server)).code == "no-daisy"


def test_a_shield_without_its_board_says_so():
    with simulated_board(noise(), wifi=True, faults=["board-off"]) as server:
        assert first_problem(settings_for(server)).code == "shield-no-board"


def test_an_absent_shield_is_named():
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        host = f"127.0.0.1:{deaf.getsockname()[1]}"
        problem = first_problem(BoardSettings(("C3",), "wifi", host=f"http://{host}/"))
    assert problem.code == "no-shield"
    assert host in problem.reason


def test_a_listening_port_in_use_is_named():
    with simulated_board(noise(), wifi=True) as server:
        taken = int(server.host.partition(":")[2])
        problem = first_problem(BoardSettings(("C3",), "wifi", host=server.host, listen_port=taken))
    assert (problem.code, str(taken) in problem.reason) == ("port-busy", True)


class ShieldWithNeighbour(SimulatedShield):
    """Another loopback address connects to the link's port first."""

    def _connect(self, ip, port):
        self.neighbour = socket.create_connection((ip, port), 5, ("127.0.0.3", 0))
        return super()._connect(ip, port)


def test_samples_are_taken_only_from_the_shields_address():
    recording = noise(seconds=1)
    with in_step(ShieldWithNeighbour(cyton(recording, wifi=True), 10, ("127.0.0.2", 0))) as server:
        assert_reads_exactly(recording, settings_for(server))
        with server.neighbour:
            assert server.neighbour.recv(1) == b""


@pytest.mark.parametrize("host", ["a b", "shield:port", "shield:99999", "shield/x", "a..b", ":80"])
def test_a_host_that_is_none_is_refused(host):
    with pytest.raises(UserError, match=r"\[board\] host cannot be"):
        make_link(BoardSettings(("C3",), "wifi", host=host))
