import sys

import pytest

from brainswitch.storage.files import is_locked, locked


@pytest.mark.parametrize("has_fcntl", [True, False])
def test_a_lock_is_shared_or_exclusive_with_or_without_fcntl(tmp_path, monkeypatch, has_fcntl):
    if not has_fcntl:
        monkeypatch.setitem(sys.modules, "fcntl", None)
    with locked(tmp_path, shared=True), locked(tmp_path, shared=True, wait=False):
        assert is_locked(tmp_path)
    assert not is_locked(tmp_path)
    with locked(tmp_path), pytest.raises(BlockingIOError), locked(tmp_path, True, wait=False):
        pass
    assert not is_locked(tmp_path)
    assert (tmp_path / ".lock").exists() != has_fcntl
