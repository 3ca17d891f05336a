"""Who is let in, and what happens when the page cannot be served."""

import json
import socket
import stat

import pytest

from brainswitch.config import load_config
from brainswitch.config.console import ConsoleSettings
from brainswitch.console import server
from brainswitch.console.addresses import TOKEN, ensure_token, is_our_name, read_token
from brainswitch.errors import UserError
from support.console import request, running, write_config
from support.models import quick_model
from support.pins import eventually

LOCKED = "port = 0\nrequire_token = true"


@pytest.mark.parametrize("address", ["0.0.0.0", "::", "192.0.2.7", "2001:db8::1", "fe80::1"])
def test_any_address_but_loopback_demands_the_token(address):
    assert ConsoleSettings(address).needs_token


@pytest.mark.parametrize("address", ["127.0.0.1", "127.0.0.2", "::1"])
def test_loopback_demands_it_only_if_told_to_or_given_another_name(address):
    assert not ConsoleSettings(address).needs_token
    assert ConsoleSettings(address, require_token=True).needs_token
    assert ConsoleSettings(address, hostnames=("pi.example",)).needs_token


def test_the_default_is_loopback():
    assert ConsoleSettings().address == "127.0.0.1"


def test_only_the_devices_own_names_count():
    settings = ConsoleSettings("0.0.0.0", hostnames=("Pi.example",))
    ours = ["192.0.2.7", "localhost", "pi.EXAMPLE.", socket.gethostname(), "::1"]
    others = ["192.0.2.8", "other.example", "localhost.other.example", "pi.example.test"]
    assert [host for host in ours + others if is_our_name(host, "192.0.2.7", settings)] == ours


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ('address = "my pi"', "must be an IP address"),
        ('hostnames = ["http://pi:80"]', "bare name"),
        ("port = 70000", "from 0 to 65535"),
    ],
)
def test_bad_settings_are_explained(tmp_path, line, words):
    with pytest.raises(UserError, match=words):
        load_config(write_config(tmp_path, "auto", console=line))


def test_nothing_is_told_or_done_without_the_token(tmp_path):
    with running(tmp_path, quick_model(), console=LOCKED) as rig:
        url, token = rig.url, read_token(tmp_path / "state")
        assert token not in url
        for headers in ({}, {"Authorization": "Bearer wrong"}, {"Authorization": "Bearer \xe9"}):
            for path in ("/", "/api/state", "/page/live", "/api/calibrations/a.bdf", "/?token=a"):
                assert request(url, "GET", path, headers=headers).status == 401
            assert request(url, "POST", "/api/test-press", headers=headers).status == 401
        assert rig.closures == 0
        bearer = {"Authorization": f"Bearer {token}"}
        assert request(url, "POST", "/api/test-press", headers=bearer).status == 200
        assert rig.closures == 1
    assert token not in "".join(path.read_text() for path in tmp_path.rglob("*.jsonl"))


def test_the_token_is_private_lasting_and_different_on_each_device(tmp_path):
    token = ensure_token(tmp_path / "a")
    assert stat.S_IMODE((tmp_path / "a" / TOKEN.name).stat().st_mode) == 0o600
    assert ensure_token(tmp_path / "a") == token != ensure_token(tmp_path / "b")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{"version": 2}', "newer brainswitch"),
        ('{"version": 1, "token": ""}', "damaged"),
        ("[1]", "damaged"),
        ("", "damaged"),
    ],
)
def test_a_bad_token_file_gives_way_to_a_new_token(tmp_path, text, words):
    (tmp_path / TOKEN.name).write_text(text)
    with pytest.raises(UserError, match=words):
        read_token(tmp_path)
    assert ensure_token(tmp_path) == read_token(tmp_path)
    assert (tmp_path / f"{TOKEN.name}.set-aside-1").read_text() == text


def test_a_foreign_host_or_origin_is_refused(rig):
    own = rig.url.rstrip("/")
    for headers in (
        {"Host": "other.example"},
        {"Host": "other.example", "Origin": "http://other.example"},
        {"Host": "other.example@127.0.0.1"},
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "same-site"},
    ):
        assert request(own, "POST", "/api/test-press", headers=headers).status == 403
        assert request(own, headers=headers).status == 403
    assert rig.closures == 0
    assert request(own, headers={"Origin": own}).status == 200
    assert request(own, headers={"Host": "localhost:9000"}).status == 200  # an SSH tunnel
    assert request(own, path="/static/..%2Fserver.py").status == 404
    assert "default-src 'none'" in request(own, path="/").headers["Content-Security-Policy"]


def test_a_busy_port_is_a_fault_that_heals_while_the_switch_works(tmp_path, monkeypatch):
    monkeypatch.setattr(server, "RETRY_S", 0.05)
    with socket.create_server(("127.0.0.2", 0)) as squatter:
        console = f'address = "127.0.0.2"\nport = {squatter.getsockname()[1]}'
        with running(tmp_path, quick_model(), console=console) as rig:
            assert eventually(lambda: rig.device.faults.get("console")).code == "console-busy"
            rig.press()
            assert rig.closures
            squatter.close()
            assert "console" not in [fault["source"] for fault in rig.state()["faults"]]


def test_a_token_that_cannot_be_opened_keeps_the_page_shut_until_it_can(tmp_path, monkeypatch):
    monkeypatch.setattr(server, "RETRY_S", 0.05)
    path = tmp_path / "state" / TOKEN.name
    path.mkdir(parents=True)
    with running(tmp_path, quick_model(), console=LOCKED) as rig:
        assert eventually(lambda: rig.device.faults.get("console")).code == "console-token"
        assert not rig.heard("console")
        path.rmdir()
        assert request(rig.url).status == 401
        assert json.loads(path.read_text())["version"] == 1
