"""[wake], [call], [yes_no] and [scan]: what an effort means, and the pins that go with it."""

import logging
from functools import partial

from brainswitch.config import Config
from brainswitch.config.interaction import ScanSettings, YesNoSettings
from brainswitch.decode.model import Model
from brainswitch.errors import UserError
from brainswitch.intent.conductor import Conductor
from brainswitch.intent.events import Ask
from brainswitch.intent.reading_scale import ReadingScale, class_called, scale_of
from brainswitch.intent.scanning.aac_sources import MOST_IN_A_ROW, SensorSource, StepSource
from brainswitch.intent.scanning.menus import BOARD, CALL, Menus
from brainswitch.intent.scanning.phrases import SHIPPED, read_phrases
from brainswitch.intent.scanning.scanner import UNCOUNTED_ITEMS, Scanner, Source, can_select
from brainswitch.intent.scanning.spoken_source import SpokenSource
from brainswitch.intent.turn import Pace
from brainswitch.intent.wake import Gate
from brainswitch.intent.yes_no import YesNo
from brainswitch.loop import Device
from brainswitch.outputs.mapping import by_class
from brainswitch.outputs.pins import input_pin

log = logging.getLogger(__name__)

_BOUNCE_S = 0.05
_WEAK = 1.5  # in separation


def attach(device: Device) -> None:
    config, model = device.config, device.pipeline.model
    device.pipeline.interactions.append(conductor(config, model))
    if (config.wake or config.call or config.scan) and scale_of(model).separation < _WEAK:
        log.warning(
            "This model is weak, so waking, calling and scanning will take minutes and often "
            "fail. Record more runs, and train again."
        )
    if config.yes_no is not None and config.yes_no.button_pin is not None:
        button = device.cleanup.enter_context(
            input_pin(config.yes_no.button_pin, bounce_s=_BOUNCE_S)
        )
        button.when_activated = lambda: device.call_soon(partial(_ask, device))


def conductor(config: Config, model: Model) -> Conductor:
    scale, pace = scale_of(model), Pace(config.speech.words_per_minute)
    settings = config.yes_no or YesNoSettings()
    return Conductor(
        YesNo(settings, _yes_no_scales(settings, model), pace),
        _gate(config, scale, pace),
        None if config.scan is None else _scanner(config, config.scan, scale),
    )


def _ask(device: Device) -> None:
    device.emit(device.pipeline.tell(Ask(device.pipeline.t)))


def _yes_no_scales(settings: YesNoSettings, model: Model) -> list[ReadingScale]:
    yes, no = (
        None if typed is None else next(iter(by_class({typed: key}, model.classes, key)))
        for typed, key in ((settings.yes, "[yes_no] yes"), (settings.no, "[yes_no] no"))
    )
    can_rest = model.idle is not None and model.epoch is None
    if no is None and yes is None and can_rest:
        no = class_called(model, "no") if class_called(model, "yes") else None
        if no is None and model.paradigm == "ssvep" and len(model.classes) > 1:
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


def _gate(config: Config, scale: ReadingScale, pace: Pace) -> Gate | None:
    if config.wake is None and config.call is None:
        return None
    _need_speech(config, "[call]" if config.wake is None else "[wake]")
    if config.wake is None and scale.cued and (config.scan is None or config.scan.mode != "speech"):
        raise UserError(
            '[call] with a cued model needs [wake], or [scan] mode = "speech", to offer the call. '
            "Add one."
        )
    return Gate(config.wake, config.call, config.scan, scale, pace)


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
