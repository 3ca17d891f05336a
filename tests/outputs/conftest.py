import pytest

from support.audio import SoundCard
from support.pins import mock_pins


@pytest.fixture
def pins():
    with mock_pins() as factory:
        yield factory


@pytest.fixture
def card(tmp_path, monkeypatch):
    card = SoundCard(tmp_path / "card")
    for name, value in card.environment.items():
        monkeypatch.setenv(name, value)
    return card
