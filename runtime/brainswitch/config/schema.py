"""Turns TOML tables into frozen dataclasses, with errors that name section, key and limit."""

import math
import re
import types
from collections.abc import Iterable
from dataclasses import MISSING, dataclass, fields, is_dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin

import tomli

from brainswitch.errors import UserError
from brainswitch.text.reading import read_text

MAX_TOML_BYTES = 1_000_000

_ACCENTED_NAME = re.compile(r"(?m)(^|[{,])\[?[\w \t.+-]{0,80}[^\x00-\x7f][\w .+-]{0,80}[=\]]")

Settings = TypeVar("Settings")


@dataclass(frozen=True)
class Between:
    """Inclusive limits on a number, as in `Annotated[int, Between(1, 9)]`."""

    low: float
    high: float


Pin = Annotated[int, Between(0, 27)]


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path, MAX_TOML_BYTES)
    try:
        return tomli.loads(text)
    except tomli.TOMLDecodeError as error:
        raise UserError(f"{path} is not valid TOML: {error}. {_syntax_hint(text)}") from error
    except (RecursionError, ValueError) as error:
        raise UserError(f"{path} is not valid TOML: a value is absurdly deep or long.") from error


def _syntax_hint(text: str) -> str:
    if any(quote in text for quote in "\u201c\u201d\u2018\u2019"):
        return 'Use straight quotes ("), not curly ones.'
    if "\u00a0" in text:
        return "Replace its non-breaking spaces with plain ones."
    if _ACCENTED_NAME.search(text):
        return 'Put "quotes" around a name that has accents, as in "Hôpital" = "...".'
    return 'Text goes in "quotes", and decimals take a point.'


def build(kind: type[Settings], table: Any, folder: Path, where: str = "") -> Settings:
    """A `kind` from `table`. Keys match in any letter case; paths are relative to `folder`.

    A dataclass checks its keys against each other by raising UserError from `__post_init__`.
    """
    if not isinstance(table, dict):
        raise UserError(f"{where} must be a section, not {table!r}.")
    known = {field.name: field for field in fields(kind)}  # type: ignore[arg-type]
    values: dict[str, Any] = {}
    for typed, value in table.items():
        key = typed.strip().lower()
        is_section = not where and isinstance(value, dict)
        place = f"[{typed}]" if is_section else f"{where} {typed}".strip()
        if key not in known:
            raise UserError(f"{place} is not a known setting.{suggestion(key, known)}")
        if key in values:
            raise UserError(f"{place} is given twice. Remove one.")
        values[key] = _convert(known[key].type, value, folder, place)
    for key, field in known.items():
        if key in values:
            continue
        if field.default is MISSING and field.default_factory is MISSING:
            raise UserError(f"{where} {key} is missing. Add it.".strip())
        if isinstance(field.default, Path):
            values[key] = folder / field.default
        elif is_dataclass(field.default):
            values[key] = build(type(field.default), {}, folder, f"[{key}]")
    return kind(**values)


def suggestion(typed: str, choices: Iterable[str]) -> str:
    """A sentence or two, to follow an error, on what `typed` could have been."""
    from difflib import get_close_matches

    names = list(choices)
    nearest = get_close_matches(typed, names, 1)
    guess = f" Did you mean {nearest[0]}?" if nearest else ""
    return f"{guess} The choices are: {', '.join(names)}."


def _convert(hint: Any, value: Any, folder: Path, place: str) -> Any:
    origin, arguments = get_origin(hint), get_args(hint)
    if hint in (Any, bytes):
        return value
    if origin in (Union, types.UnionType):  # only ever `X | None`, and TOML has no null
        return _convert(arguments[0], value, folder, place)
    if origin is Annotated:
        return _within(arguments[1], _convert(arguments[0], value, folder, place), place)
    if origin is Literal:
        return _one_of(arguments, value, place)
    if origin is tuple:
        items = _expect(list, "a list in [brackets]", value, place)
        return tuple(_convert(arguments[0], item, folder, place) for item in items)
    if origin is dict:
        table = _expect(dict, "a table in {braces}", value, place)
        return {k: _convert(arguments[1], v, folder, f"{place}.{k}") for k, v in table.items()}
    if isinstance(hint, type) and is_dataclass(hint):
        return build(hint, value, folder, place)
    if hint is Path:
        return folder / _path(_scalar(str, value, place), place)
    return _scalar(hint, value, place)


def _path(text: str, place: str) -> Path:
    try:
        return Path(text).expanduser()
    except RuntimeError:
        raise UserError(
            f"{place} cannot be {text!r:.60}: there is no such home folder. "
            'Begin it with "~/", or give the whole path.'
        ) from None


def _scalar(hint: type, value: Any, place: str) -> Any:
    if hint is float and type(value) is int and abs(value) < 2**63:
        return float(value)
    words = {bool: "true or false", int: "a whole number", float: "a number", str: '"text"'}[hint]
    _expect(hint, words, value, place)
    if (hint is float and not math.isfinite(value)) or (hint is str and "\0" in value):
        raise UserError(f"{place} must be {words}, not {value!r}.")
    return value


def _expect(kind: type, words: str, value: Any, place: str) -> Any:
    if type(value) is not kind:
        raise UserError(f"{place} must be {words}, not {value!r:.60}.")
    return value


def _within(limits: Between, value: float, place: str) -> float:
    if not limits.low <= value <= limits.high:
        raise UserError(f"{place} must be from {limits.low:g} to {limits.high:g}, not {value}.")
    return value


def _one_of(choices: tuple[Any, ...], value: Any, place: str) -> Any:
    for choice in choices:
        if str(choice).lower() == str(value).strip().lower():
            return choice
    raise UserError(f"{place} cannot be {value!r}.{suggestion(str(value), map(str, choices))}")
