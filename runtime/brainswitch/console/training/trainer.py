"""One training at a time, and what came of the last. It goes on while the device is rebuilt."""

import json
import logging
import os
import secrets
import shutil
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from brainswitch.calibration.marks import find_recipe
from brainswitch.calibration.recordings import WARM_UP, kind_of
from brainswitch.console.training.orders import Order
from brainswitch.decode.bundle import load_model
from brainswitch.decode.model import Model
from brainswitch.errors import UserError
from brainswitch.models.catalogue import describe, describe_model, describe_pace, plain
from brainswitch.storage.store import JsonStore

log = logging.getLogger(__name__)

COMMAND = (sys.executable, "-P", "-m", f"{__package__}.child")

_LIBRARIES = ("brainswitch_tools", "scipy", "sklearn", "skl2onnx", "mne", "tqdm")
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_OWN_WORDS = "brainswitch: "
KILLED = "Training was stopped, perhaps for want of memory. Try fewer recordings, or a laptop."
Arguments = Callable[[Order], Sequence[str]]

_MODEL = "model.bsm"
_FAILED = "Training failed. Record again, or ask whoever set up the device to look at its log."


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


@dataclass(frozen=True)
class Result:
    id: str
    """The folder that holds the model."""
    order: Order
    at: float
    model: dict[str, Any]
    warnings: tuple[str, ...] = ()
    ranking: tuple[dict[str, Any], ...] = ()
    """Of a screening, best first."""
    is_better: bool | None = None
    """Than the model that it was to beat, if there was one."""

    @property
    def file_name(self) -> str:
        return time.strftime("model-%Y%m%d-%H%M%S.bsm", time.localtime(self.at))

    def __post_init__(self) -> None:
        if not self.id.isalnum():
            raise UserError("That is not the name of a training.")


_RESULT = JsonStore("training/result.json", Result, "the last training")


class Trainer:
    def __init__(self, state_folder: Path) -> None:
        self._state_folder, self.folder = state_folder, state_folder / "training"
        self.result: Result | None = None
        with suppress(UserError):  # it can be trained again
            self.result = _RESULT.read(state_folder)
        self.failure = ""
        self.latest = ""
        """The id of the last training that this process began."""
        self.comparison: dict[str, Any] = {}
        """The figures behind its `is_better`."""
        self.process: TrainingProcess | None = None
        self._starting = threading.Lock()
        self._order = Order()
        self._is_cancelled = False
        self._sweep()

    def model_path(self, result: Result) -> Path:
        return self.folder / f"run-{result.id}" / _MODEL

    def start(self, order: Order, arguments: Arguments) -> str:
        """The id that its result will have. This blocks, but only until the child has begun."""
        with self._starting:
            if self.process is not None:
                raise UserError("A training is already under way. Let it finish, or cancel it.")
            name = secrets.token_hex(6)
            self._begin(name, arguments(order))
            self._order, self.failure, self._is_cancelled = order, "", False
            self.latest = name
        threading.Thread(target=self._follow, args=(name, order, arguments), daemon=True).start()
        return name

    def delete(self, paths: Sequence[Path]) -> None:
        """Recordings, unless any is being trained on. This blocks."""
        with self._starting:
            in_use = (*self._order.recordings, *self._order.learnt) if self.process else ()
            if any(path.name in in_use for path in paths):
                raise UserError("That is being trained on. Let the training finish, or cancel it.")
            try:
                for path in paths:
                    path.unlink(missing_ok=True)
            except OSError as error:
                raise UserError(f"That could not be deleted: {error.strerror}.") from error

    def cancel(self) -> None:
        with self._starting:
            self._is_cancelled = True
            if (process := self.process) is not None:
                process.kill()

    def _begin(self, name: str, arguments: Sequence[str]) -> None:
        work = self.folder / f"run-{name}"
        try:
            work.mkdir(parents=True, exist_ok=True)
            self.process = TrainingProcess([f"--out={work / _MODEL}", *arguments], work)
        except OSError as error:
            raise UserError(f"Training could not start: {error.strerror}.") from error

    def _follow(self, name: str, order: Order, arguments: Arguments) -> None:
        try:
            answer = self._answer(name, order, arguments)
            result = _result(name, order, answer, load_model(self.folder / f"run-{name}" / _MODEL))
            _RESULT.write(self._state_folder, result)
            self.result, self.comparison = result, answer.get("comparison", {})
        except UserError as error:
            if not self._is_cancelled:
                log.warning("Training failed. %s", error)
                self.failure = plain(str(error), ["left+right"]) or _FAILED
        except Exception:
            if not self._is_cancelled:
                log.exception("Training failed")
                self.failure = _FAILED
        finally:
            self._sweep()
            self.process = None

    def _answer(self, name: str, order: Order, arguments: Arguments) -> dict[str, Any]:
        """A false start or a torn file is left out, so that it cannot spoil the good recordings."""
        assert self.process is not None
        try:
            return self.process.wait()
        except UserError as error:
            named = [each for each in order.recordings if each in str(error)]
            others = tuple(each for each in order.recordings if each not in named)
            with self._starting:
                if (
                    self._is_cancelled
                    or len(named) != 1
                    or not others
                    or kind_of(named[0]) == WARM_UP
                ):
                    raise
                log.warning("%s", error)
                order = replace(order, recordings=others)
                self._begin(name, arguments(order))
        answer = self._answer(name, order, arguments)
        left_out = f"{named[0]} was left out, since it is too short, damaged or unlike the others."
        return answer | {"warnings": [left_out, *answer["warnings"]]}

    def _sweep(self) -> None:
        kept = self.result and self.model_path(self.result).parent
        for path in set(self.folder.glob("run-*")) - {kept}:
            shutil.rmtree(path, ignore_errors=True)


@cache
def trainer_of(state_folder: Path) -> Trainer:
    return Trainer(state_folder)


def _describe_way(row: dict[str, Any]) -> dict[str, Any]:
    """A row of a screening's ranking."""
    classes, estimate, pace = row["classes"], row["estimate"], row["expect"]
    flashes = "flashes" in estimate
    return describe(classes, row["verdict"], estimate, row["brain_signal"], flashes) | {
        "expect": describe_pace(pace["answer_s"], pace["characters_per_min"]) if pace else "",
    }


def _result(name: str, order: Order, answer: dict[str, Any], model: Model) -> Result:
    rows = answer.get("ranking", [])
    warnings = [each for each in answer["warnings"] if find_recipe([each]) is None]
    classes = [each for row in (answer, *rows) for each in row["classes"]]
    return Result(
        name,
        order,
        time.time(),
        describe_model(model),
        tuple(filter(None, (plain(warning, classes) for warning in warnings))),
        tuple(map(_describe_way, rows)),
        answer.get("better"),
    )
