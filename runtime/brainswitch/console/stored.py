"""The small records that the page keeps in the state folder, its token among them."""

import asyncio
import hashlib
import json
import logging
import secrets
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any, TypeVar

from brainswitch.config.schema import Between, build
from brainswitch.decode.model import Model
from brainswitch.errors import UserError
from brainswitch.files import read_text, write_atomically
from brainswitch.intent.trigger import MAX_SENSITIVITY

log = logging.getLogger(__name__)

VERSION = 1
TOKEN_FILE = "console-token.json"
SENSITIVITY_FILE = "sensitivity.json"

Level = Annotated[float, Between(-MAX_SENSITIVITY, MAX_SENSITIVITY)]
Record = TypeVar("Record")

_MAX_BYTES = 1_000_000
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


def read_record(path: Path, kind: type[Record]) -> Record | None:
    try:
        text = read_text(path, _MAX_BYTES)
    except UserError as error:
        if isinstance(error.__cause__, FileNotFoundError):
            return None
        raise
    try:
        table = dict(json.loads(text))
        if table.pop("version") <= VERSION:
            return build(kind, table, path.parent)
    except (ValueError, TypeError, KeyError, RecursionError, UserError) as error:
        raise UserError(f"{path} is damaged. Delete it.") from error
    raise UserError(f"{path} is from a newer brainswitch. Upgrade this one, or delete the file.")


def recall(path: Path, kind: type[Record]) -> Record | None:
    """For a record that the device can do without."""
    try:
        return read_record(path, kind)
    except UserError as error:
        log.warning("%s", error)
        return None


def write_record(path: Path, record: Any) -> None:
    table = asdict(record, dict_factory=lambda items: {k: v for k, v in items if v is not None})
    text = json.dumps({"version": VERSION, **table}) + "\n"
    write_atomically(path, text.encode(), mode=0o600)
