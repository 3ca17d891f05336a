import json
import os
import signal
import subprocess
import sys
from contextlib import suppress
from http.client import HTTPException
from itertools import count, takewhile

from support.console import request
from support.devices import Pi, model_bytes
from support.environment import ROOT

# A fork for each step, so that the imports are paid for once.
DEVICES = """
import json, os, sys
import onnxruntime
import brainswitch.console.server
from brainswitch.cli import main
from brainswitch.console.views import view_classes
from support.killer import arm

view_classes()
for line in sys.stdin:
    step, state, config = json.loads(line)
    if os.fork() == 0:
        print(json.dumps({"pid": os.getpid()}), flush=True)
        arm(step, state)
        os._exit(main(["console", f"--config={config}", "--json"]))
    os.wait()
    print("{}", flush=True)
"""


def upload_until_killed(devices, step, pi):
    """The status of the answer, if one came."""
    print(json.dumps([step, str(pi.state), str(pi.config)]), file=devices.stdin, flush=True)
    events = takewhile(bool, map(json.loads, devices.stdout))
    pid = next(events)["pid"]
    try:
        with suppress(StopIteration, OSError, HTTPException):
            url = next(event["url"] for event in events if "url" in event)
            return request(url, "POST", "/page/models/upload", model_bytes("new")).status
    finally:
        with suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)
        list(events)


def test_a_kill_at_any_step_of_an_upload_leaves_the_old_model_or_the_new(tmp_path):
    before = Pi(tmp_path / "before")
    before.give("old")
    seen, pipes = set(), {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", DEVICES], cwd=ROOT / "tests", **pipes) as devices:
        for step in count(1):
            pi = before.copy_to(tmp_path / str(step))
            pi.configure(port=tmp_path / "no-board", more="console = { port = 0 }")
            status = upload_until_killed(devices, step, pi)
            pi.configure()
            seen.add(pi.boots())
            if status is not None:
                break
    assert status == 200
    assert step > 6
    assert seen == {"old", "new"}
