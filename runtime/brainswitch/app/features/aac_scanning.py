"""[scan] in step or sensor mode: selecting on an AAC device."""

from brainswitch.config import Config
from brainswitch.config.interaction import ScanSettings
from brainswitch.conversation.aac.scanner import UNCOUNTED_ITEMS, Scanner, Source, can_select
from brainswitch.conversation.aac.sources import MOST_IN_A_ROW, SensorSource, StepSource
from brainswitch.conversation.inference.levels import Levels
from brainswitch.errors import UserError


def aac_scanner(config: Config, settings: ScanSettings, levels: Levels) -> Scanner:
    source, scale = _source(config, settings, levels), levels.scales[0]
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


def _source(config: Config, settings: ScanSettings, levels: Levels) -> Source:
    contacts = [each for each in (config.switch, config.keyboard) if each is not None]
    if not contacts:
        raise UserError(f'[scan] mode = "{settings.mode}" needs [switch] or [keyboard]. Add one.')
    if settings.mode == "sensor":
        return SensorSource(levels, settings)
    if config.keyboard is None and config.switch is not None and config.switch.second_pin is None:
        raise UserError('[scan] mode = "step" needs two jacks. Add second_pin = 27 to [switch].')
    return StepSource(levels, settings, max(each.pulse_ms for each in contacts) / 1000)
