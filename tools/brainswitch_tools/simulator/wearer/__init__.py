"""A synthetic wearer: made-up EEG that follows intentions, for tests and the demo."""

from brainswitch_tools.simulator.wearer.sessions import record_flashes, record_session
from brainswitch_tools.simulator.wearer.wearer import SyntheticWearer

__all__ = ["SyntheticWearer", "record_flashes", "record_session"]
