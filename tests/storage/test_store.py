import asyncio
import json
from dataclasses import dataclass, replace

import pytest

from brainswitch.errors import UserError
from brainswitch.storage import store
from brainswitch.storage.store import JsonStore, NewerFileError, keep_saving


@dataclass(frozen=True)
class Note:
    text: str = ""


NOTES = JsonStore("inner/note.json", Note, "the note")
UNREADABLE = [
    b"",
    b"[]",
    b"\xff\xfe\xfd",
    b'{"version": 1, "text": 3}',
    b'{"version": 2, "text": "x"}',
]


def put(folder, data):
    (folder / "inner").mkdir(exist_ok=True)
    (folder / NOTES.name).write_bytes(data)


def saving(folder, *steps):
    """Runs the device's job until each step in turn is true of the faults' codes."""
    codes = {}

    async def run():
        def report(source, problem):
            codes[source] = problem and problem.code

        job = asyncio.create_task(keep_saving(folder, report))
        async with asyncio.timeout(60):
            for step in steps:
                while step(set(codes.values()) - {None}) is False:
                    await asyncio.sleep(0.002)
        job.cancel()

    asyncio.run(run())


def test_a_record_is_stored_with_its_version_for_its_owner_alone(tmp_path):
    assert NOTES.read(tmp_path) is None
    NOTES.write(tmp_path, Note("Zoë"))
    assert json.loads((tmp_path / NOTES.name).read_text()) == {"version": 1, "text": "Zoë"}
    assert (tmp_path / NOTES.name).stat().st_mode & 0o077 == 0
    assert NOTES.read(tmp_path) == Note("Zoë")


@pytest.mark.parametrize("data", UNREADABLE)
@pytest.mark.parametrize("is_read_first", [True, False])
def test_what_cannot_be_read_is_set_aside_with_a_fault_and_never_overwritten(
    tmp_path, data, is_read_first
):
    for number in (1, 2):
        put(tmp_path, data)
        assert not is_read_first or NOTES.read(tmp_path) is None
        NOTES.write(tmp_path, Note("new"))
        assert (tmp_path / f"{NOTES.name}.set-aside-{number}").read_bytes() == data
    saving(tmp_path, lambda codes: codes == {"set-aside"})


def test_that_fault_ends_by_itself(tmp_path, monkeypatch):
    monkeypatch.setattr(store, "RETRY_S", 0.002)
    put(tmp_path, b"")
    NOTES.read(tmp_path)
    saving(
        tmp_path,
        lambda codes: codes == {"set-aside"},
        lambda _: monkeypatch.setattr(store, "SET_ASIDE_FAULT_S", 0),
        lambda codes: not codes,
    )


def test_a_peek_changes_nothing(tmp_path):
    put(tmp_path, UNREADABLE[-1])
    with pytest.raises(NewerFileError):
        NOTES.peek(tmp_path)
    assert (tmp_path / NOTES.name).read_bytes() == UNREADABLE[-1]


def test_what_is_kept_is_saved_once_the_disk_works_again(tmp_path, monkeypatch):
    monkeypatch.setattr(store, "RETRY_S", 0.002)
    (tmp_path / "inner").touch()
    NOTES.update(tmp_path, Note(), lambda note: replace(note, text="a call"), retry=True)
    saving(
        tmp_path,
        lambda codes: codes == {"cannot-write"} and NOTES.read(tmp_path) == Note("a call"),
        lambda _: (tmp_path / "inner").unlink(),
        lambda codes: not codes,
    )
    assert NOTES.peek(tmp_path) == Note("a call")


def test_a_write_that_fails_is_refused_and_does_not_happen_later(tmp_path):
    (tmp_path / "inner").touch()
    with pytest.raises(UserError, match="Cannot write"):
        NOTES.write(tmp_path, Note("refused"))
    (tmp_path / "inner").unlink()
    assert store.save_now(tmp_path) is None
    assert NOTES.read(tmp_path) is None
