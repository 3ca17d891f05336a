"""A new model, or new settings, are on trial until they have run a while on a good signal.

A crash or a hang cannot write anything down, so a strike is stored beforehand and lifted after.
It is also lifted while there is no signal: pulling the plug with the board off blames nothing.
"""

import asyncio
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from brainswitch.errors import UserError
from brainswitch.events import SIGNAL
from brainswitch.loop import BaseDevice

log = logging.getLogger(__name__)

TRIAL_S = 10.0
_TICK_S = 0.25


@contextmanager
def despite_storage() -> Iterator[None]:
    """A full or read-only card must not cost the wearer their voice."""
    try:
        yield
    except UserError as error:
        log.warning("%s", error)


async def follow_trial(
    device: BaseDevice, hold_strike: Callable[[bool], None], passed: Callable[[], None]
) -> None:
    good_s, last_t = 0.0, device.pipeline.t
    while True:
        await asyncio.sleep(_TICK_S)
        is_good = SIGNAL not in device.faults
        good_s += (device.pipeline.t - last_t) * is_good
        last_t = device.pipeline.t
        if good_s >= TRIAL_S:
            return await asyncio.to_thread(passed)
        await asyncio.to_thread(hold_strike, is_good)
