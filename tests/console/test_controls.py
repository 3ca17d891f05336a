"""What the routes do to a running device."""

import socket
from dataclasses import replace
from urllib.parse import urlsplit

from brainswitch.console import viewers
from brainswitch.console.history import History
from brainswitch.conversation.events import Word
from brainswitch.errors import UserError
from brainswitch.events import Fault, Press, Recovered, Say
from brainswitch.models.catalogue import SENSITIVITY
from support.console import request, running
from support.models import quick_model
from support.pins import eventually


def test_a_pause_stops_presses_but_not_scores(rig):
    assert rig.post("/api/pause")["status"] == "paused"
    threshold, closures = rig.device.pipeline.trigger.threshold, rig.closures
    rig.wearer.intend("right")
    eventually(lambda: sum(s.scores["right"] > threshold for s in rig.heard("score")) > 20)
    assert rig.closures == closures
    assert "Resume first" in rig.post("/api/ask", 400)["error"]
    rig.wearer.intend(None)
    assert rig.post("/api/resume")["resumes_in_s"] is None
    rig.press()
    assert rig.closures > closures


def test_a_forgotten_pause_ends_by_itself(tmp_path):
    with running(tmp_path, quick_model(), console="port = 0\npause_minutes = 0.005") as rig:
        assert rig.post("/api/pause")["paused"]
        eventually(lambda: rig.heard("resumed"))


def test_sensitivity_outlives_a_restart_but_not_its_model(tmp_path):
    model = quick_model()
    with running(tmp_path, model) as rig:
        eased = rig.post("/api/sensitivity", sensitivity=1)["model"]["threshold"]
    assert eased < model.trigger.threshold
    with running(tmp_path, model) as rig:
        assert rig.device.pipeline.trigger.threshold == eased
    other = replace(model, trigger=replace(model.trigger, threshold=0.97))
    with running(tmp_path, other) as rig:
        assert rig.device.pipeline.trigger.threshold == 0.97


def test_a_newer_sensitivity_file_does_not_stop_the_switch(tmp_path, caplog):
    (tmp_path / "state").mkdir()
    (tmp_path / "state" / SENSITIVITY.name).write_text('{"version": 2, "sensitivity": 2}')
    with running(tmp_path, quick_model()) as rig:
        assert rig.state()["model"]["sensitivity"] == 0
    assert "newer brainswitch" in caplog.text


def test_a_sensitivity_that_cannot_be_saved_is_used_and_is_a_fault(rig, monkeypatch):
    def full(path, data, mode):
        raise UserError("No space left on device.")

    monkeypatch.setattr("brainswitch.storage.store.write_atomically", full)
    assert rig.post("/api/sensitivity", sensitivity=1)["model"]["sensitivity"] == 1
    assert "sensitivity" in eventually(lambda: rig.device.faults.get("memory")).reason


def test_bad_requests_name_their_cause_and_change_nothing(rig):
    for path, body, words in [
        ("/api/sensitivity", {"sensitivity": 3}, "from -2 to 2"),
        ("/api/sensitivity", b'{"sensitivity": NaN}', "must be a number"),
        ("/api/sensitivity", {}, "is missing"),
        ("/api/sensitivity", b"\xff", "JSON object"),
        ("/api/sensitivity", b"[" * 5000, "JSON object"),
        ("/api/test-press", {"jack": 2}, "no jack 2"),
        ("/api/ask", {"question": "x" * 201}, "at most 200"),
        ("/api/ask", {"question": "\x1b[2J"}, "control characters"),
        ("/api/ask", {"question": None}, "text"),
        ("/page/calibration/start", {"protocol": "../config"}, "The choices are"),
        ("/page/calibration/start", {"protocol": "ssvep"}, "seizures"),
        ("/page/calibration/stop", {}, "No calibration"),
    ]:
        response = request(rig.url, "POST", path, body)
        assert response.status == 400
        assert words in response.body.decode()
    assert request(rig.url, path="/api/calibrations/..%2F..%2Fconfig.toml").status == 404
    state = rig.state()
    assert (state["model"]["sensitivity"], state["paused"], state["question"]) == (0, False, None)


def test_a_browser_that_stops_reading_holds_nothing_up_and_is_dropped(tmp_path, monkeypatch):
    monkeypatch.setattr(viewers, "DEAD_AFTER_S", 600)
    with running(tmp_path, quick_model()) as rig, socket.socket() as stalled:
        place = urlsplit(rig.url)
        stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        stalled.connect((place.hostname, place.port))
        stalled.sendall(
            f"GET /page/live HTTP/1.1\r\nHost: {place.netloc}\r\nUpgrade: websocket\r\n"
            "Connection: Upgrade\r\nSec-WebSocket-Version: 13\r\n"
            f"Sec-WebSocket-Key: {'A' * 22}==\r\n\r\n".encode()
        )
        assert stalled.recv(12) == b"HTTP/1.1 101"
        rig.emit(Say(0, "x" * 4_000_000, "wearer"))  # a state larger than the kernel's buffers
        rig.press()
        assert rig.closures
        monkeypatch.setattr(viewers, "DEAD_AFTER_S", 0.01)
        stalled.sendall(b"\x81\x82\0\0\0\0{}")  # its last reply
        rig.wait_s(2)
        stalled.settimeout(60)
        received = sum(map(len, iter(lambda: stalled.recv(1 << 20), b"")))
        assert received < 8_000_000  # the one state, cut short, and no backlog behind it


def test_a_flapping_fault_does_not_push_presses_off_the_list():
    history = History()
    history.follow(Press(0, "right"))
    for t in range(100):
        history.follow(Fault(t, "It jumped.", "", "burst"))
        history.follow(Recovered(t))
    rows = [(each["kind"], each["count"]) for each in history.as_json()["recent"]]
    assert rows == [("recovered", 1), ("fault", 100), ("press", 1)]


def test_a_built_word_is_shown_in_ipa_and_prompts_are_not_the_wearers_words():
    history = History()
    for event in (Say(0, "Next"), Word(1, "ti"), Word(2, ""), Say(2, "t'i:", "wearer", True)):
        history.follow(event)
    assert [each["text"] for each in history.as_json()["said"]] == ["/ti/"]


def test_a_body_that_cannot_be_unpacked_is_refused_like_any_other(rig):
    response = request(rig.url, "POST", "/api/ask", b"zz", {"Content-Encoding": "gzip"})
    assert response.status == 400
    assert b"must be a JSON object" in response.body
