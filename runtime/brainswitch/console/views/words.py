"""The wearer's names and learnt words. The writing board takes up a change where it stands."""

import asyncio
import threading
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from aiohttp import web

from brainswitch.console.view import Route, View, read_body
from brainswitch.conversation.events import Erase, WordsChanged
from brainswitch.errors import UserError
from brainswitch.phrases.phrase_file import tidy
from brainswitch.phrases.stored import kept_phrases
from brainswitch.prediction.own_words import OwnWordsStore

MOST_NAMES_BYTES = 200_000
# Outlives the view, since a restart makes a new one while a thread may still be writing.
_changing = threading.Lock()


@dataclass(frozen=True)
class _Names:
    base: tuple[str, ...]
    names: tuple[str, ...]


@dataclass(frozen=True)
class _Word:
    word: str


def describe_words(state_folder: Path) -> dict[str, Any]:
    try:
        words = OwnWordsStore(state_folder).load()
    except UserError as error:
        return {"names": [], "sentences": 0, "problem": str(error)}
    return {"names": words.names, "sentences": len(words.sentences), "problem": None}


class Words(View):
    def routes(self) -> list[Route]:
        return [
            Route("POST", "/page/phrases/names", self._save_names, MOST_NAMES_BYTES),
            Route("POST", "/page/phrases/forget-word", self._forget_word),
            Route("POST", "/page/phrases/erase", self._erase),
        ]

    async def _save_names(self, request: web.Request) -> web.Response:
        sent = await read_body(request, _Names)

        def save(store: OwnWordsStore) -> None:
            """Only what this carer added and removed is applied, so another's changes stay."""
            mine, base, known = [*map(tidy, sent.names)], set(sent.base), store.load().names
            kept = [name for name in mine if name in known or name not in base]
            store.set_names([*kept, *(name for name in known if name not in base)])

        return await self._change(save, WordsChanged)

    async def _forget_word(self, request: web.Request) -> web.Response:
        sent = await read_body(request, _Word)
        return await self._change(lambda store: store.forget(sent.word), WordsChanged)

    async def _erase(self, request: web.Request) -> web.Response:
        return await self._change(lambda store: store.erase(keep_names=True), Erase)

    async def _change(
        self, work: Callable[[OwnWordsStore], object], news: type[WordsChanged | Erase]
    ) -> web.Response:
        device, folder = self.device, self.device.config.state_folder

        def change() -> dict[str, Any]:
            with _changing:
                work(OwnWordsStore(folder))
            # Told from here, since a browser that leaves cancels its handler.
            device.call_soon(lambda: device.tell(news(device.pipeline.t)))
            return {"words": describe_words(folder), "kept": kept_phrases(device.config)}

        return web.json_response(await asyncio.to_thread(change))
