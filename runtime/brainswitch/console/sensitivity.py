"""The small records that the page keeps in the state folder, its token among them."""

import asyncio
import hashlib
import logging
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, TypeVar

from brainswitch.config.schema import Between
from brainswitch.conversation.trigger import MAX_SENSITIVITY
from brainswitch.decode.model import Model
from brainswitch.errors import UserError
from brainswitch.storage.store import read_record, write_record

log = logging.getLogger(__name__)
SENSITIVITY_FILE = "sensitivity.json"

Level = Annotated[float, Between(-MAX_SENSITIVITY, MAX_SENSITIVITY)]
Record = TypeVar("Record")


@dataclass(frozen=True)
class _Sensitivity:
    model: str
    sensitivity: Level


class SensitivityStore:
    """A sensitivity shifts one model's threshold, so another model starts again from none."""

    def __init__(self, state_folder: Path, model: Model) -> None:
        self._path = state_folder / SENSITIVITY_FILE
        identity = repr((model.channels, model.classes, model.trigger.threshold)).encode()
        self._model = hashlib.sha256(model.graph + identity).hexdigest()
        self._writing = asyncio.Lock()

    def load(self) -> float:
        try:
            record = read_record(self._path, _Sensitivity)
        except UserError as error:
            log.warning("%s The sensitivity is as trained.", error)
            return 0.0
        return record.sensitivity if record is not None and record.model == self._model else 0.0

    async def save(self, sensitivity: float) -> None:
        async with self._writing:
            await asyncio.to_thread(
                write_record, self._path, _Sensitivity(self._model, sensitivity)
            )
