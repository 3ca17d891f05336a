"""Where a run gets its model."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Protocol

from brainswitch.decode.known_answer import load_verified
from brainswitch.decode.model import Model
from brainswitch.loop import Device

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
