import json
import subprocess
from contextlib import suppress
from http.client import HTTPException
from itertools import count

from support.console import request
from support.devices import Pi, killed_at, model_bytes


def test_a_kill_at_any_step_of_an_upload_leaves_the_old_model_or_the_new(tmp_path):
    before = Pi(tmp_path / "before")
    before.give("old")
    seen = set()
    for step in count(1):
        pi = before.copy_to(tmp_path / str(step))
        pi.configure(port=tmp_path / "no-board", more="console = { port = 0 }")
        command = [*killed_at(step, pi.state), "console", f"--config={pi.config}", "--json"]
        status = None
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as device:
            with suppress(StopIteration, OSError, HTTPException):
                url = next(e["url"] for e in map(json.loads, device.stdout) if "url" in e)
                status = request(url, "POST", "/page/models/upload", model_bytes("new")).status
            device.kill()
        pi.configure()
        seen.add(pi.boots())
        if status is not None:
            break
    assert status == 200
    assert step > 6
    assert seen == {"old", "new"}
