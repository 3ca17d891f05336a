"""One run of `brainswitch train`, in a child process."""

import json
import os
import subprocess
import sys
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from brainswitch.errors import UserError

COMMAND = (sys.executable, "-P", "-m", f"{__package__}.child")

_LIBRARIES = ("brainswitch_tools", "scipy", "sklearn", "skl2onnx", "mne", "tqdm")
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_OWN_WORDS = "brainswitch: "
KILLED = "Training was stopped, perhaps for want of memory. Try fewer recordings, or a laptop."


def is_trainer_installed() -> bool:
    return all(find_spec(name) is not None for name in _LIBRARIES)


class TrainingProcess:
    def __init__(self, arguments: Sequence[str], folder: Path) -> None:
        self.progress = 0.0
        self._answer = folder / "answer.json"
        with self._answer.open("wb") as answer:
            self._process = subprocess.Popen(
                [*COMMAND, "train", "--json", "--progress", "--no-report", *arguments],
                stdin=subprocess.PIPE,
                stdout=answer,
                stderr=subprocess.PIPE,
                env=_environment(),
                encoding="utf-8",
                errors="replace",
                creationflags=getattr(subprocess, "IDLE_PRIORITY_CLASS", 0),
            )
        self.pid = self._process.pid

    def kill(self) -> None:
        self._process.kill()

    def wait(self) -> dict[str, Any]:
        """What the trainer answered. This blocks, and keeps `progress` up to date."""
        last: deque[str] = deque(maxlen=20)
        with self._process as process:
            assert process.stderr is not None
            for line in process.stderr:
                try:
                    self.progress = float(json.loads(line)["progress"])
                except (ValueError, LookupError, TypeError):
                    last.append(line)
            process.wait()  # before its input is closed, which would end it
        if process.returncode < 0:
            raise UserError(KILLED)
        if process.returncode == 0:
            with suppress(OSError, ValueError, TypeError):
                return dict(json.loads(self._answer.read_bytes()))
        said = "".join(last)
        if _OWN_WORDS in said and "Traceback" not in said:
            raise UserError(" ".join(said.rpartition(_OWN_WORDS)[2].split()))
        raise RuntimeError(f"The trainer ended with status {process.returncode}:\n{said}")


def _environment() -> dict[str, str]:
    """The child must not speak to systemd in the service's name."""
    own = {key: value for key, value in os.environ.items() if key != "NOTIFY_SOCKET"}
    return {**own, **_ONE_THREAD, "PYTHONIOENCODING": "utf-8"}
