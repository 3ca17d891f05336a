"""What a family can expect of a model, worked out from its held-out readings."""

import math
from dataclasses import dataclass

import numpy as np

from brainswitch.conversation.aac.sources import PRESS_S
from brainswitch.conversation.choosing import TOO_WEAK_UNDER, ModelContext
from brainswitch.conversation.inference.chooser import EFFORTS_TO_SPEAK
from brainswitch.conversation.inference.effort_belief import MISSED
from brainswitch.conversation.inference.effort_chooser import MOST_REST_S
from brainswitch.conversation.inference.offers import FIND_S, OfferPlan, timing
from brainswitch.conversation.inference.readings import ReadingScale
from brainswitch.conversation.inference.strategies import InformationChannel
from brainswitch.decode.model import Model

_BITS_A_CHARACTER = 1.7  # of everyday English, by the predictor
_USED_SHARE = 0.8  # of what offers could tell; the rest goes on uneven groups and confirming
_STEPS_A_CHARACTER = 0.7
_RARE = 0.25  # training shows only that a cued model reads a response to what is seldom wanted
_NATS_TO_ANSWER = 4.2  # the default confidence against an idle wearer, and the overshoot
_SPARE_EFFORTS = 0.9  # for the rounds that go badly
# Of flashes; measured on made-up scores. The steps include Speak and its confirmation.
_ROUND_S, _MOST_NATS_A_FLASH = 0.78, 15.0
_NATS_A_FLASHED_ANSWER, _NATS_A_FLASHED_STEP, _FLASHED_STEPS_A_CHARACTER = 7.5, 5.6, 0.5


@dataclass(frozen=True)
class Expectations:
    """For a wearer who goes on doing as well as in training, at the default settings."""

    answer_s: float
    characters_per_min: float
    scan_step_s: float
    """The shortest step that an AAC device may be set to scan at; 0 for flashes."""


def expectations(model: Model) -> Expectations | None:
    """None if the model is too weak to converse with at all."""
    context = ModelContext(model)
    levels, scale = context.levels, context.levels.scales[context.best_action() - 1]
    if scale.separation < TOO_WEAK_UNDER:
        return None
    if context.flashes:
        return _of_flashes(scale, context.pace.read_s)
    offer_s = scale.end_s
    if scale.cued:  # the wearer must first know their item, however quickly training's cues came
        offer_s = timing(OfferPlan("", np.ones(1, np.int64)), [scale], context.pace).end_s
    # The resting level is not known exactly, and no one offer can say more than a lapse allows.
    nats = 1 / (2.4 / scale.separation**2 + 0.25 / -math.log(MISSED))
    efforts = max(_NATS_TO_ANSWER / nats + _SPARE_EFFORTS, EFFORTS_TO_SPEAK)
    answer_s = 2.5 + (2 * efforts - 0.5) * (offer_s + context.pace.speech_s("Yes"))
    rises = np.array([each.separation for each in levels.scales])
    channel = InformationChannel(rises, levels.spill, levels.noise)
    masses = np.array([1 - _RARE, _RARE]) if scale.cued else channel.best_masses(levels.usable)
    bits = _USED_SHARE * float(channel.bits(masses[None])[0])
    rest_s = min(MOST_REST_S, offer_s / 2)
    step_s = offer_s + FIND_S + (rest_s / 8 if len(rises) == 1 else rest_s / 2)
    character_s = max(_BITS_A_CHARACTER / bits, 1) * step_s + _STEPS_A_CHARACTER * rest_s
    scan_step_s = math.ceil(2 * (scale.end_s + 2 * scale.hop_s + PRESS_S)) / 2
    return Expectations(round(answer_s), round(60 / character_s, 1), scan_step_s)


def _of_flashes(scale: ReadingScale, read_s: float) -> Expectations:
    """A choice takes the pause to read, a round for each flash of its item, and one epoch."""
    nats = 1 / (2 / scale.separation**2 + 1 / _MOST_NATS_A_FLASH)

    def choice_s(needed_nats: float) -> float:
        return read_s + scale.end_s + _ROUND_S * max(needed_nats / nats + 0.5, EFFORTS_TO_SPEAK)

    character_s = _FLASHED_STEPS_A_CHARACTER * choice_s(_NATS_A_FLASHED_STEP)
    return Expectations(round(choice_s(_NATS_A_FLASHED_ANSWER)), round(60 / character_s, 1), 0.0)
