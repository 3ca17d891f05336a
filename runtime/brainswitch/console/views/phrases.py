"""The phrase editor. The browser holds the draft, and sends it with the tree that it began from."""

import asyncio
import secrets
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from aiohttp import web

from brainswitch.console.controller import Controller
from brainswitch.console.view import Route, View, read_body, uploaded
from brainswitch.console.views.words import describe_words
from brainswitch.conversation.events import Erase, PhrasesChanged, WordsChanged
from brainswitch.errors import UserError
from brainswitch.events import Event
from brainswitch.phrases import phrase_file, stored
from brainswitch.phrases.board_files import MOST_PACKED_BYTES, export_obf, export_obz
from brainswitch.phrases.board_import import import_boards
from brainswitch.phrases.editing import as_json, differences, from_json, merged
from brainswitch.phrases.pasted_list import with_pasted
from brainswitch.phrases.phrase_file import Item

MOST_TREES_BYTES = 8_000_000

Answer = dict[str, Any]

_EXPORTS = {"obz": (export_obz, "application/zip"), "obf": (export_obf, "application/json")}
# Outlives the view, since a restart makes a new one while a thread may still be writing.
_changing = threading.Lock()


@dataclass(frozen=True)
class _Draft:
    base: Any
    items: Any


@dataclass(frozen=True)
class _Paste:
    text: str
    items: Any
    """The draft of the menu that it goes into."""
    depth: int = 0


@dataclass(frozen=True)
class _Sentence:
    text: str


class Phrases(View):
    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self._config = self.device.config
        self._edition = secrets.token_hex(4)
        self._importing = asyncio.Lock()

    def routes(self) -> list[Route]:
        return [
            Route("GET", "/page/phrases", self._show),
            Route("POST", "/page/phrases/save", self._save, MOST_TREES_BYTES),
            Route("POST", "/page/phrases/original", self._original),
            Route("POST", "/page/phrases/import", self._import, MOST_PACKED_BYTES),
            Route("POST", "/page/phrases/paste", self._paste, MOST_TREES_BYTES),
            Route("GET", "/page/phrases/export/{kind:obz|obf}", self._export),
            Route("POST", "/page/phrases/forget", self._forget),
        ]

    def state(self) -> dict[str, Any]:
        """A browser reads the phrases again when this changes."""
        return {"phrases_edition": self._edition}

    def follow(self, event: Event) -> None:
        if isinstance(event, PhrasesChanged | WordsChanged | Erase):
            self._edition = secrets.token_hex(4)
            self.controller.viewers.refresh()

    async def _show(self, request: web.Request) -> web.Response:
        return web.json_response(await asyncio.to_thread(self.describe))

    async def _save(self, request: web.Request) -> web.Response:
        draft = await read_body(request, _Draft)

        def save() -> Answer | None:
            base, mine, theirs = from_json(draft.base), from_json(draft.items), self._tree().items
            if theirs not in (base, mine):
                together = as_json(merged(base, mine, theirs))
                return {"merged": together, "their_changes": differences(base, theirs)}
            if mine == self._original_items():
                stored.discard_edits(self._config)
            else:
                stored.save_phrases(self._config, mine)
            return None

        return await self._change(save)

    async def _original(self, request: web.Request) -> web.Response:
        tree = await asyncio.to_thread(stored.original_tree, self._config)
        return web.json_response({"items": as_json(tree.items)})

    async def _import(self, request: web.Request) -> web.Response:
        """Changes nothing: the carer sees the result as a draft."""
        language, as_one_menu = self.device.context.language, request.query.get("as") == "menu"
        async with self._importing, uploaded(request, self._config.state_folder) as scratch:
            found = await asyncio.to_thread(import_boards, scratch, language, as_one_menu)
        return web.json_response({"items": as_json(found.items), "notes": found.notes})

    async def _paste(self, request: web.Request) -> web.Response:
        """Changes nothing either: the answer is the menu with the list added."""
        paste, language = await read_body(request, _Paste), self.device.context.language
        if not 0 <= paste.depth < phrase_file.MOST_LEVELS:
            raise UserError(f"depth must be from 0 to {phrase_file.MOST_LEVELS - 1}.")

        def add() -> Answer:
            items, notes = with_pasted(from_json(paste.items), paste.text, paste.depth, language)
            return {"items": as_json(items), "notes": notes}

        return web.json_response(await asyncio.to_thread(add))

    async def _export(self, request: web.Request) -> web.Response:
        kind = request.match_info["kind"]
        export, content_type = _EXPORTS[kind]
        items = await asyncio.to_thread(stored.phrases_for, self._config)
        return web.Response(
            body=await asyncio.to_thread(export, items, self._config.language),
            content_type=content_type,
            headers={"Content-Disposition": f'attachment; filename="phrases.{kind}"'},
        )

    async def _forget(self, request: web.Request) -> web.Response:
        text = (await read_body(request, _Sentence)).text
        return await self._change(lambda: stored.forget_phrase(self._config, text))

    async def _change(self, work: Callable[[], Answer | None]) -> web.Response:
        """`work` answers only if it changed nothing. Otherwise the menus change in place."""
        device = self.device

        def change() -> Answer:
            with _changing:
                instead = work()
                if instead is None:  # from here, since a browser that leaves cancels its handler
                    items = stored.phrases_for(self._config)
                    device.call_soon(lambda: device.tell(PhrasesChanged(device.pipeline.t, items)))
                return {**self.describe(), **(instead or {})}

        return web.json_response(await asyncio.to_thread(change))

    def describe(self) -> Answer:
        tree, scan = self._tree(), self._config.scan
        return {
            "items": as_json(tree.items),
            "source": tree.source,
            "problems": tree.problems,
            "file": scan.phrases.name if scan and scan.phrases else None,
            "offered": scan is not None and scan.mode == "speech",
            "kept": stored.kept_phrases(self._config),
            "words": describe_words(self._config.state_folder),
            "limits": {
                "items": phrase_file.MOST_ITEMS,
                "levels": phrase_file.MOST_LEVELS,
                "prompt": phrase_file.LONGEST_PROMPT,
                "phrase": phrase_file.LONGEST_PHRASE,
                "reserved": phrase_file.reserved_prompts(top=False),
                "reserved_at_top": phrase_file.reserved_prompts(top=True),
                "upload_bytes": MOST_PACKED_BYTES,
            },
        }

    def _tree(self) -> stored.Tree:
        try:
            return stored.tree_in_force(self._config)
        except UserError as error:  # the family's own file: saving here is a way out
            shipped = stored.shipped_phrases(self._config.language)
            return stored.Tree(shipped, "shipped", (str(error),))

    def _original_items(self) -> tuple[Item, ...] | None:
        try:
            return stored.original_tree(self._config).items
        except UserError:
            return None
