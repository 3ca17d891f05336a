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
INDEX = "index.html"
TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}

_PART, _PAGE = ".part.html", ".page.html"
_TAGS = {
    ".css": '<link rel="stylesheet" href="/static/{}">\n',
    ".js": '<script type="module" src="/static/{}"></script>\n',
}
_INTO = re.compile(r"<!-- into ([\w-]+) at (\d+) -->\n")
_SLOT = re.compile(r"<!-- slot ([\w-]+) -->")


@dataclass(frozen=True)
class Site:
    """Held in memory, so that no request names a path, and an upgrade cannot mix two versions."""

    files: dict[str, bytes]
    pages: dict[str, bytes]
    """By the path at which each is served."""


def read_site(folder: Path = STATIC, home: str = INDEX) -> Site:
    """Another `home` gets only the parts that it has slots for, and no further pages."""
    files = {path.name: path.read_bytes() for path in folder.iterdir() if path.suffix in TYPES}
    pages = {f"/{name.removesuffix(_PAGE)}": files[name] for name in files if name.endswith(_PAGE)}
    return Site(files, {"/": _assemble(files, home).encode(), **(pages if home == INDEX else {})})


def _assemble(files: dict[str, bytes], home: str) -> str:
    slots: dict[str, list[tuple[int, str, str]]] = defaultdict(list)
    for name in (name.removesuffix(_PART) for name in files if name.endswith(_PART)):
        text = files[name + _PART].decode().replace("\r\n", "\n")
        if (into := _INTO.match(text)) is None:
            raise ValueError(f"{name}{_PART} must begin with <!-- into SLOT at ORDER -->")
        slots[into[1]].append((int(into[2]), name, text[into.end() :]))
    used: list[str] = []

    def fill(slot: re.Match[str]) -> str:
        parts = sorted(slots.pop(slot[1], []))
        used.extend(name for _, name, _ in parts)
        return "".join(_SLOT.sub(fill, text) for _, _, text in parts)

    head, _, body = files[home].decode().partition("<!-- slot head -->")
    body = _SLOT.sub(fill, body)
    if slots and home == INDEX:
        raise ValueError(f"The page has no slot named {', '.join(slots)}.")
    links = [
        tag.format(name + suffix)
        for suffix, tag in _TAGS.items()
        for name in sorted(used)
        if name + suffix in files
    ]
    return head + "".join(links) + body
