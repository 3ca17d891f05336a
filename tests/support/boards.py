"""Simulated boards for tests.

with simulated_board(recording, speed=10) as server:  # or any Source
    server.port  # for [board] port; or settings_for(server)
    server.inject("silence")
    server.finished.wait()

A board that runs faster than real time is never late, however busy the machine is.
"""

import asyncio
from contextlib import suppress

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

HALF_A_COUNT = CYTON_MICROVOLTS_PER_COUNT / 2 + 1e-9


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
        return SimulatedShield(board, speed)
    return SimulatedDongle(board, speed, port)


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

    asyncio.run(main())
    return heard


def assert_reads_exactly(recording, settings, **options):
    length = recording.microvolts.shape[1]
    heard = listen(make_link(settings), lambda heard: heard.samples >= length, **options)
    np.testing.assert_allclose(heard.microvolts, recording.microvolts, rtol=0, atol=HALF_A_COUNT)
    assert heard.codes == []
    assert not any(block.lost for block in heard.blocks)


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
