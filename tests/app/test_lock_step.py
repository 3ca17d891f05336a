"""`replay -`, as another program drives it."""

import io
import json
import subprocess

import pytest

from brainswitch.app.lock_step import MAX_LINE_BYTES, run_in_lock_step
from brainswitch.errors import UserError
from brainswitch.events import Press
from brainswitch_tools.simulator.playback import replay
from brainswitch_tools.simulator.wearer import record_session
from support.environment import COMMAND, refusal
from support.interaction import config_of
from support.models import quick_model, quick_model_file

ROWS = [[0.0]] * 8


def fed(lines, text=""):
    events, model = [], quick_model()
    config = config_of(text, channels=model.channels)
    run_in_lock_step(config, model, io.BytesIO(b"\n".join(lines)), events.append)
    return events


def test_each_line_is_answered_before_the_next_is_sent(tmp_path):
    model, config = quick_model_file(tmp_path), tmp_path / "config.toml"
    config.write_text(f"[board]\nchannels = {json.dumps(quick_model().channels)}\n[wake]\n[switch]")
    session = record_session(["right"], run=1, trials=0, idle_s=2)
    command = [*COMMAND, "replay", "-", "--model", model, "--config", config, "--json"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:

        def send(**message):
            process.stdin.write(json.dumps(message).encode() + b"\n")
            process.stdin.flush()
            events = [json.loads(process.stdout.readline())]
            while events[-1]["event"] != "tick":
                events.append(json.loads(process.stdout.readline()))
            return events

        first = send(microvolts=session.microvolts[:, :250].tolist())
        asked = send(ask="Are you warm?")
    assert [each["event"] for each in first] == ["ready", "standby", "tick"]
    assert first[-1]["t"] == 0.996
    assert {"event": "ask", "t": 0.996, "question": "Are you warm?"} in asked
    assert process.returncode == 0
    assert {path.name for path in tmp_path.iterdir()} == {"config.toml", "model.bsm"}


def test_it_presses_when_a_recording_would():
    session = record_session(["right"], run=1, trials=2)
    blocks = (
        session.microvolts[:, at : at + 37] for at in range(0, session.microvolts.size // 8, 37)
    )
    events = fed([json.dumps({"microvolts": block.tolist()}).encode() for block in blocks])
    expected = [event for event in replay(quick_model(), session) if isinstance(event, Press)]
    assert [event for event in events if isinstance(event, Press)] == expected != []


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (b"{", "not JSON"),
        (b"\xff", "not JSON"),
        (b"[" * 100_000, "not JSON"),
        (b" " * MAX_LINE_BYTES + b"{}", "over 4 MB"),
        ([], "one key of"),
        ({"volts": ROWS}, "one key of"),
        ({"ask": "", "microvolts": ROWS}, "one key of"),
        ({"ask": 3}, "text"),
        ({"ask": "\x1b"}, "control characters"),
        ({"microvolts": ROWS[1:]}, "7 rows"),
        ({"microvolts": [*ROWS[1:], [1, 2]]}, "one length"),
        ({"microvolts": [["1"]] * 8}, "numbers"),
        ({"microvolts": [[None]] * 8}, "numbers"),
        ({"microvolts": [0.0] * 8}, "rows of numbers"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_line_is_named(line, words):
    line = line if isinstance(line, bytes) else json.dumps(line).encode()
    with pytest.raises(UserError, match=f"Line 2 of standard input.*{words}"):
        fed([json.dumps({"microvolts": ROWS}).encode(), line])


def test_it_needs_a_config(tmp_path):
    assert "--config" in refusal("replay", "-", "--model", quick_model_file(tmp_path))


@pytest.mark.parametrize(("text", "times"), [("", 1), ("[status]\nspeak_faults = false", 0)])
def test_a_lasting_fault_is_spoken_by_the_samples_clock(text, times):
    events = fed([json.dumps({"microvolts": [[0.0] * 250] * 8}).encode()] * 30, text)
    assert [each.name for each in events].count("say") == times
