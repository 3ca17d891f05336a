"""The command itself, against a simulated board on a pseudo-terminal."""

import json
import os
import signal
import subprocess
from contextlib import contextmanager

import mne
import pytest

from brainswitch.calibration.days import read_days
from brainswitch.calibration.marks import find_recipe
from brainswitch.sound.voices import Phrase
from brainswitch_tools.recordings import read_recording
from brainswitch_tools.simulator.dongle import SimulatedDongle
from brainswitch_tools.simulator.wearer import SyntheticWearer
from brainswitch_tools.simulator.wearer.sessions import MOTOR_CHANNELS
from support.audio import SoundCard
from support.boards import simulated_board
from support.calibration import FollowingCyton
from support.environment import COMMAND, json_output, refusal
from support.models import quick_model_file
from support.not_posix import not_posix
from support.pins import eventually

HOP_S = 0.1


def write_config(folder, port, more="[speech]\nenabled = false\n"):
    board = f'[board]\nport = "{port}"\nchannels = {json.dumps(MOTOR_CHANNELS)}\n'
    (folder / "config.toml").write_text(f'{board}[model]\npath = "me.bsm"\n{more}')


@contextmanager
def started(folder, *arguments, **options):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([*COMMAND, *arguments], cwd=folder, **pipes, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def type_line(process, line):
    print(line, file=process.stdin, flush=True)


def prompts(process, board):
    for event in map(json.loads, process.stdout):
        if event["event"] == "prompt":
            board.follow(event)
        yield event


@pytest.fixture
def board(tmp_path):
    board = FollowingCyton(SyntheticWearer(MOTOR_CHANNELS))
    with SimulatedDongle(board, speed=60) as server:
        write_config(tmp_path, server.port)
        board.port = server.port
        yield board


def second_trial(process, board):
    trials = (event for event in prompts(process, board) if event.get("kind") == "trial")
    return [next(trials), next(trials)][1]


def test_calibrate_then_train_then_run(tmp_path, board):
    with started(tmp_path, "calibrate", "imagery", "--trials=14", "--seed=1", "--json") as process:
        for event in prompts(process, board):
            if event.get("kind") == "fatigue":
                type_line(process, "2")
        assert process.wait() == 0
    assert (event["event"], event["complete"], event["trials"]) == ("finished", True, 28)

    recording = read_recording(tmp_path / event["file"])
    assert "fatigue 2 of 7" in " ".join(recording.notes)
    assert find_recipe(recording.notes).paradigm == "imagery"
    cues = [each for each in recording.annotations if each.label != "rest"]
    assert len(cues) >= 28
    for cue in cues:
        true_s = board.true_time_s(recording, cue.onset_s)
        onsets_s = [each.onset_s for each in board.wearer.annotations if each.label == cue.label]
        assert min(abs(onset_s - true_s) for onset_s in onsets_s) <= HOP_S

    train = ["train", event["file"], "--paradigm=imagery", "--classes=left,right", "--out=me.bsm"]
    assert json_output(*train, cwd=tmp_path)[0]["verdict"] == "usable"

    wearer = SyntheticWearer(MOTOR_CHANNELS, run=1)
    for number in range(100):
        wearer.plan(20 + 12 * number, 4, ("left", "right")[number % 2])
    with simulated_board(wearer) as server:
        write_config(tmp_path, server.port, "[speech]\nenabled = false\n[switch]\npin = 17\n")
        with started(tmp_path, "run", "--json") as process:
            presses = (e for e in map(json.loads, process.stdout) if e["event"] == "press")
            first = [next(presses) for _ in range(6)]
    right = [
        any(a.label == p["class"] and 0 < p["t"] - a.onset_s < 5 for a in wearer.annotations)
        for p in first
    ]
    assert sum(right) >= 5


def test_a_warm_up_says_how_today_is_and_keeps_it_for_the_device(tmp_path, board):
    assert "me.bsm" in refusal("calibrate", "warm-up", cwd=tmp_path)
    quick_model_file(tmp_path).rename(tmp_path / "me.bsm")
    with started(tmp_path, "calibrate", "warm-up", "--json", env=not_posix(tmp_path)) as process:
        *_, result, finished = prompts(process, board)
        assert process.wait() == 0
    assert (result["event"], result["verdict"], finished["complete"]) == ("warm-up", "usual", True)
    (day,) = read_days(tmp_path / "state")
    assert day.tally.hits == result["hits"] > 8
    assert find_recipe(read_recording(tmp_path / finished["file"]).notes).classes == "right"


def test_a_kill_leaves_a_journal_that_can_be_read(tmp_path, board):
    with started(tmp_path, "calibrate", "imagery", "--out=a.bdf", "--json") as process:
        trial = second_trial(process, board)
        eventually(lambda: read_recording(tmp_path / "a.bsr").seconds >= trial["t"] + 4)
    last = read_recording(tmp_path / "a.bsr").annotations[2]
    assert (last.onset_s, last.label) == (trial["t"], trial["label"])
    assert "already exists" in refusal("calibrate", "imagery", "--out=a.bdf", cwd=tmp_path)


def test_ctrl_c_keeps_the_recording_here_as_fif(tmp_path, board):
    with started(tmp_path, "calibrate", "imagery", "--out=a_raw.fif", "--json") as process:
        second_trial(process, board)
        process.send_signal(signal.SIGINT)
        last = json.loads(process.stdout.readlines()[-1])
        assert process.wait() == 0
    assert (last["complete"], last["file"]) == (False, "a_raw.fif")
    raw = mne.io.read_raw_fif(tmp_path / "a_raw.fif", verbose="error")
    assert find_recipe(raw.annotations.description).classes == "left+right"
    assert raw.annotations.description[1] in ("left", "right")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a_raw.fif", "config.toml"]


def test_the_file_goes_under_the_present_folder_and_not_beside_the_config(tmp_path, board):
    (home := tmp_path / "home").mkdir()
    config = f"--config={tmp_path / 'config.toml'}"
    with started(home, "calibrate", "imagery", config, "--json") as process:
        second_trial(process, board)
        assert len(list(home.glob("recordings/imagery-*.bsr"))) == 1


def test_a_protocol_of_ones_own_is_spoken(tmp_path, board):
    card = SoundCard(tmp_path / "card")
    write_config(tmp_path, board.port, more="")
    (tmp_path / "own.toml").write_text(
        'idle_s = 0\n[[parts]]\ntasks = [{ label = "tongue", say = "Tongue up" }]\n'
    )
    environment = os.environ | card.environment
    with started(tmp_path, "calibrate", "own.toml", "--json", env=environment) as process:
        assert second_trial(process, board)["label"] == "tongue"
        assert eventually(lambda: card.times_played(Phrase("Tongue up")))


def test_for_people_it_shows_cues_and_the_next_command(tmp_path):
    with simulated_board(SyntheticWearer(MOTOR_CHANNELS), speed=30) as server:
        write_config(tmp_path, server.port)
        with started(tmp_path, "calibrate", "muscle", "--out=a b.bdf") as process:
            assert any(">>> CLENCH <<<" in line for line in process.stdout)
            type_line(process, "q")
            assert "train 'a b.bdf' --paradigm muscle --classes clench" in process.stdout.read()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((), "start with: brainswitch calibrate screening"),
        (("imagry",), "Did you mean imagery"),
        (("ssvep",), "seizures"),
        (("imagery", "--out=a.csv"), "must end in .bdf"),
        (("imagery", "--trials=0"), "from 1 to"),
    ],
)
def test_refusals_leave_nothing_behind(tmp_path, arguments, cause):
    write_config(tmp_path, tmp_path / "no-dongle")
    assert cause in refusal("calibrate", *arguments, cwd=tmp_path, stdin=subprocess.DEVNULL)
    assert [path.name for path in tmp_path.iterdir()] == ["config.toml"]


def test_with_no_board_it_says_why_and_leaves_no_file(tmp_path):
    write_config(tmp_path, tmp_path / "no-dongle")
    with started(tmp_path, "calibrate", "screening", "--out=a.bdf", "--json") as process:
        assert any(json.loads(line)["event"] == "fault" for line in process.stdout)
        process.terminate()
        assert process.wait() == 1
    assert [path.name for path in tmp_path.iterdir()] == ["config.toml"]
