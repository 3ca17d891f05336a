"""BrainFlow as an independent client of the simulator, and as a link of ours."""

import socket
import time

import numpy as np
import pytest

from brainswitch.boards import make_link
from brainswitch.config.board import BoardSettings
from brainswitch.errors import UserError
from brainswitch_tools.simulator.shield import SimulatedShield
from support.boards import cyton, first_problem, listen, noise, settings_for, simulated_board
from support.environment import need_module


@pytest.fixture(autouse=True)
def _brainflow():
    need_module("brainflow")


def read_with_brainflow(board_id, samples, **keys):
    from brainswitch.boards.other_boards import BoardShim, BrainFlowInputParams

    BoardShim.disable_board_logger()
    params = BrainFlowInputParams()
    vars(params).update(keys)
    board = BoardShim(board_id, params)
    board.prepare_session()
    try:
        board.start_stream()
        while board.get_board_data_count() < samples:
            time.sleep(0.01)
        return board.get_board_data()[BoardShim.get_eeg_channels(board_id), :samples]
    finally:
        board.release_session()


def read_with_our_driver(recording, samples, **options):
    with simulated_board(recording, **options) as server:
        heard = listen(make_link(settings_for(server)), lambda heard: heard.samples >= samples)
    return heard.microvolts[:, :samples]


def assert_same(theirs, ours):
    np.testing.assert_allclose(theirs, ours, rtol=1e-6)  # BrainFlow's scale is a 32-bit float


def test_its_cyton_client_reads_what_our_driver_reads():
    recording = noise(seconds=60)
    with simulated_board(recording) as server:
        theirs = read_with_brainflow(0, 600, serial_port=server.port)
    assert_same(theirs, read_with_our_driver(recording, 600))


def test_its_daisy_client_reads_what_our_driver_reads():
    recording = noise(16, 125, seconds=60)
    with simulated_board(recording) as server:
        theirs = read_with_brainflow(2, 300, serial_port=server.port)
    ours = read_with_our_driver(recording, 300)
    assert_same(theirs[:8], ours[:8])
    # BrainFlow keeps the invalid packet 0, so its Daisy channels run one sample behind.
    assert_same(theirs[8:, 1:], ours[8:, :-1])


@pytest.mark.parametrize(("board_id", "channels"), [(5, 8), (6, 16)])
def test_its_wifi_client_reads_what_our_driver_reads(board_id, channels):
    recording, ip = noise(channels, 1000, seconds=30), f"127.0.80.{board_id}"
    try:
        shield = SimulatedShield(cyton(recording, wifi=True), 2, (ip, 80))
    except UserError:
        pytest.skip("BrainFlow insists on port 80, which cannot be had here")
    with socket.create_server(("127.0.0.1", 0)) as spare:
        free_port = spare.getsockname()[1]
    with shield:
        # Given an address, BrainFlow searches for no other.
        theirs = read_with_brainflow(board_id, 600, ip_address=ip, ip_port=free_port)
    assert_same(theirs, read_with_our_driver(recording, 600, wifi=True))


def test_the_link_reads_the_synthetic_board():
    link = make_link(BoardSettings(("C3", "Cz", "C4"), "brainflow", board_id=-1))
    heard = listen(link, lambda heard: heard.samples >= 250)
    assert (link.rate_hz, len(heard.microvolts)) == (250, 3)
    assert heard.microvolts.std(axis=1).min() > 1
    assert not any(block.lost for block in heard.blocks)


def test_the_link_counts_losses_notices_silence_and_connects_again():
    def healed(heard):
        if heard.codes:
            server.clear("silence")
        return heard.codes and heard.blocks[-1] is heard[-1]

    with simulated_board(noise(seconds=600), faults=["lose-one@1", "silence@3"]) as server:
        settings = BoardSettings(("C3",), "brainflow", server.port, board_id=0)
        heard = listen(make_link(settings), healed)
    assert set(heard.codes) == {"silent"}
    assert sum(block.lost for block in heard.blocks) == 1


def test_a_board_that_brainflow_cannot_open_is_a_problem(tmp_path):
    settings = BoardSettings(("C3",), "brainflow", str(tmp_path / "nothing"), board_id=0)
    assert first_problem(settings).code == "brainflow"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"board_id": 9999}, "no board 9999"),
        ({"board_id": 1, "channels": tuple("abcde")}, "has 4 EEG channels"),
        ({"params": {"mac": "x"}}, "mac_address"),
        ({"params": {"timeout": "soon"}}, "must be a number"),
    ],
)
def test_bad_settings_are_refused(keys, message):
    with pytest.raises(UserError, match=message):
        make_link(
            BoardSettings(**{"channels": ("C3",), "link": "brainflow", "board_id": -1} | keys)
        )
