"""From a recording to writing, with what Windows lacks taken away. No real Windows is involved."""

import json
import subprocess
import sys

import pytest

from brainswitch_tools.recordings import write_recording
from brainswitch_tools.simulator.wearer import record_session
from support.audio import SoundCard
from support.devices import Service
from support.environment import COMMAND, json_output
from support.not_posix import not_posix
from support.pins import eventually

CONFIG = """language = "de"
board = {{ port = "{port}", channels = {channels} }}
model = {{ path = "me.bsm" }}
write = {{ open_on_waking = true, by = "ear" }}
console = {{ port = 0 }}
log = {{}}
recording = {{}}
"""


def test_a_recording_is_inspected_trained_on_replayed_and_written_with(tmp_path):
    cache = tmp_path / "cache"
    bare = not_posix(tmp_path) | SoundCard(tmp_path / "card").environment
    there = {"cwd": tmp_path, "env": bare | {"XDG_CACHE_HOME": str(cache)}}
    write_recording(tmp_path / "é.bdf", record_session(["right"], run=100, trials=24, idle_s=30))
    json_output("inspect", "é.bdf", "--save", "copy.edf", **there)
    flags = "--paradigm imagery --classes right --idle rest --method tangent --mains 50"
    json_output("train", "copy.edf", *flags.split(), "--out", "me.bsm", **there)
    replayed = json_output("replay", "é.bdf", "--model", "me.bsm", **there)
    assert sum(each["event"] == "press" for each in replayed) >= 18

    piped = {"stdout": subprocess.PIPE, "text": True, **there}
    simulate = [*COMMAND, "simulate", "--intend", "right", "--speed", "8", "--json"]
    with subprocess.Popen(simulate, **piped) as board:
        offered = json.loads(board.stdout.readline())
        (tmp_path / "config.toml").write_text(CONFIG.format_map(offered))
        with subprocess.Popen([*COMMAND, "run", "--json"], **piped) as device:
            service = Service(device)
            try:
                service.hears(lambda event: " bis " in event.get("item", ""))
                eventually(lambda: list(cache.rglob("de.*.npz")))
            finally:
                device.terminate()
                board.terminate()
                service.reader.join()
    assert (device.returncode, board.returncode) == (0, 0)
    assert {each["source"] for each in service.events if each["event"] == "fault"} <= {"signal"}


@pytest.mark.parametrize(
    ("code", "error"),
    [
        ("f = open('a', 'wb'); os.replace('a', 'b')", "PermissionError"),
        ("f = open('a', 'wb'); os.remove('a')", "PermissionError"),
        ("open('12:00', 'wb')", "Invalid argument"),
        ("open('a', 'w')", "EncodingWarning"),
        ("select.select([os.pipe()[0]], [], [], 0)", "Not a socket"),
    ],
)
def test_the_stand_in_refuses_what_windows_would(code, error, tmp_path):
    command = [sys.executable, "-c", f"import os, select; {code}"]
    done = subprocess.run(command, cwd=tmp_path, env=not_posix(tmp_path), capture_output=True)
    assert error in done.stderr.decode()
