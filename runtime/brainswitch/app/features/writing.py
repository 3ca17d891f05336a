"""[write]: builds the prediction pack, and keeps the wearer's own words and phrases."""

import asyncio
import logging
from collections.abc import Iterable, Iterator

from brainswitch.console.change_settings import keep_as_phrase
from brainswitch.conversation.events import Written
from brainswitch.conversation.states import State
from brainswitch.conversation.writing.writer import Writer
from brainswitch.errors import UserError
from brainswitch.events import Event, Problem
from brainswitch.loop import Device
from brainswitch.phrases.phrase_file import Item
from brainswitch.phrases.stored import phrases_for
from brainswitch.prediction import build_pack
from brainswitch.prediction.own_words import OwnWordsStore

log = logging.getLogger(__name__)

_SOURCE = "words"
_LOOK_S = 5.0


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
        self._written: asyncio.Queue[Written] = asyncio.Queue()
        self._known_stamp: int | None = -1

    def follow(self, event: Event) -> None:
        if isinstance(event, Written):
            self._written.put_nowait(event)

    async def fetch_pack(self) -> None:
        if self._has_pack:
            return
        try:
            pack = await asyncio.to_thread(
                build_pack, self._config.language, self._config.state_folder
            )
        except UserError as error:
            log.warning("%s", error)
        else:
            self._predictor.use(pack)

    async def keep(self) -> None:
        while True:
            try:
                await self._take_up_changes()
                await self._save(await asyncio.wait_for(self._written.get(), _LOOK_S))
            except TimeoutError:
                continue
            except UserError as error:
                reason = "The wearer's words cannot be kept."
                self._device.report(_SOURCE, Problem("cannot-write", reason, str(error)))

    async def _take_up_changes(self) -> None:
        """The page may have changed the names, or erased what was learnt."""
        if (stamp := await asyncio.to_thread(self._stamp)) == self._known_stamp:
            return
        self._known_stamp = stamp
        own = await asyncio.to_thread(self._store.load)
        phrases = await asyncio.to_thread(phrases_for, self._config)
        await asyncio.to_thread(self._predictor.know, own.names, [*_texts(phrases)], own.sentences)

    async def _save(self, written: Written) -> None:
        assert self._config.write is not None
        if written.keep:
            await keep_as_phrase(self._device, written.spelt)
        elif self._config.write.remember:
            await self._take_up_changes()
            await asyncio.to_thread(self._store.add, written.text)
            self._known_stamp = await asyncio.to_thread(self._stamp)
        self._device.report(_SOURCE, None)

    def _stamp(self) -> int | None:
        try:
            return self._store.path.stat().st_mtime_ns
        except OSError:
            return None


def _texts(items: Iterable[Item]) -> Iterator[str]:
    for item in items:
        yield from _texts(item.items) if item.items else [item.text]
