"""[learning]: offers whose truth came to be known are kept as trials to train on."""

from functools import partial

from brainswitch.calibration.drills import recipe_of
from brainswitch.conversation.events import Known, Offer
from brainswitch.events import Event
from brainswitch.learning.offer_signal import OfferSignal, Piece
from brainswitch.learning.trials import FOLDER, Learnt
from brainswitch.loop import Device
from brainswitch.signal.stream import Block, Problem
from brainswitch.storage.spool import Spool


def attach(device: Device) -> None:
    config, link = device.config, device.link
    assert config.learning is not None
    recipe = recipe_of(device.pipeline.model)
    folder = config.state_folder / FOLDER
    sink = Learnt(folder, config.learning.max_mb, link.rate_hz, link.channels, recipe)
    report = partial(device.report, "learning")
    spool: Spool[Piece | Known] = Spool("learning from use", sink, report)
    device.cleanup.enter_context(spool)
    signal = OfferSignal(link.rate_hz, spool.put)
    known: list[Known] = []

    def follow(event: Event) -> None:
        if isinstance(event, Offer):
            signal.offered(event.t, event.until)
        elif isinstance(event, Known):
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
