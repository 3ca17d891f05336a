import os
from functools import partial

import pytest
from hypothesis import settings

from support.environment import need_module, need_program

os.environ["ORT_DISABLE_TELEMETRY"] = "1"
os.environ["GPIOZERO_PIN_FACTORY"] = "mock"
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="module")
def browser():
    """Not for the whole session: Playwright keeps an event loop running on this thread."""
    need_module("playwright")
    from playwright.sync_api import expect, sync_playwright

    from support.console import CHROMIUM_FLAGS

    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(
            executable_path=need_program("chromium"), args=CHROMIUM_FLAGS
        )
        yield chromium
        chromium.close()


@pytest.fixture
def pins():
    from support.pins import mock_pins

    with mock_pins() as factory:
        yield factory


@pytest.fixture
def card(tmp_path, monkeypatch):
    from support.audio import SoundCard

    card = SoundCard(tmp_path / "card")
    for name, value in card.environment.items():
        monkeypatch.setenv(name, value)
    return card


@pytest.fixture
def build(tmp_path, pins, card):
    from support.scripted import scripted_device

    return partial(scripted_device, tmp_path)


@pytest.fixture
def pi(tmp_path):
    from support.devices import Pi

    return Pi(tmp_path / "pi")


@pytest.fixture
def port():
    from brainswitch_tools.simulator.wearer import SyntheticWearer
    from brainswitch_tools.simulator.wearer.sessions import MOTOR_CHANNELS
    from support.boards import simulated_board

    with simulated_board(SyntheticWearer(MOTOR_CHANNELS, run=1), speed=8) as board:
        yield board.port
