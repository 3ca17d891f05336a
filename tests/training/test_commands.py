"""`train` and `replay` as people and scripts call them."""

import json
from dataclasses import replace

import pytest

from brainswitch.cli import main
from brainswitch_tools.recordings import write_recording
from brainswitch_tools.simulator.wearer import record_session
from support.environment import DATA, brainswitch, json_output, needs_data

CHANNELS = ("C3", "Cz", "C4")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    for name, run in (("1.edf", 1), ("2.bdf", 2), ("3_raw.fif", 3)):
        session = record_session(["left", "right"], channels=CHANNELS, run=run, trials=5)
        write_recording(folder / name, session)
    write_recording(folder / "slow.edf", record_session(["left"], channels=CHANNELS, rate_hz=125))
    write_recording(folder / "bare.edf", replace(session, annotations=()))
    write_recording(folder / "back.edf", record_session(["left"], channels=["O1"], trials=1))
    brief = record_session(["left"], channels=CHANNELS, trials=1, rest_s=3)
    write_recording(folder / "brief.edf", brief)
    marks = tuple(replace(each, duration_s=0) for each in session.annotations)
    write_recording(folder / "marks.edf", replace(session, annotations=marks))
    cues = tuple(each for each in session.annotations if each.label != "rest")
    write_recording(folder / "cues.edf", replace(session, annotations=cues))
    (folder / "junk.bsm").write_bytes(b"not a model")
    return folder


@pytest.fixture(scope="module")
def trained(folder):
    (result,) = json_output(
        *("train", "1.edf", "2.bdf", "--paradigm", "imagery", "--classes", "left+right"),
        *("--idle", "rest", "--channels", "c3,C4", "--rate", 125, "--out", "new/me.bsm"),
        cwd=folder,
    )
    return result


def test_train_prints_one_object_and_writes_the_model_and_its_report(folder, trained):
    assert trained["verdict"] == "usable"
    assert trained["estimate"]["hit"] >= 0.7
    assert (trained["channels"], trained["rate"], trained["mains"]) == (["C3", "C4"], 125, 50)
    assert [each["method"] for each in trained["candidates"]] == ["tangent", "fbcsp", "csp"]
    assert sorted(path.name for path in (folder / "new").iterdir()) == ["me.bsm", "me.html"]


def test_replay_reads_no_labels(folder, trained):
    labelled, bare = (
        json_output("replay", name, "--model", trained["model"], "--scores", cwd=folder)
        for name in ("cues.edf", "bare.edf")
    )
    assert labelled == bare
    assert bare[0] == {"event": "ready", "t": 0.0}
    assert {each["event"] for each in bare} == {"ready", "score", "press", "release"}
    assert all(0 <= each["scores"]["left+right"] <= 1 for each in bare if "scores" in each)
    assert {each["class"] for each in bare if "class" in each} == {"left+right"}


def test_with_no_idle_label_the_gaps_serve_and_the_summary_is_plain(folder):
    done = brainswitch(
        *("train", "cues.edf", "--paradigm", "imagery", "--classes", "left+right"),
        *("--out", "gaps.bsm", "--no-report"),
        cwd=folder,
    )
    assert done.returncode == 0
    assert done.stdout.startswith("Verdict: ")
    assert "the time between trials is idle" in done.stderr
    assert not (folder / "gaps.html").exists()


TRAIN = "train --paradigm imagery --out refused.bsm"


@pytest.mark.parametrize(
    ("command", "complaints"),
    [
        (f"{TRAIN} absent.edf", ["absent.edf"]),
        (f"{TRAIN} 1.edf --classes lfet", ["'lfet'", "left, rest, right"]),
        (f"{TRAIN} 1.edf --idle T0", ["'T0'", "--idle", "left, rest, right"]),
        (f"{TRAIN} 1.edf --classes left,left+right", ["left is in two classes"]),
        (f"{TRAIN} 1.edf --channels C3,C9", ["C9", "C3, Cz, C4"]),
        (f"{TRAIN} 1.edf --channels C3,c3", ["twice"]),
        (f"{TRAIN} 1.edf --method magic", ["tangent, fbcsp, csp"]),
        (f"{TRAIN} 1.edf --rate 1e9", ["from 50 to 16000"]),
        (f"{TRAIN} 1.edf --frequencies 10", ["only for --paradigm ssvep"]),
        (f"{TRAIN} 1.edf slow.edf", ["250 Hz", "125 Hz", "--rate"]),
        (f"{TRAIN} 1.edf back.edf", ["no channel in common"]),
        (f"{TRAIN} 1.edf 1.edf", ["the same signal"]),
        (f"{TRAIN} 1.edf bare.edf", ["bare.edf has none of the labels"]),
        (f"{TRAIN} bare.edf", ["no labels"]),
        (f"{TRAIN} marks.edf", ["--trial-seconds"]),
        (f"{TRAIN} brief.edf", ["too few"]),
        (f"{TRAIN} 1.edf --out 1.edf", ["ends in .bsm"]),
        (f"{TRAIN} absent.edf --out 1.edf/me.bsm", ["Cannot write"]),
        pytest.param(f"{TRAIN} 1.edf --out {'x' * 300}.bsm", ["too long"], id="long --out"),
        pytest.param(f"inspect 1.edf --save {'x' * 300}.edf", ["too long"], id="long --save"),
        (f"{TRAIN} 1.edf --false-per-min 1e-320", ["at least"]),
        ("replay 1.edf --model absent.bsm", ["absent.bsm"]),
        ("replay 1.edf --model junk.bsm", ["junk.bsm is damaged"]),
        ("replay back.edf --model new/me.bsm", ["no channel C3, C4", "O1"]),
    ],
)
def test_bad_input_gets_one_message(folder, trained, command, complaints, monkeypatch, capsys):
    monkeypatch.chdir(folder)
    assert main(command.split()) == 1
    printed = capsys.readouterr()
    assert printed.out == ""
    assert printed.err.count("\n") == 1
    assert [each for each in complaints if each not in printed.err] == []
    assert not (folder / "refused.bsm").exists()


@pytest.fixture
def printed_by(capsys):
    """In this process, which has already paid for the imports."""

    def run(*words):
        assert main([*map(str, words), "--json"]) == 0
        return [json.loads(line) for line in capsys.readouterr().out.splitlines()]

    return run


@needs_data
def test_a_physionet_run_trains_and_replays_as_downloaded(tmp_path, printed_by):
    recording, model = DATA / "formats" / "physionet.edf", tmp_path / "me.bsm"

    def channels_used(*flags):
        (result,) = printed_by(
            *("train", recording, "--paradigm", "imagery", "--classes", "T1+T2", "--idle", "T0"),
            *("--out", model, "--no-report", *flags),
        )
        assert result["estimate"]["trials"] == 15
        events = printed_by("replay", recording, "--model", model)
        assert "press" in {each["event"] for each in events}
        return result["channels"]

    channels = channels_used("--method", "fbcsp")
    assert len(channels) == 64
    # The tangent space of all 64 is slow, and 25 are already too many for the penalty's search.
    assert channels_used("--channels", ",".join(channels[:25])) == channels[:25]


@needs_data
@pytest.mark.parametrize(
    ("name", "paradigm", "classes", "idle"),
    [
        ("humming-imagined_raw.fif.gz", "imagery", "high", "low"),
        ("yes-no-protocol_raw.fif.gz", "imagery", "True-TMI-", "False-TMI-"),
        ("yes-no-protocol_raw.fif.gz", "imagery", "True-LMI-", "False-LMI-"),
        ("yes-no-protocol_raw.fif.gz", "ssvep", "True-SSVEP-,False-SSVEP-", "unlabelled"),
    ],
)
def test_the_published_yes_no_recordings_are_not_flattered(
    tmp_path, printed_by, name, paradigm, classes, idle
):
    (result,) = printed_by(
        *("train", DATA / "formats" / name, "--paradigm", paradigm, "--classes", classes),
        *("--idle", idle, "--out", tmp_path / "me.bsm"),
    )
    assert result["verdict"] == "unusable"
