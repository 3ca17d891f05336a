"""[log], [recording] and [learning], and today's warm-up: what is kept in the state folder."""

import asyncio
import logging
import time
from functools import partial
from itertools import count

from brainswitch.conversation.events import Erase, Flash, FlashShown, Layout, Offer, OffersLabelled
from brainswitch.decode.abilities import abilities
from brainswitch.events import Cue, Event, Problem
from brainswitch.loop import Device
from brainswitch.signal.stream import Block
from brainswitch.storage.event_log import EventLog, erase_words
from brainswitch.storage.spool import Spool

log = logging.getLogger(__name__)


def attach_log(device: Device) -> None:
    """[log]: what the device decided and what went wrong, kept on disk."""
    settings, folder, write = device.config.log, device.config.state_folder, device.config.write
    keeps_words = write is None or write.remember
    if not keeps_words:  # an earlier release, or an earlier setting, may have logged some
        device.add_job("earlier words", partial(_erase_logged_words, device))
    if not settings.enabled:
        return
    sink = EventLog(folder, int(settings.max_mb * 1e6), keeps_words)
    spool = device.cleanup.enter_context(Spool("event log", sink, partial(device.report, "log")))

    def note(event: Event) -> None:
        if isinstance(event, Erase):  # the page sees to what is on the card
            sink.leave_out_words_until(event)
        if event.noteworthy or isinstance(event, Erase):
            spool.put((time.time(), event))

    device.add_output("log", note)


async def _erase_logged_words(device: Device) -> None:
    try:
        await asyncio.to_thread(erase_words, device.config.state_folder)
    except OSError as error:
        log.warning("The wearer's words are still in the event log: %s.", error.strerror)


def attach_recording(device: Device) -> None:
    """[recording]: the board's samples, unfiltered, for `replay`, `inspect` and `train`."""
    from brainswitch.storage.recorder import FOLDER, Recorder, Take

    settings = device.config.recording
    assert settings is not None
    folder = settings.folder or device.config.state_folder / FOLDER
    sink = Recorder(folder, settings, device.link.rate_hz, device.link.channels)
    report = partial(device.report, "recording")
    spool = device.cleanup.enter_context(Spool("recording", sink, report))
    numbers = count()
    cues_s: list[float] = []

    # Presses are not marked: a model trained on its own presses would only flatter itself.
    def note_cue(event: Event) -> None:
        if isinstance(event, Cue):
            cues_s.append(event.t)
        elif isinstance(event, FlashShown):
            cues_s.append(event.shown_t)

    def record(item: Block | Problem) -> None:
        number = next(numbers)  # a Problem uses one up, which ends the file
        if isinstance(item, Block):
            spool.put(Take(item, number, tuple(device.pipeline.t - t for t in cues_s)))
        cues_s.clear()

    device.add_output("recording", note_cue)
    device.add_tap("recording", record)


def attach_learning(device: Device) -> None:
    """[learning]: offers whose truth came to be known are kept as trials to train on."""
    from brainswitch.calibration.drills import recipe_of
    from brainswitch.learning.offer_signal import OfferSignal, Piece
    from brainswitch.learning.trials import FOLDER, TrialWriter

    config, link = device.config, device.link
    assert config.learning is not None
    recipe = recipe_of(device.pipeline.model)
    folder = config.state_folder / FOLDER
    flashes = abilities(device.pipeline.model).watches_flashes
    sink = TrialWriter(folder, config.learning.max_mb, link.rate_hz, link.channels, recipe, flashes)
    report = partial(device.report, "learning")
    spool: Spool[Piece | OffersLabelled] = Spool("learning from use", sink, report)
    device.cleanup.enter_context(spool)
    signal = OfferSignal(link.rate_hz, spool.put)
    known: list[OffersLabelled] = []
    keeps_flashes = True

    def follow(event: Event) -> None:
        nonlocal keeps_flashes
        if isinstance(event, Offer):
            signal.offered(event.t, event.until)
        elif isinstance(event, Layout):
            # Standby flashes all night, and at another pace. A calibration has its own file.
            keeps_flashes = event.page not in ("standby", "waking", "copy")
        elif isinstance(event, Flash) and keeps_flashes:
            signal.offered(event.t, event.cue)
        elif isinstance(event, OffersLabelled):
            known.append(event)

    def tap(item: Block | Problem) -> None:
        if isinstance(item, Block):
            signal.add(item, device.pipeline.t)
        else:
            signal.break_off()
        while known:  # after the block that completed its last offer
            spool.put(known.pop(0))

    device.add_output("learning", follow)
    device.add_tap("learning", tap)


def attach_daily(device: Device) -> None:
    """Today's warm-up stays in force over a restart. The page sees to that where there is one."""
    config = device.config
    # Named here, so that a device that has had no warm-up imports none of it.
    if config.console is None and (config.state_folder / "days.json").exists():
        from brainswitch.calibration.days import Today

        device.add_job("today", Today(device).keep)
