"""Taking the wearer's words off the card, wherever the log, the page or a restore has put them."""

import asyncio
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from brainswitch.console.history import HISTORY
from brainswitch.conversation.context import MEMORY, Memory
from brainswitch.errors import UserError
from brainswitch.events import Problem
from brainswitch.loop import BaseDevice
from brainswitch.phrases.stored import KEPT
from brainswitch.storage.event_log import erase_words
from brainswitch.storage.restore import discard_pending
from brainswitch.storage.store import RETRY_S, JsonStore

_SOURCE = "erasing"


def _erase_draft(folder: Path) -> None:
    """A running conversation has done so itself, but the page may be up without one."""
    memory = MEMORY.read_or(folder, Memory())
    if memory.draft or memory.said:
        MEMORY.keep(folder, replace(memory, draft="", said={}))
    MEMORY.erase_earlier(folder)


_STEPS = (discard_pending, _erase_draft, HISTORY.erase_earlier, KEPT.delete_set_aside, erase_words)


@dataclass(frozen=True)
class _Due:
    """The file is there until all has been erased, so that a power cut only delays it."""


DUE = JsonStore("erasing.json", _Due, "a request to erase the wearer's words")


class Eraser:
    def __init__(self, device: BaseDevice) -> None:
        self._device, self._folder = device, device.config.state_folder
        self._asked = asyncio.Event()
        self._steps_left: deque[Callable[[Path], None]] = deque()
        with suppress(UserError):
            if DUE.read(self._folder) is not None:
                self.ask()
        device.add_job(_SOURCE, self._keep_erasing)
        device.cleanup.callback(lambda: self.is_due and self._erase())

    @property
    def is_due(self) -> bool:
        return bool(self._steps_left)

    def ask(self) -> None:
        """Give HISTORY its record without the words before the loop goes on."""
        self._steps_left.extend(_STEPS)
        self._asked.set()

    async def _keep_erasing(self) -> None:
        while await self._asked.wait():
            self._asked.clear()
            problem = await asyncio.to_thread(self._erase)
            self._device.report(_SOURCE, problem)
            if problem is not None:
                self._asked.set()
                await asyncio.sleep(RETRY_S)

    def _erase(self) -> Problem | None:
        folder, failure = self._folder, None
        with suppress(UserError):  # a full card must not stop the erasing
            DUE.write(folder, _Due())
        for _ in range(len(self._steps_left)):
            step = self._steps_left.popleft()
            try:
                step(folder)
            except OSError as error:
                self._steps_left.append(step)
                failure = error
        if failure is not None:
            reason = f"Not all of the wearer's words have been erased: {failure.strerror}."
            return Problem("cannot-write", reason, "The device keeps trying. Check its card.")
        with suppress(OSError):
            (folder / DUE.name).unlink()
        return None
