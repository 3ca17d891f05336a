"""Which phrases the wearer is offered: the page's, the family's file or the shipped ones."""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from brainswitch.config import Config
from brainswitch.config.schema import MAX_TOML_BYTES
from brainswitch.errors import UserError
from brainswitch.phrases.phrase_file import (
    LONGEST_PHRASE,
    Item,
    check_tree,
    format_phrases,
    phrase,
    read_phrase_file,
    shortened,
    tidy,
    tree_from,
)
from brainswitch.phrases.translating import likeliest_language, translated
from brainswitch.storage.files import write_atomically
from brainswitch.storage.store import JsonStore
from brainswitch.text.language import languages, load_language
from brainswitch.text.reading import read_text

log = logging.getLogger(__name__)

EDITED, PREVIOUS = "phrases/edited.toml", "phrases/previous.toml"
"""In the state folder."""
MOST_KEPT = 20
_SAVED_IN = re.compile(r"^# Saved in the language: (\S+)$", re.MULTILINE)
"""A comment, so that the file stays a phrase file that every release reads."""


@dataclass(frozen=True)
class _Kept:
    sentences: tuple[str, ...] = ()


KEPT = JsonStore("phrases/kept.json", _Kept, "the wearer's kept sentences")


@dataclass(frozen=True)
class Tree:
    items: tuple[Item, ...]
    source: Literal["page", "file", "shipped"]
    problems: tuple[str, ...] = ()


def phrases_for(config: Config) -> tuple[Item, ...]:
    """The top menu's phrases and menus, with the wearer's kept sentences last."""
    tree = tree_in_force(config)
    for problem in tree.problems:
        log.warning("%s", problem)
    if tree.source == "page" and (path := _family_file(config)):
        log.warning("%s is not used, since the phrases have been edited on the page.", path)
    return _with_kept(tree.items, kept_phrases(config), config.language)


def tree_in_force(config: Config) -> Tree:
    problems: tuple[str, ...] = ()
    edited = config.state_folder / EDITED
    if _is_there(edited):
        for path in (edited, config.state_folder / PREVIOUS):
            try:
                return Tree(_read_edited(path, config.language), "page", problems)
            except UserError as error:
                problems = problems or (
                    f"The phrases last saved cannot be read, so earlier ones are in use. {error}",
                )
    try:
        tree = original_tree(config)
    except UserError as error:
        if not problems:
            raise
        return Tree(shipped_phrases(config.language), "shipped", (*problems, str(error)))
    return Tree(tree.items, tree.source, problems)


def original_tree(config: Config) -> Tree:
    """What is in force when nothing has been edited on the page."""
    if path := _family_file(config):
        return Tree(read_phrase_file(path), "file")
    return Tree(shipped_phrases(config.language), "shipped")


def shipped_phrases(language: str = "en") -> tuple[Item, ...]:
    return tree_from(load_language(language).phrases)


def save_phrases(config: Config, items: Sequence[Item]) -> None:
    """Put `items` in force, and keep the tree that they replace."""
    check_tree(items)
    text = as_edited(items, config.language)
    if len(text) > MAX_TOML_BYTES:
        raise UserError("There are too many phrases to store. Remove some menus.")
    _keep_previous(config)
    write_atomically(config.state_folder / EDITED, text)


def as_edited(items: Sequence[Item], language: str) -> bytes:
    """The contents of EDITED."""
    code = load_language(language).code
    return f"{format_phrases(items)}\n# Saved in the language: {code}\n".encode()


def discard_edits(config: Config) -> None:
    """Put the original tree in force again."""
    original_tree(config)
    _keep_previous(config)
    try:
        (config.state_folder / EDITED).unlink(missing_ok=True)
    except OSError as error:
        raise UserError(f"Cannot remove the edited phrases: {error.strerror}.") from error


def kept_phrases(config: Config) -> tuple[str, ...]:
    """The sentences that the wearer chose to keep, newest first."""
    texts = KEPT.read_or(config.state_folder, _Kept()).sentences
    return tuple(filter(None, map(tidy, texts)))[:MOST_KEPT]


def keep_phrase(config: Config, text: str) -> None:
    """Put `text` first among the kept phrases. Past MOST_KEPT, the oldest goes. This blocks."""
    if text := shortened(tidy(text), LONGEST_PHRASE):
        _rewrite_kept(config, first=(text,), without=text)


def forget_phrase(config: Config, text: str) -> None:
    _rewrite_kept(config, first=(), without=text)


def _read_edited(path: Path, language: str) -> tuple[Item, ...]:
    items, found = read_phrase_file(path), _SAVED_IN.search(read_text(path, MAX_TOML_BYTES))
    # Release 0.2.0 did not name it.
    old = found[1] if found and found[1] in languages() else likeliest_language(items, language)
    return translated(items, old, language)


def _with_kept(top: tuple[Item, ...], texts: Sequence[str], language: str) -> tuple[Item, ...]:
    """A tree that was exported and imported again has the menu already."""
    if not texts:
        return top
    name = load_language(language).words("My phrases")
    own = next((item for item in top if (item.label, item.action) == (name, "open")), None)
    held = own.items if own else ()
    said = {item.text for item in held}
    new = (phrase(shortened(text), text) for text in texts if text not in said)
    menu = Item(name, "open", (*new, *held))
    return tuple(menu if item is own else item for item in top) if own else (*top, menu)


def _family_file(config: Config) -> Path | None:
    return config.scan.phrases if config.scan else None


def _is_there(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:  # reading it will say why
        return True


def _keep_previous(config: Config) -> None:
    try:
        items = _read_edited(config.state_folder / EDITED, config.language)
    except UserError:  # a damaged tree must not replace a good copy
        return
    write_atomically(config.state_folder / PREVIOUS, as_edited(items, config.language))


def _rewrite_kept(config: Config, first: tuple[str, ...], without: str) -> None:
    def change(kept: _Kept) -> _Kept:
        others = (text for text in kept.sentences if tidy(text).casefold() != without.casefold())
        return _Kept((*first, *others)[:MOST_KEPT])

    # The wearer cannot be asked to keep it again. A carer who deletes one is told of a failure.
    KEPT.update(config.state_folder, _Kept(), change, retry=bool(first))
