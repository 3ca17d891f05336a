"""The wearer writes a sentence by watching letters flash, and has it spoken."""

import threading

from brainswitch.conversation.events import Flash, FlashShown, Screen, Text
from brainswitch.conversation.states import Cause
from brainswitch.events import SIGNAL, Event, Fault
from brainswitch.loop import Device
from brainswitch.signal.stream import Floats
from brainswitch.text.printing import plain_line
from brainswitch_tools.demo.stage import Stage, console_section, where_to_watch
from brainswitch_tools.demo.writing import SENTENCE, has_ended
from brainswitch_tools.simulator.follower import ScanFollower
from brainswitch_tools.simulator.wearer import SyntheticWearer, record_flashes
from brainswitch_tools.training.request import Request

CHANNELS = ("Fz", "Cz", "P3", "Pz", "P4", "PO7", "Oz", "PO8")
PAGE_WAIT_S = 20.0
_MOST_AHEAD_S = 0.15


def perform(stage: Stage) -> None:
    run = record_flashes(channels=CHANNELS, run=1, seconds=180)
    stage.learn(Request("p300", mains_hz=50), [run])
    wearer = _HeldBack()
    follower = ScanFollower(wearer, "target", [SENTENCE], has_screen=True)
    console = console_section()
    invites = bool(console) and stage.speed <= 1  # any faster, and a page would refuse to flash
    with stage.device(follower, {"write": {}, **console}) as device:
        play = _Play(device, follower, PAGE_WAIT_S if invites else 0.0)
        device.add_tap("demo", lambda item: play.step())
        device.add_tap("wearer", lambda item: wearer.allow(device.pipeline.t))
        if not invites:
            print('To watch it in a browser, install the extra "console" and leave --speed out.\n')
        stage.run(device, play.watch)


class _HeldBack(SyntheticWearer):
    """Waits for a device that falls behind, or its flashes would come too late to respond to."""

    def __init__(
        self,
    ) -> None:
        super().__init__(CHANNELS, run=2)
        self._device_t = 0.0
        self._moved = threading.Condition()

    def allow(self, device_t: float) -> None:
        with self._moved:
            self._device_t = device_t
            self._moved.notify()

    def read(self, samples: int) -> Floats:
        with self._moved:
            self._moved.wait_for(lambda: self.t <= self._device_t + _MOST_AHEAD_S, timeout=0.5)
        return super().read(samples)


class _Play:
    """While no browser may flash, this stands in for the screen, and nothing really flashes."""

    def __init__(self, device: Device, follower: ScanFollower, wait_s: float) -> None:
        self._device, self._follower, self._wait_s = device, follower, wait_s
        self._has_begun = False
        self._draft = ""
        self._flashes = self._wanted = 0

    def step(self) -> None:
        device, t = self._device, self._device.pipeline.t
        if not self._has_begun and (device.context.can_flash or t >= self._wait_s):
            self._has_begun = True
            print(f'4. The wearer writes "{SENTENCE}", watching their choice as groups flash.\n')
            device.move(Cause.WRITE)
        if self._has_begun and not device.context.screen_is_showing:
            device.tell(Screen(t, True))

    def watch(self, event: Event) -> bool:
        self._follower.handle(event)
        if event.name == "console" and self._wait_s:
            print(where_to_watch(event))
            print(
                "The screen flashes only once its seizure warning is accepted. "
                f"Writing starts then, or in {self._wait_s:.0f} seconds.\n",
                flush=True,
            )
        elif isinstance(event, Fault) and event.source == SIGNAL:
            print(plain_line(event), flush=True)
        elif isinstance(event, Flash):
            self._flashes += 1
            self._wanted += self._follower.see(event.cue, event.items)
            if not self._device.context.can_flash:
                self._device.tell(FlashShown(event.t, event.cue, event.cue))
        elif isinstance(event, Text) and event.text and event.text != self._draft:
            counts = f"{self._flashes:3} flashes, {self._wanted:2} of them wanted"
            print(f'{event.t:5.1f} s  {counts}  >>> "{event.text}"', flush=True)
            self._draft, self._flashes, self._wanted = event.text, 0, 0
        return has_ended(event)
