"""The small records that the page keeps in the state folder, its token among them."""

import asyncio
import hashlib
import logging
import secrets
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, TypeVar

from brainswitch.config.schema import Between
from brainswitch.conversation.trigger import MAX_SENSITIVITY
from brainswitch.decode.model import Model
from brainswitch.errors import UserError
from brainswitch.storage.store import read_record, write_record

log = logging.getLogger(__name__)

TOKEN_FILE = "console-token.json"
SENSITIVITY_FILE = "sensitivity.json"

Level = Annotated[float, Between(-MAX_SENSITIVITY, MAX_SENSITIVITY)]
Record = TypeVar("Record")

_ALPHABET = "abcdefghjkmnpqrstuvwxyz23456789"  # nothing that reads as something else
_TOKEN_LETTERS = 20


@dataclass(frozen=True)
class _Token:
    token: str

    def __post_init__(self) -> None:
        if len(bare_token(self.token)) < _TOKEN_LETTERS:
            raise UserError("the token is too short.")


@dataclass(frozen=True)
class _Sensitivity:
    model: str
    sensitivity: Level


def bare_token(typed: str) -> str:
    """Case, dashes and spaces do not count, since it may be typed on a phone."""
    return "".join(c for c in typed.lower() if c.isascii() and c.isalnum())


def read_token(state_folder: Path) -> str | None:
    record = read_record(state_folder / TOKEN_FILE, _Token)
    return None if record is None else record.token


def ensure_token(state_folder: Path) -> str:
    token = read_token(state_folder)
    if token is None:
        groups = (
            "".join(secrets.choice(_ALPHABET) for _ in range(4)) for _ in range(_TOKEN_LETTERS // 4)
        )
        token = "-".join(groups)
        write_record(state_folder / TOKEN_FILE, _Token(token))
    return token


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


def recall(path: Path, kind: type[Record]) -> Record | None:
    """For a record that the device can do without."""
    try:
        return read_record(path, kind)
    except UserError as error:
        log.warning("%s", error)
        return None
