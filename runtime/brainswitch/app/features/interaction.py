"""[wake], [call], [yes_no], [scan] and [write]: what an effort means."""

import logging
import math

from brainswitch.config import Config
from brainswitch.config.interaction import ScanSettings, WakeSettings, YesNoSettings
from brainswitch.conversation import wake
from brainswitch.conversation.activity import Activity, Combined
from brainswitch.conversation.choosing import ModelContext
from brainswitch.conversation.conductor import Conductor
from brainswitch.conversation.question import Question
from brainswitch.conversation.states import Cause, State
from brainswitch.conversation.wake import CallOffer
from brainswitch.conversation.wake_effort import CueTone, Effort, Hold, InterruptionCounter, Rhythm
from brainswitch.decode.abilities import abilities, by_class, class_called, effort_class
from brainswitch.decode.model import Model
from brainswitch.errors import UserError
from brainswitch.events import Problem
from brainswitch.loop import Device

log = logging.getLogger(__name__)

CANNOT_WAKE = Problem(
    "cannot-wake",
    "This model is too weak for the wearer to wake the device, so it stays awake.",
    "Record more calibrations, and train again.",
)
TOO_WEAK = Problem(
    "too-weak",
    "This model is too weak for the wearer to call, choose or write.",
    "Record more calibrations, and train again.",
)
_WEAK = 1.2  # in separation


def attach(device: Device) -> None:
    config, model = device.config, device.pipeline.model
    device.pipeline.conductor = built = conductor(config, model)
    assert isinstance(built.context, ModelContext)
    best = _best(built.context)
    if config.wake is not None and State.STANDBY not in built.activities:
        log.warning("%s %s", CANNOT_WAKE.reason, CANNOT_WAKE.remedy)
        device.report("standby", CANNOT_WAKE)
        words = built.context.language.words(
            "Standby is off, because the signal is too weak to wake from it."
        )
        device.call_soon(lambda: device.say(words))
    elif (config.call or config.scan or config.write) and best < wake.LEAST_SEPARATION:
        log.warning("%s %s", TOO_WEAK.reason, TOO_WEAK.remedy)
        device.report("standby", TOO_WEAK)
    elif (config.wake or config.call or config.scan or config.write) and best < _WEAK:
        log.warning(
            "This model is weak, so waking, calling, scanning and writing will take minutes and "
            "often fail. Record more runs, and train again."
        )


def conductor(config: Config, model: Model) -> Conductor:
    settings = config.yes_no or YesNoSettings()
    answering = _answering_classes(settings, model)
    context = ModelContext(model, config, answering)
    yes, no = (*map(context.action_of, answering), None)[:2]
    assert yes is not None
    activities: dict[State, Activity] = {State.QUESTION: Question(context, settings, yes, no)}
    activities |= _standby(config, context) | _long_hold(config, context)
    can_sleep = State.STANDBY in activities
    if config.scan is not None:
        scanner = _scanner(config, config.scan, context, can_sleep)
        watch = activities.pop(State.AWAKE, None)
        if watch is None and State.CALLING in activities:
            watch = CallOffer(context, scanner)
        activities[State.SCANNING] = scanner if watch is None else Combined(watch, scanner)
    first, standby_after_s = None, math.inf
    if config.write is not None:
        activities[State.WRITING] = _writer(config, context, can_sleep)
        if config.write.open_on_waking:
            first = State.WRITING
        elif can_sleep and _only_writes(config) and not abilities(model).makes_own_sounds:
            first = State.STANDBY  # from which the wearer can open the board unaided
    if config.wake is not None and can_sleep:
        usual_s = wake.QUIET_SCANNING_S if config.scan or config.write else wake.QUIET_S
        first, standby_after_s = State.STANDBY, config.wake.standby_after_s or usual_s
    return Conductor(context, activities, first, standby_after_s)


def _answering_classes(settings: YesNoSettings, model: Model) -> tuple[str, ...]:
    """The one class that answers, or the class for yes and the class for no."""
    yes, no = (
        None if typed is None else next(iter(by_class({typed: key}, model.classes, key)))
        for typed, key in ((settings.yes, "[yes_no] yes"), (settings.no, "[yes_no] no"))
    )
    can_rest = model.idle is not None and model.epoch is None
    if no is None and yes is None and can_rest:
        no = class_called(model.classes, "no") if class_called(model.classes, "yes") else None
        if no is None and abilities(model).follows_lights and len(model.classes) > 1:
            no = model.classes[1]
    yes = yes or effort_class(model.classes)
    if no is None:
        return (yes,)
    if no == yes:
        raise UserError(f"[yes_no] yes and no are both {no!r}. Name a different class for each.")
    if not can_rest:
        raise UserError(
            "[yes_no] no needs a free-running model that was trained with --idle, or doing "
            "nothing could be taken for an answer. Remove the key."
        )
    return yes, no


def _standby(config: Config, context: ModelContext) -> dict[State, Activity]:
    """Whoever is given prompts can turn them off, so menus and writing have a standby too."""
    if config.wake is not None:
        _need_speech(config, "[wake]")
    if not (config.wake or config.write or _has_menus(config)):
        return {}
    if _best(context) < wake.LEAST_SEPARATION:
        return {}
    confidence = (config.wake or WakeSettings()).confidence
    is_cued = context.levels.scales[0].cued
    effort: Effort = (
        CueTone(context.levels)
        if is_cued
        else Rhythm(context.levels, confidence, context.best_action())
    )
    opens_board = config.write is not None and (config.write.open_on_waking or _only_writes(config))
    options = (wake.WAKE, wake.CANCEL if config.call is None else wake.CALL)
    asleep: Activity = wake.StandbyListener(context, effort, opens_board)
    if isinstance(effort, Rhythm):
        asleep = Combined(asleep, InterruptionCounter(effort.pattern[-1][1]))
    return {
        State.STANDBY: asleep,
        State.WAKING: wake.ConfirmingPrompts(context, options, confidence),
    }


def _long_hold(config: Config, context: ModelContext) -> dict[State, Activity]:
    if config.call is None:
        return {}
    _need_speech(config, "[call]")
    if _has_menus(config):
        return {}
    confidence, hold_s = (config.wake or WakeSettings()).confidence, config.call.hold_s
    challenge = wake.ConfirmingPrompts(context, (wake.CANCEL, wake.CALL), confidence)
    if not context.levels.scales[0].cued:
        watch = Combined(
            wake.EffortListener(Hold(context.levels, hold_s)), InterruptionCounter(hold_s)
        )
        return {State.AWAKE: watch, State.CALLING: challenge}
    if config.scan is not None:
        return {State.CALLING: challenge}
    if config.wake is None and not (config.write and _only_writes(config)):
        raise UserError(
            "[call] with a cued model needs [wake] or [scan], to offer the call. Add one."
        )
    return {}


def _scanner(
    config: Config, settings: ScanSettings, context: ModelContext, can_sleep: bool
) -> Activity:
    if settings.mode != "speech":
        from brainswitch.conversation.aac.sources import aac_scanner

        return aac_scanner(config, settings, context.levels)
    from brainswitch.conversation.menus.navigation import BOARD, SLEEP, WRITE, Menus
    from brainswitch.conversation.menus.scanner import MenuScanner
    from brainswitch.phrases.stored import phrases_for

    _need_speech(config, '[scan] mode = "speech"')
    has_sounds = settings.phonemes and context.language.is_english  # they are those of English
    wanted = {WRITE: config.write is not None, BOARD: has_sounds, SLEEP: can_sleep}
    ours = [item for item, is_wanted in wanted.items() if is_wanted]
    menus = Menus(phrases_for(config), ours, context.language, config.call is not None)
    return MenuScanner(context, menus, settings)


def _writer(config: Config, context: ModelContext, can_sleep: bool) -> Activity:
    from brainswitch.conversation.writing.writer import Writer
    from brainswitch.prediction import load_pack

    assert config.write is not None
    _need_speech(config, "[write]")
    if config.write.keyboard and config.keyboard is None:
        raise UserError("[write] keyboard = true needs [keyboard]. Add that section.")
    pack = load_pack(config.language, config.state_folder)
    way_out = Cause.SLEEP if can_sleep and _only_writes(config) else Cause.LEAVE
    return Writer(context, config.write, pack, way_out)


def _best(context: ModelContext) -> float:
    return context.levels.scales[context.best_action() - 1].separation


def _has_menus(config: Config) -> bool:
    return config.scan is not None and config.scan.mode == "speech"


def _only_writes(config: Config) -> bool:
    """Then a wearer who left the board for a plain press would have nothing, and no way back."""
    types = config.write is not None and config.write.keyboard
    return not (config.scan or config.switch or (config.keyboard and not types))


def _need_speech(config: Config, feature: str) -> None:
    if not config.speech.enabled:
        raise UserError(f"{feature} speaks its prompts. Remove enabled = false from [speech].")
