"""[wake], [call], [yes_no], [scan] and [write]: what an effort means."""

import logging
import math

from brainswitch.config import Config
from brainswitch.config.interaction import ScanSettings, WakeSettings, YesNoSettings
from brainswitch.conversation import wake
from brainswitch.conversation.activity import Activity, Combined
from brainswitch.conversation.choosing import TOO_WEAK_UNDER, WEAK_UNDER, ModelContext
from brainswitch.conversation.conductor import CANNOT_WAKE, Conductor
from brainswitch.conversation.question import Question
from brainswitch.conversation.states import Cause, State
from brainswitch.conversation.wake_effort import CueTone, Effort, Hold, InterruptionCounter, Rhythm
from brainswitch.decode.abilities import abilities, by_class, class_called, effort_class
from brainswitch.decode.model import Model
from brainswitch.errors import UserError
from brainswitch.events import Problem
from brainswitch.loop import Device

log = logging.getLogger(__name__)

TOO_WEAK = Problem(
    "too-weak",
    "This model is too weak for the wearer to answer, call, choose or write.",
    "Record more calibrations, and train again.",
)


def attach(device: Device) -> None:
    config, model = device.config, device.pipeline.model
    device.pipeline.conductor = built = conductor(config, model)
    assert isinstance(built.context, ModelContext)
    separation = built.context.separation
    converses = bool(config.call or config.scan or config.write)
    if config.wake is not None and not built.context.can_wake:
        log.warning("%s %s", CANNOT_WAKE.reason, CANNOT_WAKE.remedy)
        fault, notice = built.announce_no_standby(0.0)
        device.call_soon(lambda: device.emit([fault]))
        device.call_soon(lambda: device.tell(notice))
    if (converses or config.yes_no) and separation < TOO_WEAK_UNDER:
        log.warning("%s %s", TOO_WEAK.reason, TOO_WEAK.remedy)
        device.report("strength" if config.wake else "standby", TOO_WEAK)
    elif (converses or config.wake) and separation < WEAK_UNDER:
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
    confidence = (config.wake or WakeSettings()).confidence
    if context.flashes:
        return _flashing_conductor(config, context, activities, confidence)
    effort = _waking_effort(context, confidence)
    activities |= _standby(config, context, effort, confidence)
    can_sleep = State.STANDBY in activities
    scanner = None if config.scan is None else _scanner(config, config.scan, context, can_sleep)
    listeners: list[Activity] = []
    if config.call is not None:
        _need_speech(config, "[call]")
    if config.call is not None and not _has_menus(config):
        listeners = _call_listeners(config, context, effort if can_sleep else None, scanner)
        activities[State.CALLING] = wake.ConfirmingPrompts(
            context, (wake.CANCEL, wake.CALL), confidence, effort
        )
    if scanner is not None:
        activities[State.SCANNING] = Combined(*listeners, scanner) if listeners else scanner
    elif listeners:
        activities[State.AWAKE] = Combined(*listeners)
    first, standby_after_s = None, math.inf
    only_writes = config.only_writes and not abilities(model).makes_own_sounds
    if config.write is not None:
        activities[State.WRITING] = _writer(config, context)
        if config.write.open_on_waking:
            first = State.WRITING
        elif only_writes:
            # From standby the wearer can open the board unaided. With none, it must be open.
            first = State.STANDBY if can_sleep else State.WRITING
    if config.wake is not None and can_sleep:
        usual_s = wake.QUIET_SCANNING_S if config.scan or config.write else wake.QUIET_S
        first, standby_after_s = State.STANDBY, config.wake.standby_after_s or usual_s
    return Conductor(context, activities, first, standby_after_s, only_writes)


def _flashing_conductor(
    config: Config, context: ModelContext, activities: dict[State, Activity], confidence: float
) -> Conductor:
    """Whatever flashes unasked can call, and falls to standby soon after the wearer stops."""
    if not (config.wake or config.call or config.scan or config.write or config.jacks):
        return Conductor(context, activities)
    effort = wake.WatchedTile(context)
    activities[State.STANDBY] = Combined(
        wake.StandbyListener(context, effort, config.wakes_to_writing),
        InterruptionCounter(lambda: wake.UNBROKEN_S),
    )
    for state, first_option in ((State.WAKING, wake.WAKE), (State.CALLING, wake.CANCEL)):
        options = (first_option, wake.CALL)
        activities[state] = wake.ConfirmingPrompts(context, options, confidence, effort)
    if not config.only_writes:
        activities[State.SCANNING] = _menus(config, context, can_sleep=True)
    if config.write is not None:
        activities[State.WRITING] = _writer(config, context)
    opens_board = config.write is not None and config.write.open_on_waking and not config.wake
    quiet_s = config.wake and config.wake.standby_after_s
    reading_s = 2 * context.pace.read_s
    quiet_s = max(
        quiet_s or wake.QUIET_FLASHING_S + reading_s, wake.LEAST_QUIET_FLASHING_S + reading_s
    )
    first = State.WRITING if opens_board else State.STANDBY
    return Conductor(context, activities, first, quiet_s, config.only_writes)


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


def _waking_effort(context: ModelContext, confidence: float) -> Effort:
    if context.levels.scales[0].cued:
        return CueTone(context.levels)
    return Rhythm(context.levels, confidence, context.best_action())


def _standby(
    config: Config, context: ModelContext, effort: Effort, confidence: float
) -> dict[State, Activity]:
    """Whoever is given prompts can turn them off, so menus and writing have a standby too."""
    if config.wake is not None:
        _need_speech(config, "[wake]")
    if not (config.wake or config.write or _has_menus(config)) or not context.can_wake:
        return {}
    options = (wake.WAKE, wake.CANCEL if config.call is None else wake.CALL)
    asleep: Activity = wake.StandbyListener(context, effort, config.wakes_to_writing)
    if isinstance(effort, Rhythm):
        asleep = Combined(asleep, InterruptionCounter(lambda: effort.length_s))
    return {
        State.STANDBY: asleep,
        State.WAKING: wake.ConfirmingPrompts(context, options, confidence, effort),
    }


def _call_listeners(
    config: Config, context: ModelContext, known: Effort | None, scanner: Activity | None
) -> list[Activity]:
    """The ways to call while awake, for a wearer with no menu. `known` is what wakes standby."""
    assert config.call is not None
    hold_s, offer = config.call.hold_s, wake.CallOffer(context, scanner)
    if context.levels.scales[0].cued:
        if not (config.scan or config.wake or config.only_writes):
            raise UserError(
                "[call] with a cued model needs [wake] or [scan], to offer the call. Add one."
            )
        return [offer]
    listeners = [wake.EffortListener(Hold(context.levels, hold_s)), offer]
    if known is not None:  # it still calls on a day when a warm-up has turned standby off
        listeners.append(wake.EffortListener(known, lambda: not context.can_wake))
    return [*listeners, InterruptionCounter(lambda: hold_s)]


def _scanner(
    config: Config, settings: ScanSettings, context: ModelContext, can_sleep: bool
) -> Activity:
    if settings.mode != "speech":
        from brainswitch.conversation.aac.sources import aac_scanner

        return aac_scanner(config, settings, context)
    return _menus(config, context, can_sleep)


def _menus(config: Config, context: ModelContext, can_sleep: bool) -> Activity:
    """With flashes, a tile stands for each jack, and there are tiles even with no phrases."""
    from brainswitch.conversation.menus import navigation
    from brainswitch.conversation.menus.scanner import MenuScanner
    from brainswitch.phrases.stored import phrases_for

    settings, has_menus = config.scan or ScanSettings(), _has_menus(config)
    if has_menus:
        _need_speech(config, '[scan] mode = "speech"')
    jacks = config.jacks if context.flashes else 0
    wanted = {
        navigation.SWITCH: jacks == 1,
        **dict.fromkeys(navigation.SWITCHES, jacks == 2),
        navigation.WRITE: config.write is not None,
        # The sounds are those of English.
        navigation.BOARD: has_menus and settings.phonemes and context.language.is_english,
        navigation.SLEEP: can_sleep,
    }
    ours = [item for item, is_wanted in wanted.items() if is_wanted]
    phrases = phrases_for(config) if has_menus else None
    has_call = config.call is not None or context.flashes
    return MenuScanner(
        context, navigation.Menus(phrases, ours, context.language, has_call), settings
    )


def _writer(config: Config, context: ModelContext) -> Activity:
    from brainswitch.conversation.writing.flash_writer import FlashWriter
    from brainswitch.conversation.writing.writer import Writer
    from brainswitch.prediction import load_pack

    assert config.write is not None
    _need_speech(config, "[write]")
    if config.write.keyboard and config.keyboard is None:
        raise UserError("[write] keyboard = true needs [keyboard]. Add that section.")
    pack = load_pack(config.language, config.state_folder)
    way_out = Cause.SLEEP if config.only_writes else Cause.LEAVE
    # With [wake], the conductor sends an unused device to standby.
    sleep_after_s = wake.QUIET_SCANNING_S if config.wake is None else math.inf
    kind = FlashWriter if context.flashes else Writer
    return kind(context, config.write, pack, way_out, sleep_after_s)


def _has_menus(config: Config) -> bool:
    return config.scan is not None and config.scan.mode == "speech"


def _need_speech(config: Config, feature: str) -> None:
    if not config.speech.enabled:
        raise UserError(f"{feature} speaks its prompts. Remove enabled = false from [speech].")
