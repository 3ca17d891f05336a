"""Which model runs: trials, going back, and damage to the store."""

import json
import os
import pwd
import socket
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import pytest
from gpiozero import OutputDevice

from brainswitch.cli import main
from brainswitch.errors import UserError
from brainswitch.models import slots
from brainswitch.models.supervisor import MAX_STRIKES
from brainswitch.pipeline import Pipeline
from support.devices import model_bytes
from support.environment import brainswitch
from support.pins import eventually, mock_pins


def names(pi):
    return [slot.name.removesuffix(".bsm") for slot in pi.slots.read().line_up]


def pass_trial(pi):
    pi.slots.update(replace(pi.slots.read().current, on_trial=False))


def test_two_models_are_kept_and_rollback_swaps_them(pi):
    pi.give("first", "second", "third")
    assert len(list(pi.state.glob("models/*.bsm"))) == 2
    for expected in ("second", "third"):
        assert main(["rollback", f"--config={pi.config}"]) == 0
        assert pi.boots() == expected


def test_a_model_that_never_ran_does_not_push_out_one_that_did(pi):
    pi.give("old")
    pi.slots.offer(model_bytes("untried"), "untried.bsm")
    pi.give("new", "new")
    assert names(pi) == ["new", "old"]


def test_rollback_needs_an_earlier_model_that_is_whole(pi, capsys):
    pi.give("old")
    assert main(["rollback", f"--config={pi.config}"]) == 1
    assert "no earlier model" in capsys.readouterr().err
    pi.give("new")
    pi.slots.path(pi.slots.read().previous).write_bytes(b"worn out")
    assert main(["rollback", f"--config={pi.config}"]) == 1
    assert "old.bsm is damaged" in capsys.readouterr().err
    assert pi.boots() == "new"


def test_a_model_that_keeps_crashing_on_the_signal_is_given_up(pi, monkeypatch):
    pi.give("old")
    pi.slots.offer(model_bytes("new"), "new.bsm")
    step = Pipeline.step

    def crashing(pipeline, block):
        return 1 / 0 if pipeline.model.classes == ("new",) else step(pipeline, block)

    monkeypatch.setattr(Pipeline, "step", crashing)
    for _ in range(MAX_STRIKES):
        with pytest.raises(ZeroDivisionError):
            pi.boots()
    assert pi.boots() == "old"
    assert names(pi) == ["old"]
    assert "did not start" in next(each.text for each in pi.events if each.name == "say")


def test_a_kill_counts_against_a_model_only_while_it_has_a_signal(pi, port):
    pi.give("old")
    pi.slots.offer(model_bytes("new"), "new.bsm")
    pi.configure(pi.root / "no-dongle")
    with pi.running() as service:
        service.hears(lambda event: event["event"] == "fault")
        eventually(lambda: pi.slots.read().current.strikes == 0)
    assert (names(pi), pi.slots.read().current.on_trial) == (["new", "old"], True)

    pi.configure(port)
    with pi.running():
        eventually(lambda: pi.slots.read().current.strikes == 1)
    assert pi.slots.read().current.strikes == 1

    with pi.running():
        eventually(lambda: not pi.slots.read().current.on_trial)
    assert names(pi) == ["new", "old"]


def test_a_fault_that_stops_every_model_is_blamed_on_none(pi):
    pi.give("old")
    pi.slots.offer(model_bytes("new"), "new.bsm")
    pi.configure(more="switch = { pin = 17 }")
    with mock_pins():
        with OutputDevice(17):
            for _ in range(MAX_STRIKES + 1):
                with pytest.raises(UserError, match="Cannot use GPIO pin 17"):
                    pi.boots()
        assert pi.boots() == "new"
    assert pi.slots.read().failure is None


def test_a_slip_in_the_config_does_not_cost_a_proven_model(pi):
    pi.give("old", "new")
    pass_trial(pi)
    pi.configure(more="switch = { jacks = { old = 1 } }")
    with pytest.raises(UserError, match="which the model lacks"):
        pi.boots()
    assert names(pi) == ["new", "old"]


def test_a_model_that_rots_on_the_card_gives_way_to_the_one_before(pi):
    pi.give("old", "new")
    pass_trial(pi)
    pi.slots.path(pi.slots.read().current).write_bytes(model_bytes("new")[:-100])
    assert pi.boots() == "old"


@pytest.mark.parametrize(
    "text", ["", "[]", '{"version": 1, "current": {"sha256": "../x", "name": ""}}']
)
def test_a_damaged_list_of_slots_is_rebuilt(pi, text):
    pi.give("old", "new")
    os.utime(pi.slots.path(pi.slots.read().previous), (0, 0))
    (pi.state / "models/slots.json").write_text(text)
    assert pi.boots() == "new"
    assert json.loads((pi.state / "models/slots.json").read_text())["previous"]


def test_a_newer_list_of_slots_is_set_aside_and_the_wearer_keeps_their_model(pi):
    pi.give("old")
    (pi.state / "models/slots.json").write_text('{"version": 2}')
    assert pi.boots() == "old"
    assert "set-aside" in [each.code for each in pi.events if each.name == "fault"]
    assert (pi.state / "models/slots.json.set-aside-1").read_text() == '{"version": 2}'


def test_a_full_card_does_not_stop_the_device(pi, monkeypatch):
    pi.give("old")

    def full(path, data):
        raise UserError(f"Cannot write {path}: No space left on device.")

    monkeypatch.setattr(slots, "write_atomically", full)
    (pi.boot / "brainswitch.bsm").write_bytes(model_bytes("new"))
    assert pi.boots() == "old"


def test_with_no_model_a_terminal_is_told_and_a_service_waits(pi):
    with pytest.raises(UserError, match="no model yet"):
        pi.boots()
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0brainswitch-test-{os.getpid()}")
        systemd.settimeout(60)
        environment = os.environ | {"NOTIFY_SOCKET": f"@brainswitch-test-{os.getpid()}"}
        with pi.running(env=environment) as service:
            assert b"READY=1\nSTATUS=Waiting for a model" in systemd.recv(100)
            pi.slots.offer(model_bytes("first"), "first.bsm")
            service.hears(lambda event: "first" in event.get("scores", ()))


def test_a_named_file_runs_as_it_is_and_loads_none_of_this(pi, capsys):
    pi.give("deployed")
    text = pi.config.read_text()
    pi.config.write_text(text.replace("pickup =", f'path = "{pi.model_file("named")}", pickup ='))
    assert main(["run", f"--config={pi.config}"]) == 1
    assert "both path and pickup" in capsys.readouterr().err
    pi.config.write_text(pi.config.read_text().replace(f'["{pi.boot}"]', "[]"))
    verbose = os.environ | {"PYTHONVERBOSE": "1"}
    done = brainswitch("run", "--config", pi.config, "--scores", env=verbose)
    assert "named" in done.stdout
    assert "brainswitch.models.slots" not in done.stderr
    assert main(["rollback", f"--config={pi.config}"]) == 1
    assert "Remove path" in capsys.readouterr().err


CHANGE_USER = """
import fcntl, os, pathlib, sys
from brainswitch.install.owner import become_owner
from brainswitch.models.slots import Slots
folder = pathlib.Path(sys.argv[1])
os.setuid(int(sys.argv[2]))
become_owner(folder, ["rollback", "--json"])
Slots(folder).offer(b"model", "name")
"""


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can change user")
def test_other_users_act_as_the_owner_of_the_state():
    owner = pwd.getpwnam("nobody")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        folder.chmod(0o755)
        (folder / "state").mkdir(0o700)
        os.chown(folder / "state", owner.pw_uid, owner.pw_gid)
        (folder / "sudo").write_text('#!/bin/sh\necho "$@"\n')
        (folder / "sudo").chmod(0o755)

        def as_user(uid):
            command = [sys.executable, "-c", CHANGE_USER, folder / "state", str(uid)]
            return subprocess.check_output(command, env={"PATH": name}, text=True)

        assert as_user(1000) == f"-u nobody -- {sys.executable} -m brainswitch rollback --json\n"
        assert as_user(0) == ""
        assert [path.owner() for path in (folder / "state").rglob("*")] == ["nobody"] * 3
