"""Locks on folders. The kernel lets go of one when its process dies, so none is ever stale."""

import os
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from brainswitch.errors import UserError

_FOR_EVER_S = 86_400.0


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
