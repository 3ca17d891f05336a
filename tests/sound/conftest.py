import pytest

from brainswitch.sound import device, singer, speaker


@pytest.fixture(autouse=True)
def _patient(monkeypatch):
    """On a busy machine, a player that is kept waiting must not pass for one that has hung."""
    monkeypatch.setattr(device, "STUCK_AFTER_S", 60)
    monkeypatch.setattr(singer, "_FINISH_WITHIN_S", 60)
    monkeypatch.setattr(speaker, "_FINISH_WITHIN_S", 60)
