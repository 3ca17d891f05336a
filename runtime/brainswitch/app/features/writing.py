"""[write]: builds the prediction pack, and keeps the wearer's own words and phrases."""

import asyncio
import logging
import threading
from collections.abc import Iterable, Iterator
from concurrent.futures import Future
from pathlib import Path

from brainswitch.console.change_settings import keep_as_phrase
from brainswitch.conversation.events import Erase, PhrasesChanged, WordsChanged, Written
from brainswitch.conversation.states import State
from brainswitch.conversation.writing.writer import Writer
from brainswitch.errors import UserError
from brainswitch.events import Event, Problem
from brainswitch.loop import Device
from brainswitch.phrases.phrase_file import Item
from brainswitch.phrases.stored import phrases_for
from brainswitch.prediction import Pack, build_pack
from brainswitch.prediction.own_words import OwnWordsStore

log = logging.getLogger(__name__)

_SOURCE = "words"
_builds: dict[tuple[str, Path], Future[Pack | None]] = {}
"""Those under way. One can take minutes, so it outlasts a device that is built again."""


def attach(device: Device) -> None:
    words = _Words(device)
    device.add_output(_SOURCE, words.follow)
    device.add_job("prediction", words.fetch_pack)
    device.add_job(_SOURCE, words.keep)


class _Words:
    def __init__(self, device: Device) -> None:
        self._device, self._config = device, device.config
        writer = device.pipeline.conductor.activities[State.WRITING]
        assert isinstance(writer, Writer)
        self._predictor = writer.predictor
        self._has_pack = writer.has_pack
        self._store = OwnWordsStore(device.config.state_folder)
        self._news: asyncio.Queue[Event] = asyncio.Queue()
        self._news.put_nowait(WordsChanged(0.0))

    def follow(self, event: Event) -> None:
        while isinstance(event, Erase) and not self._news.empty():
            self._news.get_nowait()
        if isinstance(event, Written | WordsChanged | PhrasesChanged | Erase):
            self._news.put_nowait(event)

    async def fetch_pack(self) -> None:
        if self._has_pack:
            return
        build = _build_of(self._config.language, self._config.state_folder)
        try:
            self._predictor.use(await asyncio.wrap_future(build))
        except UserError as error:
            log.warning("%s", error)

    async def keep(self) -> None:
        while event := await self._news.get():
            try:
                await (self._save(event) if isinstance(event, Written) else self._take_up_words())
                self._device.report(_SOURCE, None)
            except UserError as error:
                reason = "The wearer's words cannot be kept."
                self._device.report(_SOURCE, Problem("cannot-write", reason, str(error)))

    async def _take_up_words(self) -> None:
        own = await asyncio.to_thread(self._store.load)
        phrases = await asyncio.to_thread(phrases_for, self._config)
        await asyncio.to_thread(self._predictor.know, own.names, [*_texts(phrases)], own.sentences)

    async def _save(self, written: Written) -> None:
        assert self._config.write is not None
        if written.keep:
            await keep_as_phrase(self._device, written.spelt)
        elif self._config.write.remember:
            await asyncio.to_thread(self._store.add, written.text)


def _build_of(language: str, state_folder: Path) -> Future[Pack | None]:
    """On a thread that nothing waits for, not even the end of the process."""
    key = language, state_folder
    if (build := _builds.get(key)) is not None:
        return build
    started = _builds[key] = Future()
    started.set_running_or_notify_cancel()  # so that a device which stops cannot cancel it

    def work() -> None:
        try:
            started.set_result(build_pack(language, state_folder))
        except Exception as error:
            started.set_exception(error)
        finally:
            del _builds[key]

    threading.Thread(target=work, name="word pack", daemon=True).start()
    return started


def _texts(items: Iterable[Item]) -> Iterator[str]:
    for item in items:
        yield from _texts(item.items) if item.items else [item.text]
