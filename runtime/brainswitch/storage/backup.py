"""A backup file: a zip of a versioned manifest, the models, and the wearer's small files.

Calibrations are further members, which an older release passes over. They are never held whole.
"""

import calendar
import hashlib
import io
import json
import time
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from brainswitch.config.schema import build
from brainswitch.decode.bundle import MAX_BYTES as MAX_MODEL_BYTES
from brainswitch.errors import UserError

VERSION = 1
MOST_MODELS = 2
MAX_FILE_BYTES = 4_000_000
MOST_CALIBRATIONS, MAX_CALIBRATIONS_BYTES = 400, 1_000_000_000
MAX_BYTES = MOST_MODELS * MAX_MODEL_BYTES + 22_000_000 + MAX_CALIBRATIONS_BYTES
PIECE_BYTES = 1 << 18

_KIND = "brainswitch backup"
_MANIFEST = "backup.json"
_CALIBRATIONS = "calibrations/"
_ZIP_DATES_S = (86_400 * 3660, 86_400 * 50_000)  # a zip holds only those from 1980 to 2107
_MAX_DIRECTORY_BYTES = 100_000
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, NotImplementedError, RuntimeError),
    *(ValueError, LookupError, TypeError, OverflowError),
)
_NOT_A_BACKUP = "This is not a brainswitch backup, or it is damaged. Choose the .zip file itself."
_EDITED = "This backup is damaged, or has been edited. Use another."


@dataclass(frozen=True)
class Calibration:
    name: str
    """From a backup, it may be anything."""
    at: float
    size_bytes: int
    pieces: Callable[[], Iterable[bytes]]
    """Reads it, and raises UserError if that fails."""


@dataclass(frozen=True)
class Backup:
    settings: dict[str, Any] = field(default_factory=dict)
    """As config/changeable.py has them."""
    models: list[tuple[str, bytes]] = field(default_factory=list)
    """Names and files, the one in use first."""
    files: dict[str, bytes] = field(default_factory=dict)
    """By their places in the state folder."""
    calibrations: list[Calibration] = field(default_factory=list)


@dataclass(frozen=True)
class _Manifest:
    kind: str
    version: int
    settings: dict[str, Any]
    models: tuple[str, ...]
    checksums: dict[str, str]


def pack_backup(backup: Backup) -> bytes:
    return b"".join(backup_pieces(backup))


def backup_pieces(backup: Backup) -> Iterator[bytes]:
    """The file as it is made, so that it needs no room in memory or on the card."""
    members = {_model_member(index): data for index, (_, data) in enumerate(backup.models)}
    members |= backup.files
    checksums = {name: hashlib.sha256(data).hexdigest() for name, data in members.items()}
    stream = _Stream()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
        for each in backup.calibrations:
            date = time.gmtime(min(max(each.at, _ZIP_DATES_S[0]), _ZIP_DATES_S[1]))
            info, digest = zipfile.ZipInfo(_CALIBRATIONS + each.name, date[:6]), hashlib.sha256()
            with archive.open(info, "w") as member:
                for piece in each.pieces():
                    member.write(piece)
                    digest.update(piece)
                    yield stream.take()
            checksums[info.filename] = digest.hexdigest()
        names = tuple(name for name, _ in backup.models)
        manifest = _Manifest(_KIND, VERSION, backup.settings, names, checksums)
        archive.writestr(_MANIFEST, json.dumps(asdict(manifest), indent=1))
    yield stream.take()


def read_backup(path: Path, wanted: Collection[str]) -> Backup:
    """Of its small files, only those in `wanted` are unpacked. Calibrations stay in `path`."""
    with _opened(path) as archive:
        manifest = _manifest(_member(archive, _MANIFEST, MAX_FILE_BYTES))

        def checked(name: str, max_bytes: int) -> bytes:
            data = _member(archive, name, max_bytes)
            if hashlib.sha256(data).hexdigest() != manifest.checksums[name]:
                raise UserError(_EDITED)
            return data

        models = [
            (name, checked(_model_member(index), MAX_MODEL_BYTES))
            for index, name in enumerate(manifest.models[:MOST_MODELS])
        ]
        names = [name for name in wanted if name in manifest.checksums]
        files = {name: checked(name, MAX_FILE_BYTES) for name in names}
        calibrations = [
            _calibration(path, _info(archive, name, MAX_CALIBRATIONS_BYTES), checksum)
            for name, checksum in manifest.checksums.items()
            if name.startswith(_CALIBRATIONS)
        ]
    check_calibrations(calibrations)
    return Backup(manifest.settings, models, files, calibrations)


def check_calibrations(calibrations: list[Calibration]) -> None:
    size_bytes = sum(each.size_bytes for each in calibrations)
    if len(calibrations) > MOST_CALIBRATIONS or size_bytes > MAX_CALIBRATIONS_BYTES:
        raise UserError(
            f"A backup holds at most {MOST_CALIBRATIONS} calibrations, of "
            f"{MAX_CALIBRATIONS_BYTES / 1e6:g} MB in all. Delete some, or leave them out."
        )


def _calibration(path: Path, info: zipfile.ZipInfo, checksum: str) -> Calibration:
    def pieces() -> Iterator[bytes]:
        digest = hashlib.sha256()
        with _opened(path) as archive, archive.open(info.filename) as member:
            for piece in iter(partial(member.read, PIECE_BYTES), b""):
                digest.update(piece)
                yield piece
        if digest.hexdigest() != checksum:
            raise UserError(_EDITED)

    name = info.filename.removeprefix(_CALIBRATIONS)
    return Calibration(name, calendar.timegm(info.date_time), info.file_size, pieces)


@contextmanager
def _opened(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with _SparingFile(path) as file, zipfile.ZipFile(file) as archive:
            file.most_bytes = MAX_BYTES
            yield archive
    except _DAMAGE as error:
        raise UserError(_NOT_A_BACKUP) from error


class _Stream(io.BytesIO):
    """It does not tell its place, so zipfile never goes back to what has been taken."""

    def take(self) -> bytes:
        data = self.getvalue()
        self.truncate(self.seek(0))
        return data

    def tell(self) -> int:
        raise io.UnsupportedOperation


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
    info = _info(archive, name, max_bytes)
    with archive.open(info) as member:
        return member.read(info.file_size)


def _info(archive: zipfile.ZipFile, name: str, max_bytes: int) -> zipfile.ZipInfo:
    info = archive.getinfo(name)
    if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise UserError(_NOT_A_BACKUP)  # zipfile unpacks the other kinds with no limit
    if info.file_size > max_bytes:
        raise UserError(f"A part of this backup is over its limit of {max_bytes / 1e6:g} MB.")
    return info


def _model_member(index: int) -> str:
    return f"models/{index + 1}.bsm"
