"""[prompt]: a `sequence` or `phoneme` model is asked at a steady pace what the wearer wants."""

from brainswitch.conversation.inference.readings import scale_of
from brainswitch.conversation.voicing.prompter import Prompter
from brainswitch.errors import UserError
from brainswitch.loop import Device

_READY_S = 1.0  # from a decision to the next chime, in which its sound is heard


def attach(device: Device) -> None:
    config, model = device.config, device.pipeline.model
    if model.idle is None and not config.prompt.allow_forced_choice:
        raise UserError(
            "This model was never shown the wearer doing nothing, so it would answer prompts "
            "that they let pass. Record with `brainswitch calibrate`, which includes such trials, "
            "or to practise set allow_forced_choice = true in [prompt]."
        )
    if config.scan is not None:
        return  # the scanner's offers are the prompts
    if not config.speech.enabled:
        raise UserError("This model answers a chime. Remove enabled = false from [speech].")
    scale = scale_of(model)
    least_s = round(scale.end_s + _READY_S, 1)
    interval_s = config.prompt.interval_s or max(scale.trained_step_s or 0.0, least_s)
    if interval_s < least_s:
        raise UserError(f"[prompt] interval_s must be at least {least_s:g} for this model.")
    device.pipeline.interactions.append(Prompter(interval_s, device.pipeline.conductor))
