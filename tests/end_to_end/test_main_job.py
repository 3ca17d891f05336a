"""Recording -> train -> simulated Cyton -> run -> pin and speaker, through the command line."""

import fcntl
import json
import os
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from brainswitch.boards.pump import PacketLayout, StreamDecoder
from brainswitch.pipeline import Pipeline
from brainswitch.sound.voices import Phrase
from brainswitch_tools.recordings import write_recording
from brainswitch_tools.simulator.wearer import record_session
from support.audio import SoundCard
from support.boards import cyton
from support.devices import Service
from support.environment import COMMAND, DATA, json_output, needs_data, refusal
from support.models import quick_model, quick_model_file
from support.pins import FilePins, eventually


def write_config(folder, board, channels, more=""):
    path = folder / "config.toml"
    path.write_text(
        f'[board]\n{board}\nchannels = {json.dumps(channels)}\n[model]\npath = "model.bsm"\n{more}'
    )
    return path


def presses(events):
    return [(each["t"], each["class"]) for each in events if each["event"] == "press"]


@needs_data
def test_real_eeg_closes_the_pin_and_says_yes_at_the_presses_of_replay(tmp_path):
    runs = [DATA / "imagery" / "p4" / f"executed-{number}.edf" for number in (1, 2, 3)]
    model = tmp_path / "model.bsm"
    json_output(
        *("train", *runs[:2], "--paradigm", "imagery", "--classes", "left+right"),
        *("--idle", "rest", "--rate", 125, "--mains", 60, "--out", model, "--no-report"),
    )
    expected = presses(json_output("replay", runs[2], "--model", model))
    assert len(expected) >= 12

    pins, card = FilePins(tmp_path / "pins"), SoundCard(tmp_path / "card")
    piped = {"stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(
        [*COMMAND, "simulate", runs[2], "--speed", "6", "--json"], **piped
    ) as board:
        offered = json.loads(board.stdout.readline())
        port, switch = f'port = "{offered["port"]}"', "[switch]\npin = 17\npulse_ms = 10"
        config = write_config(tmp_path, port, offered["channels"], switch)
        command = [*COMMAND, "run", "--config", config, "--json"]
        with subprocess.Popen(command, env=pins.environment | card.environment, **piped) as device:
            service = Service(device)
            try:
                the_end = service.hears(lambda event: event.get("source") == "signal")
                eventually(lambda: card.times_played(Phrase("yes", "wearer")) >= len(expected))
            finally:
                device.terminate()
                board.terminate()
                service.reader.join()

    assert (device.returncode, round(the_end["t"])) == (0, 123)
    assert presses(service.events) == expected
    assert sum(level for _, level in pins.writes(17)) == len(expected)
    assert not pins.is_high(17)
    assert card.times_played(Phrase("yes", "wearer")) == len(expected)


@pytest.fixture(scope="module")
def stream():
    board = cyton(record_session(["right"], run=1, trials=1))
    board.receive(b"b")
    return b"".join(board.advance(10))


def events_from(chunks):
    model, decoder = quick_model(), StreamDecoder(PacketLayout.over_dongle(8), started_s=0)
    pipeline = Pipeline(model, model.channels, 250)
    blocks = [block for chunk in chunks for block in decoder.feed(chunk, now_s=0)]
    return [event for block in blocks for event in pipeline.step(block)]


@settings(max_examples=15)
@given(sizes=st.lists(st.integers(1, 900), min_size=1, max_size=30).filter(lambda s: max(s) > 8))
def test_events_do_not_depend_on_how_the_bytes_are_chunked(stream, sizes):
    chunks, start = [], 0
    while start < len(stream):
        size = sizes[len(chunks) % len(sizes)]
        chunks.append(stream[start : start + size])
        start += size
    whole = events_from([stream])
    assert events_from(chunks) == whole
    assert "press" in {event.name for event in whole}


def test_run_imports_none_of_the_laptops_libraries(tmp_path):
    quick_model_file(tmp_path)
    write_recording(tmp_path / "eeg.edf", record_session(["right"], run=1, trials=1))
    board = 'link = "file"\npath = "eeg.edf"\nspeed = 100'
    config = write_config(tmp_path, board, quick_model().channels, "[switch]\n[speech]\nvolume = 0")
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], "run", "--config", config]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {
        line.rpartition("|")[2].strip().partition(".")[0] for line in done.stderr.splitlines()
    }
    assert " press " in done.stdout
    assert "onnxruntime" in imported
    assert not imported & {"scipy", "sklearn", "mne", "torch", "aiohttp", "brainswitch_tools"}


def test_run_presses_with_its_standard_output_closed(tmp_path):
    quick_model_file(tmp_path)
    write_recording(tmp_path / "eeg.edf", record_session(["right"], run=1, trials=1))
    board = 'link = "file"\npath = "eeg.edf"\nspeed = 100'
    config = write_config(tmp_path, board, quick_model().channels, "[speech]\nenabled = false")
    command = ["sh", "-c", 'exec "$@" >&-', "sh", *COMMAND, "run", "--config", config]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "Traceback" not in done.stderr
    assert '"press"' in (tmp_path / "state" / "events.jsonl").read_text()


def test_run_presses_and_ends_while_nobody_reads_its_events_or_warnings(tmp_path):
    quick_model_file(tmp_path)
    write_recording(tmp_path / "eeg.edf", record_session(["right"], run=1, trials=3))
    board = 'link = "file"\npath = "eeg.edf"\nspeed = 20'
    config = write_config(tmp_path, board, quick_model().channels)
    no_sound = os.environ | SoundCard(tmp_path / "card", plugged=False).environment
    reader, writer = os.pipe()
    with os.fdopen(reader, "rb"), os.fdopen(writer, "wb", buffering=0) as full:
        full.write(bytes(fcntl.fcntl(writer, fcntl.F_GETPIPE_SZ)))
        command = [*COMMAND, "run", "--config", config]
        subprocess.run(command, stdout=full, stderr=full, env=no_sound, check=True, timeout=120)
    assert (tmp_path / "state" / "events.jsonl").read_text().count('"press"') >= 2


def test_an_absent_port_is_one_message_and_run_waits_for_it(tmp_path):
    quick_model_file(tmp_path)
    port = tmp_path / "ttyUSB9"
    config = write_config(
        tmp_path, f'port = "{port}"', quick_model().channels, "[speech]\nenabled = false"
    )
    command = [*COMMAND, "run", "--config", config]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as device:
        lines = [device.stdout.readline(), device.stdout.readline()]
        assert device.poll() is None
        device.terminate()
        assert device.stdout.read() == ""
    assert f"There is no serial port {port}. Plug in the dongle" in lines[1]


@pytest.mark.parametrize(
    ("channels", "more", "complaints"),
    [
        (["C3", "C4"], "", ["Model:  250 Hz, FC3", "Signal: 250 Hz, C3, C4"]),
        (None, "[swich]", ["[swich] is not a known setting", "Did you mean switch?"]),
        (None, "[switch]\npn = 17", ["[switch] pn", "Did you mean pin?"]),
    ],
)
def test_run_refuses_what_does_not_fit(tmp_path, channels, more, complaints):
    quick_model_file(tmp_path)
    config = write_config(tmp_path, 'port = "absent"', channels or quick_model().channels, more)
    message = refusal("run", "--config", config)
    assert [each for each in complaints if each not in message] == []


def test_run_refuses_a_missing_config_and_a_corrupt_model(tmp_path):
    assert "Cannot read config.toml" in refusal("run", cwd=tmp_path)
    model = quick_model_file(tmp_path)
    model.write_bytes(model.read_bytes()[:-100])
    config = write_config(tmp_path, 'port = "absent"', quick_model().channels)
    assert "model.bsm is damaged" in refusal("run", "--config", config)
