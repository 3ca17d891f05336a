"""Settings from the page are checked, then tried, and taken back if they do not start."""

import asyncio
import logging
from collections.abc import Callable
from typing import TypeVar

from brainswitch.app.features import attach_interactions
from brainswitch.boards import make_link
from brainswitch.boards.problems import NO_DAISY
from brainswitch.config import Config
from brainswitch.config.board import CYTON_INPUTS, BoardSettings
from brainswitch.decode.abilities import by_class
from brainswitch.decode.model import Model
from brainswitch.errors import UserError
from brainswitch.events import Event, Fault, Say
from brainswitch.install.settings_files import pins_low_at_boot
from brainswitch.loop import BaseDevice
from brainswitch.models.admission import bare_device
from brainswitch.models.probation import despite_storage, follow_trial
from brainswitch.outputs.hid import parse_key
from brainswitch.pipeline import fit_to_board
from brainswitch.signal.channels import canonical
from brainswitch.storage import paths
from brainswitch.storage.settings import ModelWouldStopError, SettingsFile
from brainswitch.text.language import load_language
from brainswitch.text.printing import printable

log = logging.getLogger(__name__)

_LONGEST_NAME = 32
MAX_STRIKES = 2
"""Fewer than a model's, so that when both are new the settings go first."""

Built = TypeVar("Built")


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


class SettingsTrial:
    """For one start of the device. Does nothing for settings that have passed or were typed."""

    def __init__(self, file: SettingsFile, config: Config) -> None:
        self._file, self.config = file, config
        self._last_good: Config | None = None
        self._went_back = False
        self._strikes = self._stored_strikes = 0
        with despite_storage():
            self._text = file.text()
            if (note := file.note_on(self._text)) is not None and note.on_trial:
                self._last_good = file.parse(note.last_good)
                self._strikes = self._stored_strikes = note.strikes
                if note.strikes >= MAX_STRIKES:
                    self._go_back(note.refusal or "The device kept stopping on them.")

    def start(self, build: Callable[[Config], Built], for_real: bool = True) -> Built:
        """New settings are blamed only if the old ones start where they did not."""
        if self._last_good is None:
            return build(self.config)
        self.hold_strike(True)
        try:
            return build(self.config)
        except Exception as error:
            self.hold_strike(False)
            try:
                built = build(self._last_good)
            except Exception:
                raise error from None
            if for_real:
                self._go_back(printable(str(error)))
            return built
        finally:
            if not for_real:
                self.hold_strike(False)

    def follow(self, device: BaseDevice, can_pass: bool) -> None:
        """`can_pass` is False for a device that runs only because no model would start."""
        if self._went_back:
            language = load_language(device.config.language)
            words = language.words("The new settings did not work. Using the ones before.")
            device.call_soon(lambda: device.emit([Say(device.pipeline.t, words)]))
        if self._last_good is None or not can_pass:
            return
        had_no_daisy = len(self._last_good.board.channels) <= CYTON_INPUTS
        fatal_codes = ("internal", *[NO_DAISY.code] * had_no_daisy)
        faults: asyncio.Queue[Fault] = asyncio.Queue()

        def watch(event: Event) -> None:
            if isinstance(event, Fault) and event.code in fatal_codes and self._last_good:
                faults.put_nowait(event)

        async def give_up() -> None:
            if await asyncio.to_thread(self._strike_out, (await faults.get()).reason):
                device.restart_asked.set()

        device.add_output("settings", watch)
        device.add_job("settings", lambda: follow_trial(device, self.hold_strike, self._pass))
        device.add_job("settings watch", give_up)

    def hold_strike(self, held: bool) -> None:
        if self._last_good is not None and self._strikes + held != self._stored_strikes:
            self._stored_strikes = self._strikes + held
            with despite_storage():
                self._file.mark(self._text, True, self._stored_strikes)

    def _pass(self) -> None:
        if self._last_good is not None:
            self._last_good = None
            with despite_storage():
                self._file.mark(self._text, False, 0)

    def _strike_out(self, reason: str) -> bool:
        """Whether that is on the disk, where the next start will find it."""
        self._last_good = None
        with despite_storage():
            self._file.mark(self._text, True, MAX_STRIKES, reason)
            return True
        return False

    def _go_back(self, reason: str) -> None:
        assert self._last_good is not None
        log.warning("The new settings were taken back. %s", reason)
        self.config, self._went_back = self._last_good, True
        self._strike_out(reason)
        with despite_storage():
            self._file.go_back_from(self._text)
