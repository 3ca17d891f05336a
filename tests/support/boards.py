"""Simulated boards for tests.

with simulated_board(recording, speed=10) as server:  # or any Source
    server.port  # for [board] port; or settings_for(server)
    server.inject("silence")
    server.finished.wait()

A board that runs faster than real time is never late, however busy the machine is. Under
`run_in_step`, which `listen` uses, a stall of either side does not count against the board.
"""

import asyncio
import math
import selectors
import time
from contextlib import suppress
from weakref import WeakKeyDictionary

import numpy as np

from brainswitch.boards import make_link
from brainswitch.boards.pump import PacketLayout, StreamDecoder
from brainswitch.config.board import BoardSettings
from brainswitch.events import Problem
from brainswitch.signal.stream import CYTON_MICROVOLTS_PER_COUNT, Block
from brainswitch_tools.recordings.recording import Recording
from brainswitch_tools.simulator.board import SimulatedCyton
from brainswitch_tools.simulator.dongle import SimulatedDongle
from brainswitch_tools.simulator.faults import PlannedFault
from brainswitch_tools.simulator.recorded_source import Playback
from brainswitch_tools.simulator.shield import SimulatedShield
from support.pins import eventually

HALF_A_COUNT = CYTON_MICROVOLTS_PER_COUNT / 2 + 1e-9

_STALL_S = 0.1
_turns = WeakKeyDictionary()


def noise(channels=8, rate_hz=250, seconds=4, seed=0):
    """A recording in which no two samples are alike, over most of the ADC's range."""
    shape = (channels, round(seconds * rate_hz))
    microvolts = np.random.default_rng(seed).uniform(-180_000, 180_000, shape)
    return Recording("noise", microvolts, rate_hz, tuple(f"E{n + 1}" for n in range(channels)))


def cyton(source, faults=(), **options):
    """A board with no I/O. `faults` are written as for `simulate --fault`."""
    if isinstance(source, Recording):
        source = Playback(source)
    return SimulatedCyton(source, faults=map(PlannedFault.parse, faults), **options)


def simulated_board(source, speed=10, faults=(), port=None, **options):
    """A board on a pseudo-terminal, or with `wifi=True` behind a shield on loopback."""
    board = cyton(source, faults, **options)
    if board.wifi:
        return in_step(SimulatedShield(board, speed))
    return in_step(SimulatedDongle(board, speed, port))


def in_step(server):
    """Have `run_in_step` wait for `server`."""
    step, _turns[server] = server._step, 0

    def counted():
        caught_up = step()
        _turns[server] += 1
        return caught_up

    server._step = counted
    return server


def _let_boards_answer():
    """The turn under way may have missed a command. The next one has not."""
    due = {server: turns + 2 for server, turns in list(_turns.items())}
    eventually(
        lambda: all(_turns[each] >= due[each] or not each._thread.is_alive() for each in due)
    )


class _PatientSelector(selectors.DefaultSelector):
    """Lets no timer expire before the boards have had a turn, and keeps a clock without stalls."""

    def __init__(self):
        super().__init__()
        self._read_s, self._slept_s, self._stalled_s = time.monotonic(), 0.0, 0.0

    def select(self, timeout=None):
        self._slept_s = math.inf if timeout is None else timeout
        ready = super().select(timeout)
        if not ready and timeout:
            _let_boards_answer()
            ready = super().select(0)
        return ready

    def time(self):
        now_s = time.monotonic()
        if (overdue_s := now_s - self._read_s - self._slept_s) > _STALL_S:
            self._stalled_s += overdue_s
        self._read_s, self._slept_s = now_s, 0.0
        return now_s - self._stalled_s


def run_in_step(main):
    """As asyncio.run, but a link's time limits run out only on a board that had its chance."""

    def make_loop():
        selector = _PatientSelector()
        loop = asyncio.SelectorEventLoop(selector)
        loop.time = selector.time
        return loop

    with asyncio.Runner(loop_factory=make_loop) as runner:
        return runner.run(main)


def settings_for(server, channels=None):
    source = server.board.amplifier.source
    channels = channels or source.channels
    if server.board.wifi:
        return BoardSettings(channels, "wifi", host=server.host, rate_hz=int(source.rate_hz))
    return BoardSettings(channels, port=server.port)


class Heard(list):
    """All that a link delivered."""

    @property
    def blocks(self):
        return [item for item in self if isinstance(item, Block)]

    @property
    def codes(self):
        return [item.code for item in self if isinstance(item, Problem)]

    @property
    def samples(self):
        return sum(block.microvolts.shape[1] for block in self.blocks)

    @property
    def microvolts(self):
        return np.hstack([block.microvolts for block in self.blocks])


def listen(link, until, wanted=lambda: 1):
    """Run `link` until `until(heard)` holds, or it ends."""
    heard = Heard()

    async def main():
        def deliver(item):
            heard.append(item)
            if not task.cancelling() and until(heard):
                task.cancel()

        task = asyncio.create_task(link.run(deliver, wanted))
        with suppress(asyncio.CancelledError):
            await task

    run_in_step(main())
    return heard


def assert_reads_exactly(recording, settings, **options):
    length = recording.microvolts.shape[1]
    link = make_link(settings)
    heard = listen(link, lambda heard: heard.samples >= length or heard.codes, **options)
    assert heard.codes == []
    assert not any(block.lost for block in heard.blocks)
    np.testing.assert_allclose(heard.microvolts, recording.microvolts, rtol=0, atol=HALF_A_COUNT)


def first_problem(settings):
    return listen(make_link(settings), lambda heard: heard.codes)[0]


def layout_of(board):
    source = board.amplifier.source
    if board.wifi:
        return PacketLayout.over_wifi(len(source.channels), source.rate_hz)
    return PacketLayout.over_dongle(len(source.channels))


class SimulatedStream:
    """A board and the link's decoder, joined on a simulated clock. No I/O and no waiting."""

    def __init__(self, board, drift=0.0):
        self.board = board
        self.drift = drift
        self.now_s = 0.0
        self.restart()

    def restart(self):
        """What a link does after a Problem."""
        layout = layout_of(self.board)
        rate = {500: "~5", 1000: "~4"}.get(layout.rate_hz, "~6")
        self.board.firmware.hear(f"s{rate}b")
        self.decoder = StreamDecoder(layout, self.now_s)

    def step(self, seconds):
        """The blocks of the next `seconds`. May raise LinkDown."""
        self.now_s += seconds
        reads = self.board.advance(seconds * (1 + self.drift))
        return [block for data in reads for block in self.decoder.feed(data, self.now_s)]

    def play(self, seconds, step_s=0.02):
        return Heard(block for _ in range(round(seconds / step_s)) for block in self.step(step_s))
