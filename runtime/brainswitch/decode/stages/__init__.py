"""The operations that a model file may name. A new one is a class and a line in the table."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any, Protocol

from brainswitch.signal.stream import Floats

# Imported only when a model names them, so that an unused decoder costs nothing.
_STAGES = {
    "filters": "signal.iir.FilterBank",
    "integer-filters": "signal.integer_iir.IntegerFilterBank",
    "settle": "decode.stages.windows.Settle",
    "window": "decode.stages.windows.Window",
    "covariance": "decode.stages.windows.Covariance",
    "two-covariances": "decode.stages.windows.TwoCovariances",
    "csp": "decode.stages.spatial.Csp",
    "tangent": "decode.stages.spatial.Tangent",
    "demodulate": "decode.stages.light_response.Demodulate",
    "correlations": "decode.stages.light_response.Correlations",
    "spectrum": "decode.stages.summaries.Spectrum",
    "bins": "decode.stages.summaries.Bins",
    "clip": "decode.stages.summaries.Clip",
    "limit-rms": "decode.stages.evoked.LimitRms",
    "evoked-covariance": "decode.stages.evoked.EvokedCovariance",
    "amplitude": "decode.stages.formants.Amplitude",
    "velocity": "decode.stages.formants.Velocity",
    "repair": "decode.stages.spatial.Repair",
    "band-powers": "decode.stages.summaries.BandPowers",
    "accumulate": "decode.stages.evidence.Accumulate",
    "average": "decode.stages.evidence.Average",
    "combine": "decode.stages.evidence.Combine",
    "baseline": "decode.stages.evidence.Baseline",
    "calibrate": "decode.stages.evidence.Calibrate",
}


class Operation(Protocol):
    def step(self, value: Floats, /) -> Floats | None:
        """The next output, or None while there is too little input yet."""

    def restart(self) -> None:
        """The signal broke off: forget the recent past, but not what was slowly learnt."""


@dataclass(frozen=True)
class Stage:
    """An operation as stored: its name, and its constructor's numbers and arrays."""

    kind: str
    parameters: dict[str, Any] = field(default_factory=dict)


class Chain:
    """Operations in a row. `substitutes` swaps one kind for another."""

    def __init__(
        self, stages: Iterable[Stage], substitutes: Mapping[str, str] | None = None
    ) -> None:
        self.operations = [
            _operation((substitutes or {}).get(stage.kind, stage.kind), stage.parameters)
            for stage in stages
        ]

    def step(self, value: Floats) -> Floats | None:
        for operation in self.operations:
            result = operation.step(value)
            if result is None:
                return None
            value = result
        return value

    def apply(self, value: Floats) -> Floats:
        """`step`, for a chain that always has an answer."""
        result = self.step(value)
        if result is None:
            raise ValueError("a stage that waits for more input is in the wrong place")
        return result

    def restart(self) -> None:
        for operation in self.operations:
            operation.restart()


def _operation(kind: str, parameters: dict[str, Any]) -> Operation:
    if kind not in _STAGES:
        raise ValueError(f"it needs the stage {kind!r}, which this version does not have")
    module, _, name = _STAGES[kind].rpartition(".")
    operation: Operation = getattr(import_module(f"brainswitch.{module}"), name)(**parameters)
    return operation
