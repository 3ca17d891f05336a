"""What `run` does: builds the device from its files, and again whenever they change."""

import asyncio
import gc
import logging
import os
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, nullcontext, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Protocol
from urllib.parse import urlsplit

from brainswitch.app.assemble import assembled, run_until_stopped
from brainswitch.app.settings_trial import SettingsTrial, check_settings
from brainswitch.config import Config, load_config
from brainswitch.console.change_settings import allow_changes, wait_for_the_wearer
from brainswitch.conversation.conductor import Conductor
from brainswitch.decode.known_answer import load_verified
from brainswitch.decode.model import Model
from brainswitch.errors import UserError
from brainswitch.events import Event
from brainswitch.loop import BaseDevice, Device, Output
from brainswitch.outputs.service import is_supervised, notify
from brainswitch.storage.settings import PENDING_RESTORE, SettingsFile

log = logging.getLogger(__name__)

_POLL_S = 0.5
Build = Callable[[Model], Device]


class ModelSource(Protocol):
    def serving(self) -> AbstractContextManager[None]:
        """Held for the whole run."""

    def start(self, build: Build) -> Device | None:
        """A device on the best model that starts, or None if there is no model yet."""

    def rehearse(self, build: Build) -> None:
        """Fail as `start` would, but settle nothing."""

    def has_news(self) -> bool:
        """Whether another model has been asked for since `start`."""

    def ended(self, crashed: bool) -> None: ...


class NamedFile:
    """The one file of `[model] path`."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def serving(self) -> AbstractContextManager[None]:
        return nullcontext()

    def start(self, build: Build) -> Device:
        return build(load_verified(self._path))

    def rehearse(self, build: Build) -> None:
        self.start(build)

    def has_news(self) -> bool:
        return False

    def ended(self, crashed: bool) -> None:
        """A named file is never on trial."""


def run_device(config_path: Path, config: Config, show: Output) -> None:
    source: ModelSource
    if config.model.path is None:
        from brainswitch.models.supervisor import Deployed

        source = Deployed(config)
    else:
        source = NamedFile(config.model.path)
    life = _Life(config_path, config, source, show)
    with source.serving():
        while life.run_once():
            notify("WATCHDOG=1")
            gc.collect()  # a device refers to itself, and would keep its model in memory
            life.reread()


class _Life:
    def __init__(self, path: Path, config: Config, source: ModelSource, show: Output) -> None:
        self._config, self._source, self._show = config, source, show
        self._file = SettingsFile(path, config.state_folder)
        self._has_run = False
        self._earlier: Conductor | None = None
        self._port = 0
        """Where the page was, so that one that is open finds it again."""

    def reread(self) -> None:
        try:
            config = load_config(self._file.path)
            self._config = replace(config, state_folder=self._config.state_folder)
        except UserError as error:
            log.warning("%s Going on with the settings as they were.", error)

    def run_once(self) -> bool:
        """True if the device stopped so as to be built again."""
        self._finish_restore()
        trial = SettingsTrial(self._file, self._config)
        with ExitStack() as stack:
            device = self._start(trial, stack)
            if device is None:
                self._await_first_model()
                return True
            self._join(device)
            crashed = True
            try:
                again = asyncio.run(run_until_stopped(device, partial(self._change, device)))
                self._earlier = device.pipeline.conductor
                crashed = False
            finally:
                stack.close()  # the contact opens before anything waits for the disk
                self._source.ended(crashed)
                trial.hold_strike(crashed)
        self._config = trial.config
        return again

    def _finish_restore(self) -> None:
        if os.access(self._config.state_folder / PENDING_RESTORE, os.F_OK):
            from brainswitch.console.backups import finish_restore

            self._file.model = None  # the backup has been checked against its own
            finish_restore(self._file, self._config)
            self.reread()

    def _start(self, trial: SettingsTrial, stack: ExitStack) -> BaseDevice | None:
        def build(model: Model, config: Config) -> Device:
            return stack.enter_context(assembled(self._at_port(config), model))

        def on(model: Model) -> Device:
            return trial.start(partial(build, model))

        failure = None
        try:
            device: BaseDevice | None = self._source.start(on)
        except UserError as error:
            if not self._serves_despite_failure(trial.config):
                raise
            log.warning("%s", error)
            device, failure = None, str(error)
        if device is None:
            if trial.config.console is None:
                return None
            device = self._start_page(trial, stack, failure)
        self._file.is_switch_down = failure is not None
        trial.follow(device, can_pass=failure is None)
        return device

    def _serves_despite_failure(self, config: Config) -> bool:
        """Someone who has just typed `run` with a file of their choosing is simply told."""
        is_told = config.model.path is not None and not self._has_run and not is_supervised()
        return config.console is not None and not is_told

    def _start_page(
        self, trial: SettingsTrial, stack: ExitStack, failure: str | None
    ) -> BaseDevice:
        from brainswitch.app.without_model import keep_trying, page_alone

        def build(config: Config) -> BaseDevice:
            return stack.enter_context(page_alone(self._at_port(config)))

        device = trial.start(build)
        if failure is not None:
            trial.hold_strike(False)
            keep_trying(device, failure, partial(self._would_start, trial))
        return device

    def _would_start(self, trial: SettingsTrial) -> bool:
        with ExitStack() as stack:

            def build(model: Model, config: Config) -> Device:
                return stack.enter_context(assembled(replace(config, console=None), model))

            try:
                self._source.rehearse(
                    lambda model: trial.start(partial(build, model), for_real=False)
                )
            except UserError:
                return False
        return True

    def _at_port(self, config: Config) -> Config:
        if config.console is None or config.console.port:
            return config
        return replace(config, console=replace(config.console, port=self._port))

    def _join(self, device: BaseDevice) -> None:
        def note_port(event: Event) -> None:
            if event.name == "console":
                self._port = urlsplit(event.as_json()["url"]).port or 0

        model = device.pipeline.model if isinstance(device, Device) else None
        self._file.check, self._file.model = partial(check_settings, device.config), model
        allow_changes(device, self._file)
        earlier, self._earlier = self._earlier, None
        if earlier is not None:
            device.pipeline.conductor.take_over(earlier)
        device.add_output("terminal", self._show)
        device.add_output("port", note_port)
        self._has_run = True

    async def _change(self, device: BaseDevice) -> None:
        """Returns when the device is to be built again."""
        while not await asyncio.to_thread(self._source.has_news):
            with suppress(TimeoutError):
                await asyncio.wait_for(device.restart_asked.wait(), _POLL_S)
                break
        device.restart_asked.set()
        await wait_for_the_wearer(device)

    def _await_first_model(self) -> None:
        """A service waits, where a restart every two seconds would only wear the card."""
        from brainswitch.models.supervisor import NO_MODEL

        if not is_supervised():
            raise UserError(NO_MODEL)
        log.warning("%s", NO_MODEL)
        while not self._source.has_news():
            notify("READY=1\nSTATUS=Waiting for a model\nWATCHDOG=1")
            time.sleep(_POLL_S)
