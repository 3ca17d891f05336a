"""Small versioned JSON files in the state folder, each holding one dataclass."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any, TypeVar

from brainswitch.config.schema import build
from brainswitch.errors import UserError
from brainswitch.storage.files import read_text, write_atomically

Record = TypeVar("Record")

_MAX_BYTES = 2_000_000


def read_record(path: Path, kind: type[Record], version: int = 1) -> Record | None:
    """None if there is no such file."""
    try:
        text = read_text(path, _MAX_BYTES)
    except UserError as error:
        if isinstance(error.__cause__, FileNotFoundError):
            return None
        raise
    try:
        table = dict(json.loads(text))
        if table.pop("version") <= version:
            return build(kind, table, path.parent)
    except (ValueError, TypeError, KeyError, RecursionError, UserError) as error:
        raise UserError(f"{path} is damaged. Delete it.") from error
    raise UserError(f"{path} is from a newer brainswitch. Upgrade this one, or delete the file.")


def write_record(path: Path, record: Any, version: int = 1) -> None:
    table = asdict(record, dict_factory=lambda pairs: {k: v for k, v in pairs if v is not None})
    write_atomically(path, (json.dumps({"version": version, **table}) + "\n").encode(), mode=0o600)
