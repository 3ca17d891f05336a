"""`simulate --follow`: a synthetic wearer who obeys the cues that `calibrate --json` writes."""

import json
import subprocess

import numpy as np
import pytest

from brainswitch_tools.recordings import read_recording
from brainswitch_tools.simulator.cued import CuedWearer
from brainswitch_tools.simulator.routine import Routine
from brainswitch_tools.simulator.wearer import SyntheticWearer
from support.environment import COMMAND, refusal


def prompt(t, label, seconds=4.0):
    return json.dumps({"event": "prompt", "t": t, "label": label, "seconds": seconds}) + "\n"


def intention_after(seconds, source, wearer):
    for _ in range(round(10 * seconds)):
        source.read(25)
    return wearer.intention


def append(path, text):
    with path.open("a") as file:
        file.write(text)


def test_the_wearer_obeys_prompts_and_then_goes_back_to_the_routine(tmp_path):
    wearer, cues = SyntheticWearer(["C3"]), tmp_path / "cues"
    source = CuedWearer(wearer, cues, Routine(wearer, "right"))
    assert intention_after(8, source, wearer) == "right"
    append(cues, prompt(3, "left") + '{"event": "fault"}\n[]\nplain words\n')
    assert intention_after(4, source, wearer) == "left"
    line = prompt(7, "rest", 8)
    append(cues, line[:30])
    assert intention_after(1, source, wearer) == "left"
    append(cues, line[30:])
    assert intention_after(5, source, wearer) == "rest"
    assert intention_after(10, source, wearer) == "right"


def test_an_old_calibration_is_passed_over_and_a_killed_one_is_given_up(tmp_path):
    wearer, cues = SyntheticWearer(["C3"]), tmp_path / "cues"
    cues.write_text(prompt(3, "rest") * 1000 + prompt(7, "left"))
    source = CuedWearer(wearer, cues, wearer)
    assert intention_after(1, source, wearer) is None
    cues.write_text(prompt(3, "feet"))
    assert intention_after(1, source, wearer) == "feet"
    assert intention_after(10, source, wearer) is None


def test_the_wearer_watches_the_letter_to_copy_and_then_each_wish(tmp_path):
    wearer, cues = SyntheticWearer(["Pz"]), tmp_path / "cues"
    source = CuedWearer(wearer, cues, wearer, ["Wake", "hi"])
    source.read(500)  # so the device's clock is 2 s behind

    def see(*events):
        t = wearer.t - 2
        flashes = [
            {"event": "flash", "cue": t + 0.3 + place / 5, "items": [item]}
            for place, item in enumerate(("w", "Wake", "h"))
        ]
        append(cues, "".join(json.dumps({"t": t, **each}) + "\n" for each in (*events, *flashes)))
        source.read(250)
        seen = [each for each in wearer.annotations if each.label in ("target", "other")][-3:]
        assert seen[0].onset_s == pytest.approx(t + 2.3, abs=0.005)
        return [each.label for each in seen].index("target")

    assert see({"event": "prompt", "text": "WATER: watch W", "seconds": 1}) == 0
    assert see({"event": "prompt", "text": "Finished."}, {"event": "flash", "cue": None}) == 1
    assert see({"event": "woke"}, {"event": "text", "text": "", "choices": ["w", "h"]}) == 2


def test_the_two_commands_record_a_wearer_who_closes_their_eyes_on_cue(tmp_path):
    (tmp_path / "config.toml").write_text(
        f'[board]\nport = "{tmp_path / "cyton"}"\nchannels = ["O1", "O2"]\n'
        "[speech]\nenabled = false\n"
    )
    (tmp_path / "own.toml").write_text(
        "idle_s = 0\n[[parts]]\ntrials = 2\ntrial_s = 12\nrest_s = [12, 12]\n"
        'tasks = [{ label = "closed" }]\n'
    )
    flags = ["--port=cyton", "--channels=O1,O2", "--follow=cues", "--speed=8", "--json"]
    calibrate = [*COMMAND, "calibrate", "own.toml", "--out=a.bdf", "--json"]
    with (
        subprocess.Popen(
            [*COMMAND, "simulate", *flags], cwd=tmp_path, stdout=subprocess.PIPE
        ) as board,
        (tmp_path / "cues").open("w") as cues,
    ):
        try:
            board.stdout.readline()
            subprocess.run(
                calibrate, cwd=tmp_path, stdin=subprocess.DEVNULL, stdout=cues, check=True
            )
        finally:
            board.terminate()
    recording = read_recording(tmp_path / "a.bdf")

    def alpha(label):
        """Over the second half of each whole trial, since a busy machine delays the cue."""
        ends = [
            round((each.onset_s + 12) * 250)
            for each in recording.annotations
            if each.label == label and each.duration_s == 12
        ]
        spectra = [np.fft.rfft(recording.microvolts[0, end - 1500 : end]) for end in ends]
        return np.mean(np.abs(spectra)[:, 8 * 6 : 13 * 6] ** 2)

    assert alpha("closed") > 3 * alpha("rest")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--wish=Yes"], "Add --follow"),
        (["--follow=."], "Name an ordinary file"),
        (["--follow=absent/cues"], "a folder that exists"),
        (["--follow=cues", "run.edf"], "--follow steers the synthetic wearer"),
    ],
)
def test_what_cannot_be_followed_is_refused(tmp_path, flags, message):
    assert message in refusal("simulate", *flags, cwd=tmp_path)
