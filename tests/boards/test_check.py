import json
import signal
import subprocess
import time

import numpy as np
import pytest

from brainswitch.boards import make_link
from brainswitch.boards.electrode_meter import ElectrodeMeter
from brainswitch.signal.electrodes import assess_electrodes, check_alpha, impedance_kohm
from brainswitch_tools.recordings import Recording, write_recording
from brainswitch_tools.simulator.board import SimulatedCyton
from brainswitch_tools.simulator.dongle import SimulatedDongle
from brainswitch_tools.simulator.firmware import Input
from brainswitch_tools.simulator.wearer import SyntheticWearer
from support.boards import in_step, run_in_step, settings_for, simulated_board
from support.environment import COMMAND, brainswitch, json_output, refusal

NAMES = ("C3", "C4", "O1", "O2")


def eeg(seconds=4, seed=0):
    return np.random.default_rng(seed).normal(40_000, 10, (len(NAMES), 250 * seconds))


def tone(hz, rms, seconds=4):
    return rms * np.sqrt(2) * np.sin(2 * np.pi * hz * np.arange(250 * seconds) / 250)


def write_config(folder, channels=NAMES, **keys):
    lines = [f"{key} = {json.dumps(value)}" for key, value in keys.items() if value is not None]
    path = folder / "config.toml"
    path.write_text("\n".join(["[board]", f"channels = {json.dumps(channels)}", *lines]))
    return path


def config_for(server, folder):
    keys = vars(settings_for(server))
    return write_config(
        folder, **{key: keys[key] for key in ("channels", "link", "port", "host", "rate_hz")}
    )


def test_amplitude_and_hum_are_rms_and_ignore_offset_drift_and_a_blink():
    signal = eeg(8) + tone(10, 30, 8) + tone(60, 200, 8) + np.linspace(0, 3000, 2000)
    signal[0, 500:575] += 400 * np.hanning(75)
    for electrode in assess_electrodes(signal, 250, NAMES, 187_500):
        assert electrode.amplitude_microvolts == pytest.approx(30, rel=0.1)
        assert electrode.mains_microvolts == pytest.approx(200, rel=0.02)
        assert (electrode.good, electrode.advice) == (True, "")


@pytest.mark.parametrize(
    ("trouble", "spoil"),
    [
        ("railed", lambda row: row + 140_000),
        ("flat", lambda row: 0 * row + 5),
        ("mains", lambda row: row + tone(50, 900)),
        ("noisy", lambda row: row + tone(25, 300)),
    ],
)
def test_a_bad_electrode_is_named_with_advice(trouble, spoil):
    signal = eeg()
    signal[1] = spoil(signal[1])
    electrodes = assess_electrodes(signal, 250, NAMES, 187_500)
    assert [each.trouble for each in electrodes] == [None, trouble, None, None]
    assert electrodes[1].advice


def test_when_all_are_bad_the_ear_clips_are_blamed():
    assert "ear clips" in assess_electrodes(eeg() + 140_000, 250, NAMES, 187_500)[0].advice


def test_alpha_is_found_only_when_alpha_itself_rises():
    opened, closed = eeg(20, 1), eeg(20, 2)
    risen = check_alpha(opened, closed + tone(11, 5, 20), 250, NAMES)
    assert (risen.found, risen.peak_hz, risen.channels) == (True, 11, ("O1", "O2"))
    assert not check_alpha(opened, closed, 250, NAMES).found
    assert not check_alpha(opened, 3 * closed, 250, NAMES).found
    assert not check_alpha(0 * opened, 0 * closed, 250, NAMES).found


@pytest.mark.parametrize(
    ("extra", "rate_hz", "wifi"), [(0, 250, False), (5, 125, False), (0, 250, True)]
)
def test_check_measures_impedance_and_puts_the_settings_back(tmp_path, extra, rate_hz, wifi):
    names = NAMES + ("Fz", "Cz", "Pz", "P3", "P4")[:extra]
    with simulated_board(SyntheticWearer(names, rate_hz), speed=20, wifi=wifi) as server:
        truth = server.board.amplifier.impedance_kohm[: len(names)]
        truth[1], truth[-1] = 3000, 200
        (table,) = json_output("check", "--config", config_for(server, tmp_path))
        assert server.board.firmware.inputs == [Input()] * 16
    rows = table["electrodes"]
    np.testing.assert_allclose([row["impedance_kohm"] for row in rows], truth, rtol=0.02, atol=1.5)
    assert [(row["name"], row["trouble"]) for row in rows if not row["good"]] == [
        ("C4", "impedance")
    ]


@pytest.mark.parametrize("rate_hz", [125, 250, 1000])
def test_no_noise_passes_for_the_tone_and_the_weakest_tone_is_found(rate_hz):
    chance, t = np.random.default_rng(0), np.arange(rate_hz) / rate_hz
    for rms in (0, 1, 30, 300, 3000):
        seconds = chance.normal(40_000, rms, (200, rate_hz))
        assert {impedance_kohm(second, rate_hz) for second in seconds} == {None}
    shorted = chance.normal(0, 2, rate_hz) + 13.2 * np.sin(2 * np.pi * 31.25 * t)
    assert impedance_kohm(shorted, rate_hz) == pytest.approx(0, abs=0.2)


@pytest.mark.parametrize(("rate_hz", "sent_before"), [(500, ""), (250, "~6")])
def test_with_no_tone_impedance_is_not_measured_and_never_good(tmp_path, rate_hz, sent_before):
    with simulated_board(SyntheticWearer(NAMES[:2], rate_hz), speed=20, wifi=True) as server:
        server.board.firmware.hear(sent_before)
        (table,) = json_output("check", "--config", config_for(server, tmp_path))
        text = brainswitch("check", "--config", config_for(server, tmp_path)).stdout
    assert {(row["impedance_kohm"], row["good"]) for row in table["electrodes"]} == {(None, False)}
    assert [line.endswith("not measured") for line in text.splitlines()[1:3]] == [True, True]
    assert "good" not in text
    assert "ear clips" not in text


@pytest.mark.parametrize(
    ("faults", "wifi"),
    [
        (["silence@1.5+12"], False),
        (["board-off@1.5+30"], False),
        (["shield-stacked", "loss-every-second"], False),
        (["unplugged@1.5+15"], True),
    ],
)
def test_check_outlasts_a_dropout(tmp_path, faults, wifi):
    with simulated_board(SyntheticWearer(NAMES[:3]), 10, faults, wifi=wifi) as server:
        truth = server.board.amplifier.impedance_kohm[:3]
        truth[:] = 40, 900, 200
        (table,) = json_output("check", "--config", config_for(server, tmp_path))
        assert server.board.firmware.inputs == [Input()] * 16
    np.testing.assert_allclose([row["impedance_kohm"] for row in table["electrodes"]], truth, 0.04)


def test_lost_samples_do_not_hide_the_tone():
    class Lossy(SimulatedCyton):
        def _stream_for(self, seconds):
            first = self._packets_sent if self._stream == self.firmware.streams_begun else 0
            data = super()._stream_for(seconds)
            kept = [n for n in range(len(data) // 33) if not 185 <= first + n < 189]
            return b"".join(data[33 * n : 33 * n + 33] for n in kept)

    async def measure():
        async with ElectrodeMeter(make_link(settings_for(server)), print) as meter:
            return await meter.impedance_kohm(0), meter.lost_share

    with in_step(SimulatedDongle(Lossy(SyntheticWearer(NAMES)), 20)) as server:
        server.board.amplifier.impedance_kohm[0] = 200
        kohm, lost_share = run_in_step(measure())
    assert lost_share > 0
    assert kohm == pytest.approx(200, rel=0.08)


def test_check_gives_up_on_a_board_that_stays_off(tmp_path):
    with simulated_board(SyntheticWearer(NAMES), faults=["board-off@0.5"]) as server:
        message = refusal("check", "--config", config_for(server, tmp_path))
    assert "The dongle cannot hear the board" in message


@pytest.mark.parametrize(("ending", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_the_test_current_is_turned_off_when_check_is_interrupted(tmp_path, ending, status):
    with simulated_board(SyntheticWearer(NAMES), speed=2) as server:
        firmware = server.board.firmware
        command = [*COMMAND, "check", "--tables", "0", "--config", config_for(server, tmp_path)]
        # A shell starts background jobs with Ctrl-C ignored, and that is inherited.
        previous = signal.signal(signal.SIGINT, signal.default_int_handler)
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
            signal.signal(signal.SIGINT, previous)
            while process.poll() is None and not (
                firmware.streaming and any(each.lead_off for each in firmware.inputs)
            ):
                time.sleep(0.005)
            process.send_signal(ending)
            assert "Traceback" not in process.stderr.read()
        assert process.returncode == status
        assert firmware.inputs == [Input()] * 16
        assert not firmware.streaming


def test_the_table_says_what_to_do(tmp_path):
    with simulated_board(SyntheticWearer(NAMES), faults=["railed-lead"]) as server:
        done = brainswitch("check", "--no-impedance", "--config", config_for(server, tmp_path))
    lines = done.stdout.splitlines()
    assert [line.split()[-1] for line in lines[1:5]] == ["railed", "good", "good", "good"]
    assert lines[-1].startswith("C3: It has no contact.")


def test_the_alpha_check_runs_on_any_link(tmp_path):
    signal = eeg(50) - 40_000
    signal[:, 250 * 26 :] += tone(10, 8, 24)
    write_recording(tmp_path / "eyes.edf", Recording("eyes", signal, 250, NAMES))
    config = write_config(tmp_path, link="file", path="eyes.edf", speed=200)
    table, alpha = json_output("check", "--alpha", "--config", config)
    assert [row["impedance_kohm"] for row in table["electrodes"]] == [None] * 4
    assert (alpha["found"], alpha["peak_hz"]) == (True, 10)


def test_an_absent_port_is_one_clear_message(tmp_path):
    message = refusal("check", "--config", write_config(tmp_path, port=str(tmp_path / "none")))
    assert message.count("\n") == 1
    assert f"no serial port {tmp_path / 'none'}" in message
