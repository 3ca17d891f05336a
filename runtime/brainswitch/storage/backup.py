"""A backup file: a zip of a versioned manifest, the models, and the wearer's small files."""

import hashlib
import io
import json
import zipfile
import zlib
from collections.abc import Collection
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from brainswitch.config.schema import build
from brainswitch.decode.bundle import MAX_BYTES as MAX_MODEL_BYTES
from brainswitch.errors import UserError

VERSION = 1
MOST_MODELS = 2
MAX_FILE_BYTES = 4_000_000
MAX_BYTES = MOST_MODELS * MAX_MODEL_BYTES + 22_000_000

_KIND = "brainswitch backup"
_MANIFEST = "backup.json"
_MAX_DIRECTORY_BYTES = 100_000
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, NotImplementedError, RuntimeError),
    *(ValueError, LookupError, TypeError, OverflowError),
)
_NOT_A_BACKUP = "This is not a brainswitch backup, or it is damaged. Choose the .zip file itself."


@dataclass(frozen=True)
class Backup:
    settings: dict[str, Any] = field(default_factory=dict)
    """As config/changeable.py has them."""
    models: list[tuple[str, bytes]] = field(default_factory=list)
    """Names and files, the one in use first."""
    files: dict[str, bytes] = field(default_factory=dict)
    """By their places in the state folder."""


@dataclass(frozen=True)
class _Manifest:
    kind: str
    version: int
    settings: dict[str, Any]
    models: tuple[str, ...]
    checksums: dict[str, str]


def pack_backup(backup: Backup) -> bytes:
    members = {_model_member(index): data for index, (_, data) in enumerate(backup.models)}
    members |= backup.files
    checksums = {name: hashlib.sha256(data).hexdigest() for name, data in members.items()}
    names = tuple(name for name, _ in backup.models)
    manifest = _Manifest(_KIND, VERSION, backup.settings, names, checksums)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(_MANIFEST, json.dumps(asdict(manifest), indent=1))
        for name, data in members.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def read_backup(path: Path, wanted: Collection[str]) -> Backup:
    """Of its small files, only those in `wanted` are so much as unpacked."""
    try:
        with _SparingFile(path) as file, zipfile.ZipFile(file) as archive:
            file.most_bytes = MAX_BYTES
            manifest = _manifest(_member(archive, _MANIFEST, MAX_FILE_BYTES))

            def checked(name: str, max_bytes: int) -> bytes:
                data = _member(archive, name, max_bytes)
                if hashlib.sha256(data).hexdigest() != manifest.checksums[name]:
                    raise UserError("This backup is damaged, or has been edited. Use another.")
                return data

            models = [
                (name, checked(_model_member(index), MAX_MODEL_BYTES))
                for index, name in enumerate(manifest.models[:MOST_MODELS])
            ]
            names = [name for name in wanted if name in manifest.checksums]
            files = {name: checked(name, MAX_FILE_BYTES) for name in names}
    except _DAMAGE as error:
        raise UserError(_NOT_A_BACKUP) from error
    return Backup(manifest.settings, models, files)


class _SparingFile(io.FileIO):
    """zipfile reads an archive's whole list of members at once, and a Pi has little memory."""

    most_bytes = _MAX_DIRECTORY_BYTES

    def read(self, size: int | None = -1, /) -> bytes:
        if size is not None and size > self.most_bytes:
            raise zipfile.BadZipFile("too many members")
        return super().read(size)


def _manifest(data: bytes) -> _Manifest:
    table = json.loads(data)
    if table["kind"] == _KIND and table["version"] > VERSION:
        raise UserError("This backup is from a newer brainswitch. Upgrade this device first.")
    try:
        manifest = build(_Manifest, table, Path())
    except UserError as error:
        raise UserError(_NOT_A_BACKUP) from error
    if manifest.kind != _KIND:
        raise UserError(_NOT_A_BACKUP)
    return manifest


def _member(archive: zipfile.ZipFile, name: str, max_bytes: int) -> bytes:
    info = archive.getinfo(name)
    if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise UserError(_NOT_A_BACKUP)  # zipfile unpacks the other kinds with no limit
    if info.file_size > max_bytes:
        raise UserError(f"A part of this backup is over its limit of {max_bytes / 1e6:g} MB.")
    with archive.open(info) as member:
        return member.read(info.file_size)


def _model_member(index: int) -> str:
    return f"models/{index + 1}.bsm"
