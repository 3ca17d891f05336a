import pytest

from brainswitch.boards import shield
from brainswitch_tools.simulator import shield as simulated_shield


@pytest.fixture(autouse=True)
def _patient_http(monkeypatch):
    """These limits are the kernel's, which counts stalls. No simulated fault needs them."""
    exchange = shield._Shield._exchange
    monkeypatch.setattr(
        shield._Shield, "_exchange", lambda self, path, body, _: exchange(self, path, body, 60)
    )
    monkeypatch.setattr(simulated_shield._Handler, "timeout", 60)
