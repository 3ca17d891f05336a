"""Every fault of board and link, through the real device, pipeline and contact."""

import asyncio
from contextlib import contextmanager, suppress

import pytest

from brainswitch.app.features import contacts
from brainswitch.boards import link as links
from brainswitch.boards import make_link
from brainswitch.boards.problems import BOARD_OFF, LinkDown
from brainswitch.config import Config
from brainswitch.config.board import BoardSettings
from brainswitch.config.outputs import SwitchSettings
from brainswitch.events import Fault, Press, Recovered, Release
from brainswitch.loop import Device
from brainswitch.pipeline import Pipeline
from brainswitch.signal.stream import CYTON_FULL_SCALE_MICROVOLTS, Block
from brainswitch_tools.simulator.faults import WIFI_ERRORS
from brainswitch_tools.simulator.wearer import SyntheticWearer
from brainswitch_tools.simulator.wearer.sessions import MOTOR_CHANNELS
from support.boards import (
    SimulatedStream,
    cyton,
    listen,
    run_in_step,
    settings_for,
    simulated_board,
)
from support.models import quick_model
from support.pins import eventually, levels, mock_pins

DAISY_CHANNELS = (*MOTOR_CHANNELS, "Fp1", "Fp2", "F3", "F4", "P3", "P4", "O1", "O2")
BOARDS = {
    "cyton": (MOTOR_CHANNELS, 250, False),
    "daisy": (DAISY_CHANNELS, 125, False),
    "shield": (DAISY_CHANNELS, 1000, True),
    "slow shield": (MOTOR_CHANNELS, 250, True),
}


def wearer_for(board):
    channels, rate_hz, _ = BOARDS[board]
    return SyntheticWearer(channels, rate_hz, run=1, strength=2)


@contextmanager
def wired(link, tmp_path):
    """A device with a held contact on mock pin 17, and its events."""
    model = quick_model(rate_hz=125.0) if link.rate_hz == 125 else quick_model()
    pipeline = Pipeline(model, link.channels, link.rate_hz, link.full_scale_microvolts)
    held = SwitchSettings(mode="hold", pulse_ms=10, max_closed_ms=30_000)
    device = Device(Config(BoardSettings(link.channels), 1, tmp_path, switch=held), link, pipeline)
    events, closed_in_a_fault = [], []

    def watch(event):
        events.append(event)
        if device.faults and pins.pin(17).state and not isinstance(event, Release):
            closed_in_a_fault.append(event)

    with mock_pins() as pins, device.cleanup:
        contacts.attach_switch(device)
        device.add_output("test", watch)
        yield device, events, pins
    assert closed_in_a_fault == []


def of_kind(kind, events):
    return [event for event in events if isinstance(event, kind)]


class SimulatedClockLink:
    """The decoder on a simulated clock, on which lumps and whole turns of the counter show."""

    full_scale_microvolts = CYTON_FULL_SCALE_MICROVOLTS

    def __init__(self, board, seconds):
        self.channels = board.amplifier.source.channels
        self.rate_hz = board.amplifier.source.rate_hz
        self._stream = SimulatedStream(board)
        self._seconds = seconds

    async def run(self, deliver, wanted):
        while self._stream.now_s < self._seconds:
            for block in self._stream.step(0.05):
                deliver(block)


def play(board, faults, intentions, tmp_path):
    wearer = wearer_for(board)
    for onset_s, duration_s in intentions:
        wearer.plan(onset_s, duration_s, "right")
    link = SimulatedClockLink(cyton(wearer, faults, wifi=BOARDS[board][2]), seconds=24)
    with wired(link, tmp_path) as (device, events, pins):
        asyncio.run(device.run())
        eventually(lambda: not pins.pin(17).state)  # a hold lasts at least a pulse, in real time
        return events, levels(pins, 17)


HARMLESS = [
    ["stop-bytes"],
    ["cut-packet@6", "cut-packet@7", "cut-packet@16"],
    ["junk"],
    ["small-reads"],
    ["offset", "loss-every-second"],
    ["lose-one@6", "lose-one@7", "lose-one@16"],
]
HARMFUL = {
    "lose-256@7": {"late"},
    "lumps@7+3": {"late"},
    "railed-lead@7+3": {"railed"},
    "railed@7+3": {"railed"},
    "frozen@7+3": {"flat", "repeated"},
    "offset@7+2": {"burst", "mains"},
    "awkward-bytes@7+3": {"burst", "mains"},
}
every_board = pytest.mark.parametrize("board", ["cyton", "daisy", "shield"])


@every_board
@pytest.mark.parametrize("faults", HARMLESS, ids=lambda faults: faults[-1])
def test_a_small_fault_neither_presses_nor_stops_a_press(board, faults, tmp_path):
    events, contact = play(board, faults, [(15, 5)], tmp_path)
    assert of_kind(Fault, events) == []
    assert [15 < press.t < 19 for press in of_kind(Press, events)] == [True]
    assert contact == [False, True, False]


@every_board
@pytest.mark.parametrize("fault", HARMFUL)
def test_a_bad_fault_at_rest_presses_nothing_and_heals(board, fault, tmp_path):
    events, contact = play(board, [fault], [(16, 5)], tmp_path)
    assert of_kind(Fault, events)[0].code in HARMFUL[fault]
    assert 7 <= of_kind(Fault, events)[0].t < of_kind(Recovered, events)[-1].t < 16
    assert [16 < press.t < 20 for press in of_kind(Press, events)] == [True]
    assert contact == [False, True, False]


@pytest.mark.parametrize("fault", HARMFUL)
def test_a_bad_fault_in_mid_press_opens_the_contact(fault, tmp_path):
    events, _ = play("cyton", [fault], [(3, 6), (17, 5)], tmp_path)
    first, second = of_kind(Press, events)
    assert first.t < 7 <= of_kind(Release, events)[0].t <= of_kind(Fault, events)[0].t < 7.3
    assert 17 < second.t < 21


def follow(script, device):
    """Run the device for as long as `script(next_event)` takes."""
    queue = asyncio.Queue()
    device.add_output("script", queue.put_nowait)

    async def next_event(name, holds=lambda event: True):
        while (event := await queue.get()).name != name or not holds(event):
            pass
        return event

    async def main():
        running = asyncio.create_task(device.run())
        scripted = asyncio.create_task(script(next_event))
        await asyncio.wait([running, scripted], return_when=asyncio.FIRST_COMPLETED)
        running.cancel()
        with suppress(asyncio.CancelledError):
            await running
        scripted.result()

    run_in_step(main())


async def rest_then_press(wearer, next_event, events):
    """Three seconds of scores without a press, then a press on purpose."""
    calm = await next_event("score")
    await next_event("score", lambda event: event.t > calm.t + 3)
    presses = len(of_kind(Press, events))
    wearer.intend("right")
    await next_event("press")
    return presses


@pytest.mark.parametrize(
    ("board", "fault", "code"),
    [
        ("cyton", "silence", "silent"),
        ("cyton", "board-off", "board-off"),
        ("cyton", "unplugged", "no-port"),
        ("slow shield", "unplugged", "no-shield"),
        ("slow shield", "board-off", "shield-no-board"),
    ],
)
def test_a_link_that_dies_in_mid_press_opens_the_contact_and_heals(board, fault, code, tmp_path):
    wearer = wearer_for(board)

    async def script(next_event):
        assert await rest_then_press(wearer, next_event, events) == 0
        server.inject(fault)
        assert pins.pin(17).state
        await next_event("fault", lambda event: event.code == code)
        assert levels(pins, 17) == [False, True, False]
        wearer.intend(None)
        server.clear(fault)
        await next_event("recovered")
        assert await rest_then_press(wearer, next_event, events) == 1
        assert levels(pins, 17) == [False, True, False, True]

    with (
        simulated_board(wearer, speed=20, wifi=BOARDS[board][2]) as server,
        wired(make_link(settings_for(server)), tmp_path) as (device, events, pins),
    ):
        follow(script, device)


WIFI_CODES = dict.fromkeys(WIFI_ERRORS, "shield-error") | {504: "shield-blocked"}
WIFI_CODES |= dict.fromkeys((400, 401, 502), "shield-no-board")


@pytest.mark.parametrize(
    ("board", "fault", "code"),
    [
        ("cyton", "already-streaming", None),
        ("cyton", "board-off", "board-off"),
        ("cyton", "unplugged", "no-port"),
        *[("slow shield", f"wifi-{status}", code) for status, code in WIFI_CODES.items()],
    ],
)
def test_a_fault_at_the_start_is_waited_out(board, fault, code, tmp_path):
    wearer = wearer_for(board)

    async def script(next_event):
        if code is not None:
            assert (await next_event("fault")).code == code
            server.clear(fault)
            await next_event("recovered")
        assert await rest_then_press(wearer, next_event, events) == 0
        assert levels(pins, 17) == [False, True]

    with (
        simulated_board(wearer, 30, [fault], wifi=BOARDS[board][2]) as server,
        wired(make_link(settings_for(server)), tmp_path) as (device, events, pins),
    ):
        follow(script, device)


def test_retries_back_off_to_a_limit_and_quicken_after_samples(monkeypatch):
    waits, attempts = [], iter(range(9))

    async def note_wait(seconds):
        waits.append(seconds)

    async def stream(deliver):
        attempt = next(attempts)
        if attempt == 8:
            raise KeyError("a bug is not retried")
        if attempt == 6:
            deliver(Block(None))
        raise LinkDown(BOARD_OFF)

    monkeypatch.setattr(asyncio, "sleep", note_wait)
    with pytest.raises(KeyError):
        asyncio.run(links.keep_streaming(stream, lambda item: None))
    assert waits == [0.25, 0.5, 1, 2, 4, 4, 0.25, 0.5]


def test_a_problem_is_repeated_while_an_attempt_hangs():
    async def main():
        async def stream(deliver):
            deliver(BOARD_OFF)
            await asyncio.Event().wait()

        heard = asyncio.Queue()
        running = asyncio.create_task(links.keep_streaming(stream, heard.put_nowait))
        assert [await heard.get(), await heard.get()] == [BOARD_OFF] * 2
        running.cancel()

    asyncio.run(main())


@pytest.mark.parametrize(("fault", "codes"), [("frozen", {"stuck"}), ("railed", set())])
def test_a_board_stuck_on_one_sample_is_restarted_unless_it_is_railed(fault, codes):
    with simulated_board(wearer_for("cyton"), speed=50, faults=[fault]) as server:
        heard = listen(make_link(settings_for(server)), lambda heard: heard.samples > 8000)
    assert set(heard.codes) == codes
