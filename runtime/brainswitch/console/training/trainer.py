"""One training at a time, and what came of the last. It goes on while the device is rebuilt."""

import logging
import secrets
import shutil
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from brainswitch.calibration.recipe import find_recipe
from brainswitch.calibration.ways import preset_for
from brainswitch.console.stored import recall
from brainswitch.console.training.orders import Order
from brainswitch.console.training.process import TrainingProcess
from brainswitch.console.training.words import describe, plain
from brainswitch.errors import UserError
from brainswitch.storage.records import write_record

log = logging.getLogger(__name__)

_MODEL, _RESULT = "model.bsm", "result.json"
_FAILED = "Training failed. Record again, or ask whoever set up the device to look at its log."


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


class Trainer:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.result = recall(folder / _RESULT, Result)
        self.failure = ""
        self.process: TrainingProcess | None = None
        self._starting = threading.Lock()
        self._is_cancelled = False
        for path in folder.glob("upload-*"):
            with suppress(OSError):
                path.unlink()
        self._sweep()

    def model_path(self, result: Result) -> Path:
        return self.folder / f"run-{result.id}" / _MODEL

    def start(self, order: Order, arguments: Sequence[str]) -> None:
        """This blocks, but only until the child has begun."""
        with self._starting:
            if self.process is not None:
                raise UserError("A training is already under way. Let it finish, or cancel it.")
            name = secrets.token_hex(6)
            work = self.folder / f"run-{name}"
            try:
                work.mkdir(parents=True)
                process = TrainingProcess([f"--out={work / _MODEL}", *arguments], work)
            except OSError as error:
                raise UserError(f"Training could not start: {error.strerror}.") from error
            self.process, self.failure, self._is_cancelled = process, "", False
        threading.Thread(target=self._follow, args=(process, name, order), daemon=True).start()

    def cancel(self) -> None:
        if (process := self.process) is not None:
            self._is_cancelled = True
            process.kill()

    def _follow(self, process: TrainingProcess, name: str, order: Order) -> None:
        try:
            result = _result(name, order, process.wait())
            write_record(self.folder / _RESULT, result)
            self.result = result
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

    def _sweep(self) -> None:
        kept = self.result and self.model_path(self.result).parent
        for path in set(self.folder.glob("run-*")) - {kept}:
            shutil.rmtree(path, ignore_errors=True)


@cache
def trainer_of(state_folder: Path) -> Trainer:
    return Trainer(state_folder / "training")


def _result(name: str, order: Order, answer: dict[str, Any]) -> Result:
    def described(row: dict[str, Any]) -> dict[str, Any]:
        return describe(row["classes"], row["verdict"], row["estimate"], row["brain_signal"])

    rows = answer.get("ranking", [])
    warnings = [each for each in answer["warnings"] if find_recipe([each]) is None]
    classes = [each for row in (answer, *rows) for each in row["classes"]]
    return Result(
        name,
        order,
        time.time(),
        described(answer),
        tuple(filter(None, (plain(warning, classes) for warning in warnings))),
        tuple(described(row) | {"preset": preset_for(row["classes"])} for row in rows),
    )
