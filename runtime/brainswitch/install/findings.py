"""One line of the doctor's report, and the findings that a child process has to make."""

import json
import os
import signal
import struct
import subprocess
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from brainswitch.text.printing import printable

Status = Literal["ok", "warn", "fail", "skip"]

_PROBE_TIMEOUT_S = 180
# An upgrade also probes the runtime that it replaces, and up to 0.2.0 the probe had another name.
_RUN_PROBE = """
import importlib.util, runpy
package = "install" if importlib.util.find_spec("brainswitch.install") else "provision"
runpy.run_module(f"brainswitch.{package}.probe", run_name="__main__")
"""
_PROBE_FIXES = {
    "config": "Install the runtime again.",
    "onnxruntime": "Install the runtime again. On a Pi 4, version 1.21 crashes and 1.20 works.",
    "model": "Run `brainswitch rollback`, or deploy another model.",
}


@dataclass(frozen=True)
class Finding:
    check: str
    status: Status
    detail: str
    fix: str = ""

    def __str__(self) -> str:
        words = " ".join(f"{self.detail} {self.fix}".split())
        status = self.status.upper() if self.status == "fail" else self.status
        return printable(f"{status:<5} {self.check:<12} {words}")


def word_size() -> Finding:
    # A 32-bit Raspberry Pi OS boots a 64-bit kernel, so only the interpreter tells the truth.
    bits = 8 * struct.calcsize("P")
    if bits == 64:
        return Finding("system", "ok", f"64-bit, {os.uname().machine}.")
    fix = "Write Raspberry Pi OS (64-bit) to the card."
    return Finding("system", "fail", f"This system is {bits}-bit, and has no onnxruntime.", fix)


def probe(python: Path, config: Path) -> dict[str, Finding]:
    """Try the config, onnxruntime and the model under `python`. Any of them may crash it."""
    command = [str(python), "-P", "-c", _RUN_PROBE, str(config)]
    try:
        done = subprocess.run(command, capture_output=True, timeout=_PROBE_TIMEOUT_S, check=False)
        output, ending = done.stdout, _ending(done)
    except subprocess.TimeoutExpired as error:
        output, ending = error.stdout or b"", "It hung."
    except OSError as error:
        output, ending = b"", f"{python} does not start: {error.strerror}."
    found = {}
    for line in output.splitlines():
        with suppress(ValueError, TypeError):
            finding = Finding(**json.loads(line))
            found[finding.check] = finding
    unreached = [check for check in _PROBE_FIXES if check not in found]
    for check in unreached:
        found[check] = Finding(check, "skip", "Not reached.")
    for check in unreached[:1]:
        found[check] = Finding(check, "fail", ending, _PROBE_FIXES[check])
    return found


def _ending(done: subprocess.CompletedProcess[bytes]) -> str:
    if done.returncode < 0:
        return f"It crashed: {signal.strsignal(-done.returncode)}."
    last_words = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
    return f"It failed: {last_words.rstrip('.')}."
