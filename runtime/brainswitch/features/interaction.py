"""[wake], [call], [yes_no] and [scan]: what an effort means."""

import logging

from brainswitch.config import Config
from brainswitch.config.interaction import ScanSettings, WakeSettings, YesNoSettings
from brainswitch.decode.abilities import abilities
from brainswitch.decode.model import Model
from brainswitch.errors import UserError
from brainswitch.intent.activity import Activity, Together
from brainswitch.intent.caller import Caller
from brainswitch.intent.conductor import Conductor
from brainswitch.intent.reading_scale import ReadingScale, class_called, scale_of
from brainswitch.intent.scanning.aac_sources import MOST_IN_A_ROW, SensorSource, StepSource
from brainswitch.intent.scanning.menus import BOARD, CALL, Menus
from brainswitch.intent.scanning.phrases import SHIPPED, read_phrases
from brainswitch.intent.scanning.scanner import UNCOUNTED_ITEMS, Scanner, Source, can_select
from brainswitch.intent.scanning.spoken_source import SpokenSource
from brainswitch.intent.states import State
from brainswitch.intent.turn import Pace
from brainswitch.intent.wake import (
    CANCEL,
    QUIET_S,
    QUIET_SCANNING_S,
    WAKE,
    Asleep,
    Challenge,
    Watch,
)
from brainswitch.intent.wake_effort import Hold, Tick
from brainswitch.intent.yes_no import YesNo
from brainswitch.loop import Device
from brainswitch.outputs.mapping import by_class

log = logging.getLogger(__name__)

_WEAK = 1.5  # in separation


def attach(device: Device) -> None:
    config, model = device.config, device.pipeline.model
    device.pipeline.conductor = conductor(config, model)
    if (config.wake or config.call or config.scan) and scale_of(model).separation < _WEAK:
        log.warning(
            "This model is weak, so waking, calling and scanning will take minutes and often "
            "fail. Record more runs, and train again."
        )
    if config.call is not None:
        device.pipeline.interactions.append(Caller(config.call))


def conductor(config: Config, model: Model) -> Conductor:
    scale, pace = scale_of(model), Pace(config.speech.words_per_minute)
    settings = config.yes_no or YesNoSettings()
    activities: dict[State, Activity] = {
        State.QUESTION: YesNo(settings, _yes_no_scales(settings, model), pace),
        **_gate(config, scale, pace),
    }
    if config.scan is not None:
        scanner = _scanner(config, config.scan, scale)
        activities[State.SCANNING] = Together(activities.pop(State.AWAKE, Activity()), scanner)
    if config.wake is None:
        return Conductor(activities)
    usual_quiet_s = QUIET_S if config.scan is None else QUIET_SCANNING_S
    return Conductor(activities, config.wake.standby_after_s or usual_quiet_s)


def _yes_no_scales(settings: YesNoSettings, model: Model) -> list[ReadingScale]:
    yes, no = (
        None if typed is None else next(iter(by_class({typed: key}, model.classes, key)))
        for typed, key in ((settings.yes, "[yes_no] yes"), (settings.no, "[yes_no] no"))
    )
    can_rest = model.idle is not None and model.epoch is None
    if no is None and yes is None and can_rest:
        no = class_called(model, "no") if class_called(model, "yes") else None
        if no is None and abilities(model).follows_lights and len(model.classes) > 1:
            no = model.classes[1]
    yes_scale = scale_of(model, yes)
    if no is None:
        return [yes_scale]
    if no == yes_scale.class_name:
        raise UserError(f"[yes_no] yes and no are both {no!r}. Name a different class for each.")
    if not can_rest:
        raise UserError(
            "[yes_no] no needs a free-running model that was trained with --idle, or doing "
            "nothing could be taken for an answer. Remove the key."
        )
    return [yes_scale, scale_of(model, no)]


def _gate(config: Config, scale: ReadingScale, pace: Pace) -> dict[State, Activity]:
    if config.wake is None and config.call is None:
        return {}
    _need_speech(config, "[call]" if config.wake is None else "[wake]")
    if config.wake is None and scale.cued and (config.scan is None or config.scan.mode != "speech"):
        raise UserError(
            '[call] with a cued model needs [wake], or [scan] mode = "speech", to offer the call. '
            "Add one."
        )
    confidence = (config.wake or WakeSettings()).confidence
    gate: dict[State, Activity] = {}
    if config.wake is not None:
        options = (WAKE, CANCEL if config.call is None else CALL.label)
        gate[State.STANDBY] = Asleep(Tick(scale) if scale.cued else Hold(scale))
        gate[State.WAKING] = Challenge(options, confidence, scale, pace)
    menu_offers_call = config.scan is not None and config.scan.mode == "speech"
    if config.call is not None and not scale.cued and not menu_offers_call:
        gate[State.AWAKE] = Watch(Hold(scale, config.call.hold_s))
        gate[State.CALLING] = Challenge((CANCEL, CALL.label), confidence, scale, pace)
    return gate


def _scanner(config: Config, settings: ScanSettings, scale: ReadingScale) -> Scanner:
    source = _source(config, settings, scale)
    passes, remedy = settings.passes, "Raise passes"
    if source.items is None:
        passes = min(passes, MOST_IN_A_ROW if settings.mode == "step" else 1)
        remedy = "Set items, so that passes add up"
    if not can_select(scale, passes, source.items or UNCOUNTED_ITEMS, settings.confidence):
        raise UserError(
            f"[scan] could never select: this model is too weak to reach confidence = "
            f"{settings.confidence:g}. {remedy}, lower confidence, or train a better model."
        )
    return Scanner(source, scale, settings)


def _source(config: Config, settings: ScanSettings, scale: ReadingScale) -> Source:
    if settings.mode == "speech":
        _need_speech(config, '[scan] mode = "speech"')
        top = (
            *([CALL] if config.call is not None else []),
            *read_phrases(settings.phrases or SHIPPED),
            *([BOARD] if settings.phonemes else []),
        )
        pace = Pace(config.speech.words_per_minute, settings.interval_s)
        return SpokenSource(Menus(top), scale, pace)
    contacts = [each for each in (config.switch, config.keyboard) if each is not None]
    if not contacts:
        raise UserError(f'[scan] mode = "{settings.mode}" needs [switch] or [keyboard]. Add one.')
    if settings.mode == "sensor":
        return SensorSource(scale, settings)
    if config.keyboard is None and config.switch is not None and config.switch.second_pin is None:
        raise UserError('[scan] mode = "step" needs two jacks. Add second_pin = 27 to [switch].')
    return StepSource(scale, settings, max(each.pulse_ms for each in contacts) / 1000)


def _need_speech(config: Config, feature: str) -> None:
    if not config.speech.enabled:
        raise UserError(f"{feature} speaks its prompts. Remove enabled = false from [speech].")
