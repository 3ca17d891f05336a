"""Puts the page together from static/.

NAME.part.html is a fragment. Its first line, `<!-- into SLOT at ORDER -->`, names the
`<!-- slot SLOT -->` that it fills, in index.html or in another part. NAME.js and NAME.css come with
it if they exist. NAME.page.html is a page of its own, served at /NAME.
"""

import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

STATIC = Path(__file__).with_name("static")
TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}

_PART, _PAGE = ".part.html", ".page.html"
_INTO = re.compile(r"<!-- into ([\w-]+) at (\d+) -->\n")
_SLOT = re.compile(r"<!-- slot ([\w-]+) -->")


@dataclass(frozen=True)
class Site:
    """Held in memory, so that no request names a path, and an upgrade cannot mix two versions."""

    files: dict[str, bytes]
    pages: dict[str, bytes]
    """By the path at which each is served."""


def read_site(folder: Path = STATIC) -> Site:
    files = {path.name: path.read_bytes() for path in folder.iterdir() if path.suffix in TYPES}
    pages = {f"/{name.removesuffix(_PAGE)}": files[name] for name in files if name.endswith(_PAGE)}
    return Site(files, {"/": _index(files).encode(), **pages})


def _index(files: dict[str, bytes]) -> str:
    slots: dict[str, list[tuple[int, str]]] = defaultdict(list)
    for name in sorted(name.removesuffix(_PART) for name in files if name.endswith(_PART)):
        text = files[name + _PART].decode().replace("\r\n", "\n")
        if (into := _INTO.match(text)) is None:
            raise ValueError(f"{name}{_PART} must begin with <!-- into SLOT at ORDER -->")
        slots[into[1]].append((int(into[2]), text[into.end() :]))
        if f"{name}.css" in files:
            slots["head"].append((0, f'<link rel="stylesheet" href="/static/{name}.css">\n'))
        if f"{name}.js" in files:
            slots["head"].append((1, f'<script type="module" src="/static/{name}.js"></script>\n'))

    def fill(text: str) -> str:
        return _SLOT.sub(lambda slot: "".join(fill(part) for _, part in take(slot[1])), text)

    def take(slot: str) -> list[tuple[int, str]]:
        return sorted(slots.pop(slot, []))

    index = fill(files["index.html"].decode())
    if slots:
        raise ValueError(f"The page has no slot named {', '.join(slots)}.")
    return index
