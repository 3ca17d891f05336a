"""Writes docs/config-keys.md from the config's dataclasses and the docstring under each key.

Usage: python scripts/config_keys.py
"""

import ast
import inspect
import json
import re
from dataclasses import MISSING, Field, fields, is_dataclass
from itertools import pairwise
from pathlib import Path
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from brainswitch.config import Config

PAGE = Path(__file__).parents[1] / "docs" / "config-keys.md"

_TOP = """\
<!-- Written by scripts/config_keys.py, from the docstrings in runtime/brainswitch/config. -->
# Config keys

[config.md](config.md) says where the file is and how it is read. A section marked *optional* is off
until the file has it, even empty. Pins are GPIO (BCM) numbers, each with one use. A table by class
takes the model's class names in any letter case, and refuses others.
"""
_PAGE_NAME = re.compile(r"docs/(\S+\.md)([#\w-]*)")
_TYPES = {bool: "true or false", int: "integer", float: "number", str: "text", Path: "path"}


def page() -> str:
    parts = [_TOP, "## Above the first section\n", _table(Config)]
    described = meanings(Config)
    for field in fields(Config):
        if is_dataclass(section := _without_none(field.type)):
            lead = "*Optional.* " if field.default is None else ""
            parts += [f"## `[{field.name}]`\n", f"{lead}{described[field.name]}\n", _table(section)]
    return "\n".join(parts)


def meanings(kind: Any) -> dict[str, str]:
    """Python discards a docstring under an attribute, so they are read from the source."""
    (definition,) = ast.parse(inspect.getsource(kind)).body
    found = {}
    for key, below in pairwise(definition.body):
        match key, below:
            case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(value=ast.Constant(value=text)):
                found[name] = _PAGE_NAME.sub(r"[\1](\1\2)", " ".join(text.split()))
    if lacking := [field.name for field in fields(kind) if not found.get(field.name)]:
        raise ValueError(f"Put a docstring under {', '.join(lacking)} in {kind.__name__}.")
    return found


def _table(kind: Any) -> str:
    described = meanings(kind)
    rows = [
        f"| `{field.name}` | {_takes(field.type)} | {_default(field)} | {described[field.name]} |\n"
        for field in fields(kind)
        if not is_dataclass(_without_none(field.type))
    ]
    return "| Key | Takes | Default | Meaning |\n|---|---|---|---|\n" + "".join(rows)


def _without_none(hint: Any) -> Any:
    return get_args(hint)[0] if get_origin(hint) in (Union, UnionType) else hint


def _takes(hint: Any) -> str:
    hint = _without_none(hint)
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is Annotated:
        return f"{_takes(arguments[0])}, {arguments[1].low} to {arguments[1].high}"
    if origin is Literal:
        return ", ".join(f"`{json.dumps(choice)}`" for choice in arguments)
    if origin is tuple:
        return f"list: {_takes(arguments[0])}"
    if origin is dict:
        return f"table: {_takes(arguments[1])}"
    return _TYPES[hint]


def _default(field: Field[Any]) -> str:
    value = field.default if field.default_factory is MISSING else field.default_factory()
    if value is MISSING:
        return "required"
    if value in (None, (), {}):
        return ""
    return f"`{json.dumps(value, default=Path.as_posix).removesuffix('.0')}`"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
