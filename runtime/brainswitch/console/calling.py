"""Whether the wearer can call right now, and if not, why. This alone decides it."""

import asyncio
import math
import time

from brainswitch.conversation.choosing import TOO_WEAK_UNDER, ModelContext
from brainswitch.conversation.context import Obstacle
from brainswitch.conversation.events import CanCall, Cap
from brainswitch.conversation.signal_faults import BRIEF_S
from brainswitch.conversation.states import State
from brainswitch.decode.abilities import abilities
from brainswitch.events import SIGNAL, Event, Fault, Recovered
from brainswitch.loop import BaseDevice
from brainswitch.text.plain_words import for_family

TICK_S = 1.0
TELL_AFTER_S = 55.0
"""So that the page knows within a minute."""
CLEAR_S, CLEAR_IN_STANDBY_S = 10.0, 20.0
"""Nobody can call in less, so an obstacle that is back within this time never went."""
CALL_TAKES_S, SLOW_CALL_TAKES_S = 60.0, 240.0
"""A lasting obstacle makes the wearer start again, so it needs a whole call's time after it."""
LIGHTS_GONE_S = 5.0
CAP_BACK_S, CAP_NEVER_OFF_S = 30.0, 600.0
"""Of good signal, that end "Cap off": once the signal has been bad, and if it never was."""

CAP_OFF = Obstacle(
    "cap-off", "The cap is off. This ends by itself when it is back on.", rings=False
)
NO_MODEL = Obstacle("no-model", "There is no model yet.", rings=False)
TURNED_OFF = Obstacle("off", "Calling is not turned on under Settings.", rings=False)
NO_SIGNAL = Obstacle("signal", "No signal is coming from the board.")
NO_LIGHTS = Obstacle("lights", "The lights that the wearer looks at are not showing.")
NO_SCREEN = Obstacle("screen", "The wearer's screen is not showing, and they follow by sight.")
NO_FLASHES = Obstacle("screen", "The wearer's screen is not flashing. Open it, and do as it says.")
TOO_WEAK = Obstacle("too-weak", "The model is too weak to call with. Record more, and train again.")
_IN_STATE = {
    State.PAUSED: Obstacle("paused", "The device is paused.", rings=False),
    State.CALIBRATING: Obstacle("calibrating", "A calibration is running.", rings=False),
    State.QUESTION: Obstacle("question", "They are being asked a question.", rings=False),
}
_FAULTS_THAT_STOP_CALLS = (SIGNAL, "offers", "flicker", "lights", "today")


def watch_calling(device: BaseDevice) -> None:
    watch = _Watch(device)
    device.add_job("calling", watch.run)
    device.add_output("calling", watch.follow)


def take_cap_off(device: BaseDevice, is_off: bool) -> None:
    """It only keeps the device quiet: a wearer who still has the cap on is still heard."""
    memory, words = device.context.memory, device.context.language.words
    if memory.cap_off != is_off:
        memory.cap_off, device.context.calling.silenced = is_off, None
        device.emit([Cap(device.pipeline.t, is_off)])
        device.say(words("The cap is off. No call can be made.") if is_off else words("Listening."))


def obstacle_to_calling(device: BaseDevice, now_s: float, has_signal: bool) -> Obstacle | None:
    context, faults = device.context, device.faults
    if context.memory.cap_off:
        return CAP_OFF
    if "model" in faults:
        return Obstacle("no-start", "The switch cannot start. Look under Settings and Models.")
    if not isinstance(context, ModelContext):
        return NO_MODEL
    if not _has_a_way_to_call(device):
        return TURNED_OFF
    if device.is_held:
        return _IN_STATE[device.state]
    for source in _FAULTS_THAT_STOP_CALLS:
        if (fault := faults.get(source)) is not None:
            return Obstacle(source, for_family(f"{fault.reason} {fault.remedy}"))
    if not has_signal:
        return NO_SIGNAL
    if context.separation < TOO_WEAK_UNDER:
        return TOO_WEAK
    return _obstacle_to_following(device, context, now_s) or _IN_STATE.get(device.state)


def _has_a_way_to_call(device: BaseDevice) -> bool:
    """Menus have urgent phrases, and the writing board has Call, even with no [call]."""
    config, home = device.config, device.pipeline.conductor.machine.home
    has_menus = config.scan is not None and config.scan.mode == "speech"
    if device.context.flashes:
        return State.CALLING in device.pipeline.conductor.activities
    if config.call is not None or has_menus or home is State.WRITING:
        return True
    wakes_to_board = config.wakes_to_writing or device.context.memory.is_writing
    return home is State.STANDBY and config.write is not None and wakes_to_board


def _obstacle_to_following(
    device: BaseDevice, context: ModelContext, now_s: float
) -> Obstacle | None:
    """Whether the wearer can see or hear the prompts that a call takes."""
    config = device.config
    uses_screen_lights = config.flicker is None and config.console is not None
    are_lights_gone = now_s - context.calling.lights_seen_s > LIGHTS_GONE_S
    if abilities(context.model).follows_lights and uses_screen_lights and are_lights_gone:
        return NO_LIGHTS
    if context.flashes:
        return None if context.screen_is_showing else NO_FLASHES
    if context.by == "screen" and not context.screen_is_showing:
        return NO_SCREEN
    can_see = context.screen_is_showing and context.by != "ear"
    if (fault := device.faults.get("speech")) is not None and not can_see:
        return Obstacle("speech", for_family(f"The wearer cannot hear the prompts. {fault.reason}"))
    return None


class _Watch:
    def __init__(self, device: BaseDevice) -> None:
        self._device = device
        self._good_from_s = math.inf
        self._has_been_bad = False
        self._blocked_from_s = self._series_from_s = math.inf
        self._series_until_s = -math.inf

    def follow(self, event: Event) -> None:
        """A fault may come and go between two ticks."""
        if isinstance(event, Fault) and event.source == SIGNAL:
            now_s = time.monotonic()
            self._follow_cap(now_s, is_good=False)
            self._judge(now_s, obstacle_to_calling(self._device, now_s, has_signal=True))
        elif isinstance(event, Recovered) and event.source == SIGNAL:
            self._device.context.calling.last_s = time.monotonic()  # or the gap would seem longer

    async def run(self) -> None:
        device, last_t = self._device, self._device.pipeline.t
        while True:
            has_signal, last_t = device.pipeline.t > last_t, device.pipeline.t
            self._follow_cap(time.monotonic(), has_signal and SIGNAL not in device.faults)
            self._judge(time.monotonic(), obstacle_to_calling(device, time.monotonic(), has_signal))
            await asyncio.sleep(TICK_S)

    def _follow_cap(self, now_s: float, is_good: bool) -> None:
        if not self._device.context.memory.cap_off:
            self._good_from_s, self._has_been_bad = math.inf, False
        elif not is_good:
            self._good_from_s, self._has_been_bad = math.inf, True
        else:
            self._good_from_s = min(self._good_from_s, now_s)
            needed_s = CAP_BACK_S if self._has_been_bad else CAP_NEVER_OFF_S
            if now_s - self._good_from_s >= needed_s:
                take_cap_off(self._device, False)

    def _series_start_s(self, now_s: float, obstacle: Obstacle | None) -> float:
        """When lasting obstacles began to come too close together to call between, if they do."""
        if obstacle is None or not obstacle.rings:
            self._blocked_from_s = math.inf
            return math.inf
        self._blocked_from_s = min(self._blocked_from_s, now_s)
        if now_s - self._blocked_from_s < BRIEF_S:
            return math.inf
        call_s = CALL_TAKES_S if self._device.context.can_wake else SLOW_CALL_TAKES_S
        if self._blocked_from_s - self._series_until_s > call_s:
            self._series_from_s = self._blocked_from_s
        self._series_until_s = now_s
        return self._series_from_s

    def _judge(self, now_s: float, obstacle: Obstacle | None) -> None:
        calling, t = self._device.context.calling, self._device.pipeline.t
        before, was_told = calling.obstacle, calling.is_told
        is_in_standby = self._device.pipeline.conductor.machine.home is State.STANDBY
        is_clear = now_s - calling.last_s > (CLEAR_IN_STANDBY_S if is_in_standby else CLEAR_S)
        series_start_s = self._series_start_s(now_s, obstacle)
        if obstacle is None:
            # Keep a warning up through a short gap, or the page would ring anew each time.
            is_ringing = was_told and now_s >= calling.ring_from_s
            if before is not None and (is_clear or not (is_ringing and before.rings)):
                calling.obstacle, calling.is_told, calling.silenced = None, False, None
                self._device.emit([CanCall(t, True)] if was_told else [])
            return
        if before is None and is_clear:
            calling.since_s = now_s
        if before is None or not before.rings:
            # When a pause or a night ends, give the signal its minute before the page rings.
            calling.ring_from_s = (now_s if was_told else calling.since_s) + TELL_AFTER_S
        if series_start_s < calling.since_s:
            calling.since_s, calling.ring_from_s = series_start_s, series_start_s + TELL_AFTER_S
        calling.obstacle, calling.last_s = obstacle, now_s
        calling.is_told = was_told or now_s - calling.since_s >= TELL_AFTER_S
        is_news = not was_told or before is None or before.code != obstacle.code
        if calling.is_told and is_news:
            self._device.emit([CanCall(t, False, obstacle.code, obstacle.reason)])
