import numpy as np
import pytest

from brainswitch.errors import UserError
from brainswitch.signal.stream import CYTON_MICROVOLTS_PER_COUNT
from brainswitch_tools.recordings import Annotation, ReadingOptions, read_recording
from support.environment import need_module

COUNTS = np.random.default_rng(0).normal(np.linspace(-3e6, 3e6, 16), 600, (1500, 16)).T.astype(int)
MICROVOLTS = COUNTS * CYTON_MICROVOLTS_PER_COUNT


def read(tmp_path, text, **options):
    path = tmp_path / "recording.txt"
    path.write_bytes(text.encode("latin-1"))
    return read_recording(path, ReadingOptions(**options))


def brainflow_rows(channels=8, rate_hz=250, step=1):
    rows = np.zeros((channels + 16, 1500))
    rows[0] = step * np.arange(1500) % 256
    rows[1 : 1 + channels] = MICROVOLTS[:channels]
    rows[-2] = 1.7e9 + (np.arange(1500) // 12 * 12 + 0.01 * (np.arange(1500) % 12)) / rate_hz
    rows[-1, 500] = 3
    return rows


def lines(rows, separator="\t", decimals=6, end=""):
    return "".join(separator.join(f"{v:.{decimals}f}" for v in row) + f"{end}\n" for row in rows.T)


def gui(version, channels):
    rows = brainflow_rows(channels)
    head = "%OpenBCI Raw EEG Data\n%Sample Rate = 250.0 Hz\n"
    if version >= 4:
        head += f"%Number of channels = {channels}\n"
    if version < 5:
        end = ", 12:00:53.329" + (", 1557936053329" if version == 4 else "")
        return head + lines(rows[: channels + 4], ", ", 2, end)
    names = ["Sample Index", *(f"EXG Channel {i}" for i in range(channels)), *["Other"] * 13]
    names += ["Timestamp", "Other" if version == 5 else "Marker Channel", "Timestamp (Formatted)"]
    return head + ", ".join(names) + "\n" + lines(rows, ", ", 2, ", 2023-11-14 22:13:20.000")


@pytest.mark.parametrize("channels", [8, 16])
@pytest.mark.parametrize("version", [3, 4, 5, 6])
def test_every_gui_version(tmp_path, version, channels):
    recording = read(tmp_path, gui(version, channels))
    np.testing.assert_allclose(recording.microvolts, MICROVOLTS[:channels], atol=0.006)
    assert recording.rate_hz == 250
    assert recording.annotations == ((Annotation(2, 0, "3"),) if version >= 5 else ())


def test_a_gui_row_of_zeros_for_names(tmp_path):
    text = gui(5, 8).splitlines(keepends=True)
    text[3] = ",".join("0" * 25) + "\n"
    recording = read(tmp_path, "".join(text))
    np.testing.assert_allclose(recording.microvolts, MICROVOLTS[:8], atol=0.006)


def test_a_gui_file_with_decimal_commas(tmp_path):
    rows = "".join(
        f"{i % 256}, " + ", ".join(f"{v:.2f}".replace(".", ",") for v in [*row, 0, 0, 0]) + "\n"
        for i, row in enumerate(MICROVOLTS[:8].T)
    )
    recording = read(tmp_path, f"%OpenBCI Raw EEG Data\n%Sample Rate = 250,0 Hz\n{rows}")
    np.testing.assert_allclose(recording.microvolts, MICROVOLTS[:8], atol=0.006)


def test_an_absurd_gui_header(tmp_path):
    with pytest.raises(UserError, match="1 to 512"):
        read(tmp_path, gui(4, 8).replace("channels = 8", "channels = 8000000000"))


def test_brainflow_with_a_daisy_over_the_dongle(tmp_path):
    recording = read(tmp_path, lines(brainflow_rows(16, 125, step=2)))
    np.testing.assert_allclose(recording.microvolts, MICROVOLTS, atol=1e-5)
    assert (recording.rate_hz, recording.annotations) == (125, (Annotation(4, 0, "3"),))


@pytest.mark.parametrize("program", ["brainflow", "gui"])
def test_a_ganglion_file(tmp_path, program):
    need_module("brainflow")
    from brainflow import BoardIds

    from brainswitch.boards.other_boards import BoardShim

    board = BoardShim.get_board_descr(BoardIds.GANGLION_BOARD)
    microvolts = MICROVOLTS[:4] - MICROVOLTS[:4].mean(axis=1, keepdims=True)
    rows = np.zeros((board["num_rows"], 1500))
    rows[board["package_num_channel"]] = 101 + np.arange(1500) // 2 % 100
    rows[board["eeg_channels"]] = microvolts
    rows[board["timestamp_channel"]] = 1.7e9 + np.arange(1500) // 6 * 6 / board["sampling_rate"]
    rows[board["marker_channel"], 400] = 3
    text = lines(rows)
    if program == "gui":
        head = "%OpenBCI Raw EXG Data\n%Number of channels = 4\n%Sample Rate = 200 Hz\n"
        text = head + lines(rows, ", ", end=", 2023-11-14 22:13:20.000")
    recording = read(tmp_path, text)
    np.testing.assert_allclose(recording.microvolts, microvolts, atol=1e-5)
    assert (recording.rate_hz, recording.annotations) == (200, (Annotation(2, 0, "3"),))


def test_old_brainflow_has_commas_and_no_markers(tmp_path):
    recording = read(tmp_path, lines(brainflow_rows()[:-1], ","))
    assert (recording.rate_hz, recording.microvolts.shape) == (250, (8, 1500))


def test_lost_packets_do_not_shift_markers(tmp_path):
    recording = read(tmp_path, lines(np.delete(brainflow_rows(), range(100, 103), axis=1)))
    assert (recording.seconds, recording.annotations) == (6, (Annotation(2, 0, "3"),))


def test_time_stamps_that_fit_no_board_are_not_a_rate(tmp_path):
    with pytest.raises(UserError, match="--file-rate"):
        read(tmp_path, lines(brainflow_rows(rate_hz=277)))


def test_values_scaled_for_the_wrong_gain(tmp_path):
    rows = brainflow_rows()
    rows[1:9] *= 24
    np.testing.assert_allclose(read(tmp_path, lines(rows)).microvolts, MICROVOLTS[:8], atol=1e-5)
    as_written = read(tmp_path, lines(rows), gain=1)
    np.testing.assert_allclose(as_written.microvolts, rows[1:9], atol=1e-5)


@pytest.mark.parametrize("channels", [8, 16])
def test_an_sd_card_file(tmp_path, channels):
    rows = "".join(
        f"{i % 256:02X},"
        + ",".join(f"{count & 0xFFFFFF:06X}" for count in row)
        + (",0010,FFF0,1F00\n" if i % 10 == 0 else "\n")
        for i, row in enumerate(COUNTS[:channels].T)
    )
    text = f"%START AT\n0000A3F2\n{rows}%STOP AT\n0001B000\n%Over:\n00000000\n\0\0\0\xff\xfe"
    recording = read(tmp_path, text)
    np.testing.assert_allclose(recording.microvolts, MICROVOLTS[:channels])
    assert recording.rate_hz == 250
    assert "--gain" in " ".join(recording.notes)
    np.testing.assert_allclose(read(tmp_path, text, gain=12).microvolts, 2 * recording.microvolts)
