"""The synthetic wearer's models that the speed benchmarks run."""

from functools import cache

from brainswitch_tools.simulator.wearer import record_session
from brainswitch_tools.simulator.wearer.sessions import MOTOR_CHANNELS
from brainswitch_tools.training.request import Request
from brainswitch_tools.training.trainer import Training, train

EIGHT = MOTOR_CHANNELS
SIXTEEN = (*EIGHT, "FCz", "C1", "C2", "C5", "C6", "CPz", "P3", "P4")

Row = tuple[str, str, str, bool | None]
"""A figure, its value, its target, and whether that was met."""


@cache
def training(channels: tuple[str, ...], method: str = "tangent") -> Training:
    runs = [record_session(["right"], channels=channels, run=run, trials=12) for run in (1, 2)]
    return train(Request("imagery", method=method, mains_hz=50), runs)
