"""Any board that BrainFlow can read."""

import asyncio
from contextlib import suppress
from importlib.resources import files
from typing import Any

import numpy as np
from brainflow import board_shim
from brainflow.board_shim import BoardShim, BrainFlowInputParams
from brainflow.exit_codes import BrainFlowError

from brainswitch.boards import problems
from brainswitch.boards.clock import SampleClock, Stretch
from brainswitch.boards.link import Deliver, Wanted, keep_streaming
from brainswitch.boards.packets import COUNTER_WRAP
from brainswitch.config.board import BoardSettings
from brainswitch.config.schema import suggestion
from brainswitch.errors import UserError
from brainswitch.signal.stream import CYTON_FULL_SCALE_MICROVOLTS, Floats

# BrainFlow 5.24 looks for its library in a way that needs Python 3.12 or an old setuptools.
board_shim.files = lambda _: files("brainflow")

_CYTON_IDS = (0, 2, 5, 6)
# By board id, where it is known. Elsewhere only the clock shows a loss.
_COUNTS_PER_SAMPLE = {-1: 1, 0: 1, 2: 2, 5: 1, 6: 1}

_POLL_S = 0.01
_SILENT_POLLS = 70
_STARTING_POLLS = 500
_BUFFER_S = 30


class BrainFlowLink:
    def __init__(self, settings: BoardSettings) -> None:
        assert settings.board_id is not None
        self._params = _input_params(settings)
        self._board_id = settings.board_id
        # BrainFlow's playback and relay boards have the rows of the board that they stand for.
        kind = self._params.master_board if self._board_id in (-2, -3) else self._board_id
        description = _describe(kind)
        rows = description.get("eeg_channels", [])
        if len(settings.channels) > len(rows):
            raise UserError(
                f"[board] channels lists {len(settings.channels)} electrodes, but BrainFlow's "
                f"{description['name']} has {len(rows)} EEG channels. Remove some."
            )
        self.channels = settings.channels
        self.rate_hz = float(description["sampling_rate"])
        self.full_scale_microvolts = CYTON_FULL_SCALE_MICROVOLTS if kind in _CYTON_IDS else None
        self._rows = rows[: len(self.channels)]
        self._counter_row = description.get("package_num_channel", 0)
        self._counts_per_sample = _COUNTS_PER_SAMPLE.get(kind)

    async def run(self, deliver: Deliver, wanted: Wanted = lambda: 1) -> None:
        await keep_streaming(self._stream, deliver)

    async def _stream(self, deliver: Deliver) -> None:
        board = BoardShim(self._board_id, self._params)
        try:
            await asyncio.to_thread(board.prepare_session)
            started_s = asyncio.get_running_loop().time()
            await asyncio.to_thread(board.start_stream, round(_BUFFER_S * self.rate_hz))
            await self._poll(board, started_s, deliver)
        except (BrainFlowError, problems.LinkDown) as error:
            is_ours = isinstance(error, problems.LinkDown)
            deliver(error.problem if is_ours else problems.brainflow_failed(error))
        finally:
            with suppress(BrainFlowError):
                await asyncio.to_thread(board.release_session)

    async def _poll(self, board: BoardShim, started_s: float, deliver: Deliver) -> None:
        numbering = Numbering(self._counts_per_sample)
        clock = SampleClock(self.rate_hz, started_s, numbering.wrap_samples)
        polls_left = _STARTING_POLLS
        while polls_left:
            await asyncio.sleep(_POLL_S)
            polls_left -= 1
            if board.get_board_data_count():
                polls_left = _SILENT_POLLS
                data = board.get_board_data()
                stretches = numbering.split(data[self._counter_row], data[self._rows])
                for block in clock.blocks(stretches, asyncio.get_running_loop().time()):
                    deliver(block)
        raise problems.LinkDown(problems.SILENT)


class Numbering:
    """Numbers a board's samples by its counter, or as they come if it has none to trust."""

    def __init__(self, counts_per_sample: int | None) -> None:
        self.wrap_samples = COUNTER_WRAP // counts_per_sample if counts_per_sample else None
        self._counts_per_sample = counts_per_sample
        self._last = -1

    def split(self, counters: Floats, microvolts: Floats) -> list[Stretch]:
        gaps = np.zeros(len(counters), int)
        if self._counts_per_sample and self.wrap_samples:
            phases = counters.astype(int) // self._counts_per_sample
            gaps = (np.diff(phases, prepend=self._last) - 1) % self.wrap_samples
        numbers = self._last + np.cumsum(gaps + 1)
        self._last = int(numbers[-1])
        breaks = np.flatnonzero(gaps[1:]) + 1
        firsts = numbers[[0, *breaks]].tolist()
        return list(zip(firsts, np.split(microvolts, breaks, axis=1), strict=True))


def _describe(board_id: int) -> dict[str, Any]:
    try:
        BoardShim.disable_board_logger()
        description = dict(BoardShim.get_board_descr(board_id))
        description["sampling_rate"] = BoardShim.get_sampling_rate(board_id)
    except (BrainFlowError, TypeError) as error:
        raise UserError(
            f"BrainFlow has no board {board_id}. Take [board] board_id from its list of supported "
            "boards; -1 is its synthetic one."
        ) from error
    except OSError as error:
        raise UserError(
            f"BrainFlow's library does not load here: {error}. On a Raspberry Pi, build BrainFlow "
            'from source, or for a Cyton use link = "serial".'
        ) from error
    return description


def _input_params(settings: BoardSettings) -> BrainFlowInputParams:
    params = BrainFlowInputParams()
    params.serial_port = "" if settings.port == "auto" else settings.port
    params.ip_address = settings.host or ""
    params.ip_port = settings.listen_port
    for key, text in (settings.params or {}).items():
        if key not in vars(params):
            raise UserError(f"[board] params has no {key}.{suggestion(key, vars(params))}")
        try:
            setattr(params, key, type(getattr(params, key))(text))
        except ValueError as error:
            raise UserError(f"[board] params.{key} must be a number, not {text!r}.") from error
    return params
