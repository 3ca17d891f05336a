"""The checks that a model passes before it may run, whether deployed, uploaded or gone back to."""

import logging
from typing import TYPE_CHECKING

from brainswitch.boards import make_link
from brainswitch.config import Config
from brainswitch.decode.abilities import abilities
from brainswitch.decode.bundle import MAX_BYTES, unpack
from brainswitch.decode.known_answer import verify
from brainswitch.decode.model import Model
from brainswitch.errors import UserError
from brainswitch.loop import Device
from brainswitch.pipeline import Pipeline
from brainswitch.text.reading import read_bytes

if TYPE_CHECKING:  # a run on one named file loads no slots
    from brainswitch.models.slots import Slot, Slots

log = logging.getLogger(__name__)


def checked_model(data: bytes, name: str) -> Model:
    model = unpack(data, name)
    verify(model, name)
    return model


def load_slot(slots: "Slots", slot: "Slot") -> Model:
    return checked_model(read_bytes(slots.path(slot), MAX_BYTES), slot.name)


def bare_device(config: Config, model: Model) -> Device:
    """Refuses a model that does not fit. Touches no port or pin, so it is safe beside a run."""
    link = make_link(config.board)
    pipeline = Pipeline(
        model, link.channels, link.rate_hz, link.full_scale_microvolts, config.model.arithmetic
    )
    admit(model, config)
    return Device(config, link, pipeline)


def admit(model: Model, config: Config) -> None:
    if model.verdict == "unusable" and not config.model.allow_unusable:
        raise UserError(
            "This model is unusable: it was not shown to beat chance, so its presses may mean "
            "nothing. Train a better one, or to practise set allow_unusable = true in [model]."
        )
    if not model.brain_signal:
        log.warning("This model reads eye or muscle activity. It is not a brain signal.")
    can = abilities(model)
    if can.needs_offers and not can.watches_flashes and config.scan is None:
        log.warning(
            "A scan model decides only about an item on offer, so this one will never press. "
            "Add [scan] to the config."
        )


def receive(config: Config, data: bytes, name: str) -> "Slot":
    from brainswitch.models.slots import Slots

    bare_device(config, checked_model(data, name))
    return Slots(config.state_folder).offer(data, name)


def roll_back(config: Config) -> "Slot":
    from brainswitch.models.slots import Slots

    slots = Slots(config.state_folder)
    line_up = slots.read().line_up
    if len(line_up) < 2:
        raise UserError("There is no earlier model to go back to. Deploy the one that you want.")
    bare_device(config, load_slot(slots, line_up[1]))
    slots.go_back_to(line_up[1])
    return line_up[1]
