"""Where the wearer's words may be: not on the card once erased, and never in the journal."""

import errno
import json
import os
import subprocess
import sys

import pytest

from brainswitch.console import erasing
from brainswitch.conversation.events import Answer, Ask, Called, Offer, Select, Text, Word
from brainswitch.events import Fault, Press, Say
from brainswitch.storage.event_log import EventLog, erase_words
from support.console import running
from support.environment import ROOT
from support.models import quick_model
from support.pins import eventually

SECRET = "zebra"
TALK = (
    Text(1, SECRET, (SECRET,)),
    Offer(1, SECRET, next_item=SECRET, groups={"right": (SECRET,)}),
    Select(1, SECRET, 1.0),
    Word(1, SECRET),
    Say(1, SECRET),
    Say(2, SECRET, "wearer"),
    Ask(3, SECRET),
    Answer(4, "yes"),
    Called(5, SECRET),
    Press(6, "last"),
)


def holding_words(state):
    found = []
    for path in state.rglob("*"):
        try:
            found += [path.name] * (SECRET.encode() in path.read_bytes())
        except OSError:  # a folder, or just removed
            continue
    return found


def write_log(state):
    log = EventLog(state, 1600)
    log.write([(0, event) for event in TALK * 3])
    assert len(holding_words(state)) == 2


def logged(state):
    return [json.loads(line) for line in (state / "events.jsonl").read_text().splitlines()]


@pytest.mark.parametrize("has_model", [True, False])
def test_erased_words_are_nowhere_on_the_card(tmp_path, has_model):
    write_log(state := tmp_path / "state")
    with running(tmp_path, quick_model() if has_model else None) as rig:
        rig.emit(*TALK)
        eventually(lambda: "history.json" in holding_words(state))
        for name in (
            "history.json.set-aside-1",
            ".history.json.7.partial",
            ".events.jsonl.7.partial",
            "phrases/kept.json.set-aside-1",
            "settings/restoring.zip",
            "settings/.restoring.zip.7.partial",
            "settings/restoring/undo/0",
        ):
            (state / name).parent.mkdir(parents=True, exist_ok=True)
            (state / name).write_text(SECRET)
        rig.emit(*TALK)  # these are still waiting to be logged
        rig.post("/page/phrases/erase")
        eventually(lambda: not holding_words(state))
        assert SECRET not in json.dumps(rig.state())
        rig.emit(Say(9, "afterwards", "wearer"))
        eventually(lambda: rig.state()["said"])
    assert not holding_words(state)
    assert {"called", "press"} <= {line["event"] for line in logged(state)}
    assert ("afterwards" in json.dumps(logged(state))) == has_model


def test_an_erasure_that_a_power_cut_stopped_is_finished(tmp_path):
    write_log(state := tmp_path / "state")
    erasing.DUE.write(state, erasing.DUE.kind())
    with running(tmp_path, None):
        eventually(lambda: not (state / erasing.DUE.name).exists())
    assert not holding_words(state)


def test_on_a_full_card_the_log_goes_with_its_words(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "full")

    write_log(tmp_path)
    monkeypatch.setattr(os, "fsync", full)
    erase_words(tmp_path)
    assert not holding_words(tmp_path)


def test_without_remember_words_are_shown_and_never_stored(tmp_path):
    write_log(state := tmp_path / "state")
    more = "[write]\nremember = false"
    with running(tmp_path, quick_model(), speech=True, more=more) as rig:
        eventually(lambda: not holding_words(state))
        rig.emit(*TALK)
        assert eventually(lambda: rig.state()["said"])[0]["text"] == SECRET
    assert not holding_words(state)
    assert "Called" in (state / "history.json").read_text()


RUN = """
import logging, sys
import brainswitch.app.life_cycle
from brainswitch.cli import main
from brainswitch.conversation.events import *
from brainswitch.events import *

def run_device(path, config, show):
    for event in {events}:
        show(event)
    error = KeyError(event.reason)
    logging.getLogger("loop").error("speech failed", exc_info=error)
    raise error

brainswitch.app.life_cycle.run_device = run_device
main(sys.argv[1:])
"""


@pytest.mark.parametrize(
    ("supervised", "flags", "prints_words"),
    [(True, [], False), (True, ["--json"], True), (False, [], True)],
)
def test_the_journal_gets_no_words_and_a_script_gets_all(pi, supervised, flags, prints_words):
    events = (*TALK, Fault(7, f"The speech output failed: {SECRET}", "", "internal", "speech"))
    done = subprocess.run(
        [sys.executable, "-c", RUN.format(events=events), "run", "--config", pi.config, *flags],
        env=os.environ | {"NOTIFY_SOCKET": str(pi.root / "notify") if supervised else ""},
        capture_output=True,
        text=True,
        cwd=ROOT,
    )
    assert (SECRET in done.stdout, SECRET in done.stderr) == (prints_words, not supervised)
    assert all(word in done.stdout for word in ("called", "last", "speech output failed"))
    assert done.stderr.count("KeyError") >= 2
