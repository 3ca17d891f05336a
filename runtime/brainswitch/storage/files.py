"""Writing files that a power cut cannot tear, and locking folders.

The kernel lets go of a lock when its process dies, so none is ever stale.
"""

import os
import shutil
import time
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from brainswitch.errors import UserError

_FOR_EVER_S = 86_400.0


def write_atomically(
    path: Path, data: bytes | Iterable[bytes], mode: int = 0o666, exact_mode: int | None = None
) -> None:
    """Leave `path` either as it was or holding all of `data`, whenever the power goes.

    The umask narrows `mode`, but not `exact_mode`.
    """
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.touch(mode)
        with partial.open("wb") as file:
            file.writelines([data] if isinstance(data, bytes) else data)
            file.flush()
            os.fsync(file.fileno())
        if exact_mode is not None:
            with suppress(PermissionError):  # FAT has no modes
                partial.chmod(exact_mode)
        _replace(partial, path)
        sync_folder(path.parent)
    except OSError as error:
        raise UserError(f"Cannot write {path}: {error.strerror}. Choose another place.") from error
    finally:
        with suppress(OSError):  # what stopped the write may stop this too
            if partial.exists():
                partial.unlink()


def link_or_copy(path: Path, new: Path) -> None:
    """Raises OSError."""
    try:
        os.link(path, new)
    except OSError:  # FAT has no links
        shutil.copy2(path, new)
        with new.open("r+b") as file:
            os.fsync(file.fileno())


def _replace(new: Path, path: Path) -> None:
    """Windows refuses for as long as anything is reading `path`."""
    for _ in range(20 if os.name == "nt" else 0):
        with suppress(PermissionError):
            new.replace(path)
            return
        time.sleep(0.05)
    new.replace(path)


def sync_folder(folder: Path) -> None:
    """Make a rename in `folder` survive a power cut."""
    if os.name != "posix":
        return
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


@contextmanager
def locked(folder: Path, shared: bool = False, wait: bool = True) -> Iterator[None]:
    """Without `wait`, raises BlockingIOError if another holds it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise _cannot_use(folder, error.strerror) from error
    with (_by_flock if _has_flock() else _by_sqlite)(folder, shared, wait):
        yield


def is_locked(folder: Path) -> bool:
    try:
        with locked(folder, wait=False):
            return False
    except BlockingIOError:
        return True


def _has_flock() -> bool:
    try:
        import fcntl  # noqa: F401
    except ImportError:
        return False
    return True


@contextmanager
def _by_flock(folder: Path, shared: bool, wait: bool) -> Iterator[None]:
    import fcntl

    try:
        descriptor = os.open(folder, os.O_RDONLY)
    except OSError as error:
        raise _cannot_use(folder, error.strerror) from error
    try:
        how = fcntl.LOCK_SH if shared else fcntl.LOCK_EX
        fcntl.flock(descriptor, how if wait else how | fcntl.LOCK_NB)
        yield
    finally:
        os.close(descriptor)


@contextmanager
def _by_sqlite(folder: Path, shared: bool, wait: bool) -> Iterator[None]:
    """For Windows, where nothing else in the standard library can share a lock."""
    import sqlite3

    try:
        database = sqlite3.connect(folder / ".lock", _FOR_EVER_S * wait, isolation_level=None)
    except sqlite3.Error as error:
        raise _cannot_use(folder, str(error)) from error
    with closing(database):
        try:
            database.execute("BEGIN" if shared else "BEGIN EXCLUSIVE")
            database.execute("SELECT count(*) FROM sqlite_master").fetchall()
        except sqlite3.Error as error:
            if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                raise BlockingIOError from error
            raise _cannot_use(folder, str(error)) from error
        yield


def _cannot_use(folder: Path, cause: str | None) -> UserError:
    return UserError(f"Cannot use {folder}: {cause}. Check its owner.")
