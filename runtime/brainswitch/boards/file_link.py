"""A recording played as if it were a board."""

import asyncio
import io
import warnings
from pathlib import Path

import numpy as np

from brainswitch.boards.link import Deliver, Wanted
from brainswitch.config.board import BoardSettings
from brainswitch.errors import UserError
from brainswitch.signal.channels import locate
from brainswitch.signal.stream import Block, Floats
from brainswitch.text.reading import read_bytes

_MAX_FILE_BYTES = 2_000_000_000
_EDF_MAGIC, _BDF_MAGIC = b"0       ", b"\xffBIOSEMI"
_MICROVOLTS_PER_UNIT = {"v": 1e6, "mv": 1e3, "nv": 1e-3}
_SHORTEST_BLOCK_S = 0.02


class FileLink:
    full_scale_microvolts: float | None = None

    def __init__(self, settings: BoardSettings) -> None:
        assert settings.path is not None
        self.channels = settings.channels
        self._speed = settings.speed
        self._microvolts, self.rate_hz = _read_edf(settings.path, settings.channels)

    async def run(self, deliver: Deliver, wanted: Wanted = lambda: 1) -> None:
        loop = asyncio.get_running_loop()
        started_s, sent = loop.time(), 0
        while sent < self._microvolts.shape[1]:
            end = sent + max(wanted(), round(_SHORTEST_BLOCK_S * self.rate_hz), 1)
            await asyncio.sleep(started_s + end / self.rate_hz / self._speed - loop.time())
            deliver(Block(self._microvolts[:, sent:end]))
            sent = end


def _read_edf(path: Path, channels: tuple[str, ...]) -> tuple[Floats, float]:
    data = read_bytes(path, _MAX_FILE_BYTES)
    remedy = "`brainswitch simulate` plays every kind of recording, through a serial link."
    if not data.startswith((_EDF_MAGIC, _BDF_MAGIC)):
        raise UserError(f"{path} is not an EDF or BDF file. {remedy}")
    import edfio

    read = edfio.read_edf if data.startswith(_EDF_MAGIC) else edfio.read_bdf
    try:
        with warnings.catch_warnings(action="ignore"):
            signals = read(io.BytesIO(data), header_encoding="latin-1").signals
            rows = locate(channels, [signal.label for signal in signals], str(path))
            (rate_hz,) = {signals[row].sampling_frequency for row in rows}
            units = [signals[row].physical_dimension.strip().lower() for row in rows]
            scales = [[_MICROVOLTS_PER_UNIT.get(unit, 1.0)] for unit in units]
            microvolts = np.array([signals[row].data for row in rows]) * scales
        if not (microvolts.size and 0 < rate_hz < np.inf):
            raise ValueError("no samples")
    except UserError:
        raise
    except Exception as error:  # edfio fails in many ways on a bad header
        raise UserError(f"{path} is damaged, or its channels differ in rate. {remedy}") from error
    return microvolts, float(rate_hz)
