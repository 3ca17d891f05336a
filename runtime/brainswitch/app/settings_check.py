"""Whether new settings would start here. Touches no port or pin, so it is safe beside a run."""

from brainswitch.app.features import attach_interactions
from brainswitch.boards import make_link
from brainswitch.config import Config
from brainswitch.config.board import BoardSettings
from brainswitch.decode.model import Model
from brainswitch.errors import UserError
from brainswitch.install.settings_files import pins_low_at_boot
from brainswitch.models.admission import bare_device
from brainswitch.outputs.hid import parse_key
from brainswitch.outputs.mapping import by_class
from brainswitch.pipeline import fit_to_board
from brainswitch.signal.channels import canonical
from brainswitch.storage import paths
from brainswitch.storage.settings import ModelWouldStopError
from brainswitch.text.language import load_language

_LONGEST_NAME = 32


def check_settings(old: Config, new: Config, model: Model | None) -> None:
    _check_hardware(old, new)
    _check_electrodes(old.board, new.board)
    if _reaches_anyone(old) and not _reaches_anyone(new):
        raise UserError("The wearer would have no voice, jack or key. Keep one of them on.")
    load_language(new.language)
    make_link(new.board)
    for key in ((new.keyboard and new.keyboard.keys) or {}).values():
        parse_key(key)
    if model is not None:
        _check_with_model(new, model)


def _reaches_anyone(config: Config) -> bool:
    speaks = config.speech.enabled and config.speech.volume > 0
    return speaks or config.switch is not None or config.keyboard is not None


def _check_electrodes(old: BoardSettings, new: BoardSettings) -> None:
    for name in set(new.channels) - set(old.channels):
        if len(name) > _LONGEST_NAME or not name.isprintable():
            raise UserError(f"Name each electrode in at most {_LONGEST_NAME} plain characters.")
    if new.link not in ("serial", "wifi") and len(new.channels) != len(old.channels):
        raise UserError(f"This board is set up for {len(old.channels)} electrodes. Name them all.")


def _check_hardware(old: Config, new: Config) -> None:
    """What the page turns on must have been set up by `install`, which alone may do that."""
    if new.keyboard is not None and old.keyboard is None and not new.keyboard.device.exists():
        raise UserError(
            "This device was not installed as a USB keyboard. Whoever set it up can add that. "
            "On a Pi, run `sudo brainswitch install --usb-keyboard`."
        )
    if paths.is_installed_runtime():
        safe = {*_contacts(old), *pins_low_at_boot(paths.LIVE)}
        for pin in _contacts(new) - safe:
            raise UserError(
                f"Pin {pin} is not kept low while the Pi starts, so its contact could close by "
                "itself. Whoever set the device up can add it. "
                "Name it in the config, and run `sudo brainswitch install`."
            )


def _contacts(config: Config) -> set[int]:
    pins = set(config.switch.jack_pins if config.switch else ())
    return pins if config.call is None or config.call.pin is None else pins | {config.call.pin}


def _check_with_model(config: Config, model: Model) -> None:
    worn = {canonical(name) for name in config.board.channels}
    if missing := [name for name in model.channels if canonical(name) not in worn]:
        raise ModelWouldStopError(
            f"The model in use needs these electrodes, so they must stay: {', '.join(missing)}."
        )
    try:
        fit_to_board(model, config.board.channels, make_link(config.board).rate_hz)
    except UserError as error:  # a Daisy halves the rate
        raise ModelWouldStopError(
            "The model in use cannot run with that number of electrodes."
        ) from error
    device = bare_device(config, model)
    with device.cleanup:
        attach_interactions(device)
    by_class(config.speech.words or {}, model.classes, "[speech] words")
    by_class((config.switch and config.switch.jacks) or {}, model.classes, "[switch] jacks")
    by_class((config.keyboard and config.keyboard.keys) or {}, model.classes, "[keyboard] keys")
