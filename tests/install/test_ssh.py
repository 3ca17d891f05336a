"""`deploy` against a real sshd, and the run that takes the model up."""

import hashlib
import itertools
import socket
import subprocess

import pytest

from brainswitch.cli import main
from brainswitch.storage import paths
from brainswitch.storage.files import locked
from brainswitch_tools.deploy.ssh import parse_remote
from support.devices import Pi, killed_at, model_bytes
from support.environment import brainswitch, json_output, refusal


def deploy(sshd, pi, model, *more):
    return main(["deploy", str(model), *sshd.flags, f"--root={pi.root}", *more])


def test_a_running_device_takes_the_model_up_and_rolls_back(sshd, pi, port):
    pi.use_command()
    pi.give("old")
    pi.configure(port)
    with pi.running() as service:
        assert service.scoring() == "old"
        outcome = json_output("deploy", pi.model_file("new"), *sshd.flags, "--root", pi.root)
        sha256 = hashlib.sha256(model_bytes("new")).hexdigest()
        assert outcome == [{"status": "running", "model": "new.bsm", "sha256": sha256}]
        service.comes_to_score("new")
        assert "old.bsm" in brainswitch("rollback", "--config", pi.config).stdout
        service.comes_to_score("old")
        service.process.terminate()
        assert service.process.wait(60) == 0


def test_deploy_hears_that_the_device_went_back(sshd, pi, port, capfd):
    pi.use_command()
    pi.give("old")
    pi.configure(port, "switch = { jacks = { old = 1 } }")
    with pi.running() as service:
        service.scoring()
        assert deploy(sshd, pi, pi.model_file("new")) == 1
        service.hears(lambda event: "did not start" in event.get("text", ""))
        assert service.scoring() == "old"
    message = capfd.readouterr().err
    assert "went back to old.bsm" in message
    assert "names the class 'old', which the model lacks" in message


def test_killed_at_every_step_the_device_keeps_a_model(sshd, pi, port, tmp_path):
    pi.give("older", "old")
    pi.configure(port)
    after_a_power_cut = []
    with pi.running() as service:
        service.scoring()
        for step in itertools.count(1):
            pi.use_command(killed_at(step, pi.state))
            finished = deploy(sshd, pi, pi.model_file("new")) == 0
            assert service.scoring() in ("old", "new")
            with locked(pi.state / "models"):  # holds the run's own writes still while copying
                copy = pi.copy_to(tmp_path / str(step))
            after_a_power_cut.append(copy.boots())
            if finished:
                break
        service.comes_to_score("new")
    assert step > 5
    assert after_a_power_cut == sorted(after_a_power_cut, key=["old", "new"].index)
    assert after_a_power_cut[0] == "old"
    assert after_a_power_cut[-1] == "new"
    assert len(list(pi.state.glob("models/*"))) == 3


def test_a_transfer_that_is_cut_short_changes_nothing(sshd, pi):
    pi.use_command()
    pi.give("old")
    command = [str(pi.root / paths.COMMAND), "receive", f"--config={pi.config}"]
    for length in (0, 5000, -1):
        done = parse_remote(sshd.address, sshd.config).run(
            'exec "$@"', *command, input=model_bytes("new")[:length], stderr=subprocess.PIPE
        )
        assert b"is damaged" in done.stderr
    assert pi.boots() == "old"


def test_a_model_that_does_not_fit_the_board_is_refused_there(sshd, pi, capfd):
    pi.use_command()
    pi.give("old")
    elsewhere = ("O1", "O2", "P3", "P4", "T7", "T8", "F3", "F4")
    assert deploy(sshd, pi, pi.model_file("new", channels=elsewhere)) == 1
    assert "does not fit" in capfd.readouterr().err
    assert deploy(sshd, pi, pi.model_file("new", verdict="unusable")) == 1
    assert "allow_unusable" in capfd.readouterr().err
    assert pi.slots.read().incoming is None


def test_names_stay_text(sshd, tmp_path, capfd):
    pi = Pi(tmp_path / "a 'root' $HOME")
    pi.use_command()
    name = "-o$(touch made);`touch made` 'é'.bsm"
    (tmp_path / name).write_bytes(model_bytes("new"))
    assert deploy(sshd, pi, tmp_path / name) == 0
    assert "will use it when it next starts" in capfd.readouterr().out
    assert pi.slots.read().incoming.name == name


@pytest.mark.parametrize(
    "text", ["-oProxyCommand=x@pi", "me@-oProxyCommand=x", "me@pi;ls", "me@pi x", "$(x)@pi", "pi"]
)
def test_an_address_is_never_an_option_or_a_command(text):
    assert parse_remote(text, None) is None


def test_addresses_as_people_type_them():
    assert parse_remote(" j.doe@pi-5.local:2222", None).port == "2222"
    assert parse_remote("me@[::1]", None).host == "::1"


def test_a_device_without_the_runtime_is_told_apart_from_one_that_is_off(sshd, pi):
    model = pi.model_file("new")
    assert "Add --install" in refusal("deploy", model, *sshd.flags, "--root", pi.root)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        to = f"--to=me@127.0.0.1:{unanswered.getsockname()[1]}"
        assert "Check that the Pi is on" in refusal("deploy", model, to, sshd.flags[1])


def test_one_command_sets_up_a_fresh_device(sshd, pi, offline, monkeypatch):
    (pi.boot / "config.txt").touch()
    pi.config.unlink()
    channels = ("Pz", "FC4", "C3", "Cz", "C4", "CP3", "CP4", "FC3")
    model = pi.model_file("new", channels=channels)
    (outcome,) = json_output("deploy", model, "--install", *sshd.flags, "--root", pi.root)
    assert outcome["status"] == "stored"
    assert '["Pz", "FC4", "C3"' in pi.config.read_text()
    assert list(sshd.folder.glob("tmp/tmp.*")) == []
    pi.configure()
    monkeypatch.setenv("PYTHONPATH", offline["PYTHONPATH"])
    command = [pi.root / paths.COMMAND, "run", "--config", pi.config, "--scores"]
    assert "new" in subprocess.run(command, capture_output=True, text=True, check=True).stdout
