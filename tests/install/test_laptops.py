"""With what Windows lacks taken away. No real Windows or Mac is involved."""

import json
import sys

import pytest

from brainswitch.cli import main
from support.console import request
from support.devices import model_bytes
from support.environment import brainswitch
from support.not_posix import not_posix, without_modules


@pytest.mark.parametrize("command", ["install", "receive", "rollback", "open-contact"])
def test_a_command_for_the_pi_refuses_in_one_sentence(command, tmp_path, monkeypatch, capsys):
    without_modules(monkeypatch)
    place = "--root" if command == "install" else "--config"
    assert main([command, f"{place}={tmp_path / 'none'}"]) == 1
    sentence = f"`brainswitch {command}` is for the Raspberry Pi, so run it there."
    assert capsys.readouterr().err == f"brainswitch: {sentence}\n"


def test_a_mac_is_not_installed_on(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(sys, "platform", "darwin")
    assert main(["install", f"--root={tmp_path}"]) == 1
    assert "is for the Raspberry Pi" in capsys.readouterr().err


def test_run_takes_a_deployed_model_settings_and_a_backup_and_stops_cleanly(pi, tmp_path):
    environment = not_posix(tmp_path)
    pi.configure(pi.root / "no-dongle", "console = { port = 0 }")
    model = pi.model_file("first")
    with pi.running(env=environment) as service:

        def restarts(action):
            since = len(service.events)
            outcome = action()
            service.hears(lambda event: event["event"] == "console", since)
            return outcome

        url = service.hears(lambda event: event["event"] == "console")["url"]
        restarts(lambda: brainswitch("deploy", model, "--to", pi.boot, env=environment))
        backup = request(url, "GET", "/page/backup")
        assert backup.status == 200
        change = {"changes": {"board.mains_hz": 60}}
        restarts(lambda: request(url, "POST", "/page/settings", change))
        assert "mains_hz = 60" in pi.config.read_text()
        restarts(lambda: request(url, "POST", "/page/backup", backup.body))
        assert "mains_hz" not in pi.config.read_text()
        assert json.loads(request(url).body)["model"]["classes"] == ["first"]
        service.process.terminate()
        assert service.process.wait() == 0
    assert pi.slots.path(pi.slots.read().current).read_bytes() == model_bytes("first")
