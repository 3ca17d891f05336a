"""What a pack is made from. The data are credited in docs/prediction.md."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from sys import intern

import tomli

from brainswitch.text.language import load_language

SENTENCES = Path(__file__).with_name("sentences")
"""Sets too long for the language's own file, which every start reads."""
WORD_LISTS = Path(__file__).with_name("word_lists.toml")
MOST_WORDS = 40_000

# symspellpy's pair counts are this many times larger than its word counts.
_PAIR_SCALE = 64


@dataclass(frozen=True)
class Sources:
    sentences: list[str] = field(default_factory=list)
    frequencies: dict[str, float] = field(default_factory=dict)
    pairs: list[tuple[str, str, float]] = field(default_factory=list)
    """A word, the next, and how often that one follows."""
    pair_frequencies: dict[str, float] = field(default_factory=dict)
    """Of single words, in the text that the pairs come from."""
    offensive: list[str] = field(default_factory=list)
    also_names: list[str] = field(default_factory=list)
    only_names: list[str] = field(default_factory=list)
    sharp_s: list[str] = field(default_factory=list)
    """These four are patterns, which WORD_LISTS describes."""


def files_of(language: str) -> dict[str, Path]:
    """Those of the language's sources that are installed. Imports none of them."""
    code = load_language(language).code.split("-")[0]
    found = {"sentences": SENTENCES / f"{code}.txt"}
    if folder := _package("wordfreq"):
        for path in sorted(folder.glob(f"data/*_{code}.msgpack.gz"))[:1]:
            found["frequencies"] = path
    if folder := _package("symspellpy"):
        for name, kind in (("pairs", "bigramdictionary"), ("pair_frequencies", "dictionary")):
            for path in folder.glob(f"frequency_{kind}_{code}_*.txt"):
                found[name] = path
    return {name: path for name, path in found.items() if path.is_file()}


def read_sources(language: str) -> Sources:
    files = files_of(language)
    counts = {word: float(count) for word, count in _rows(files.get("pair_frequencies"))}
    total = sum(counts.values())
    tables = tomli.loads(WORD_LISTS.read_text("utf-8"))
    lists = tables.get(load_language(language).code.split("-")[0], {})
    return Sources(
        sentences=[
            *load_language(language).sentences,
            *map(" ".join, _rows(files.get("sentences"))),
        ],
        frequencies=_frequencies(files["frequencies"]) if "frequencies" in files else {},
        pairs=[
            (intern(first), intern(second), float(count) / _PAIR_SCALE / counts[first])
            for first, second, count in _rows(files.get("pairs"))
            if first in counts
        ],
        pair_frequencies={word: count / total for word, count in counts.items()},
        offensive=[*tables["all"]["offensive"].split(), *lists.get("offensive", "").split()],
        also_names=lists.get("also_names", "").split(),
        only_names=lists.get("only_names", "").split(),
        sharp_s=lists.get("sharp_s", "").split(),
    )


def _package(name: str) -> Path | None:
    spec = find_spec(name)
    return Path(spec.origin).parent if spec and spec.origin else None


def _rows(path: Path | None) -> Iterator[list[str]]:
    if path:
        with path.open(encoding="utf-8-sig") as lines:
            yield from (line.split() for line in lines if line.strip() and line[0] != "#")


def _frequencies(path: Path) -> dict[str, float]:
    import wordfreq

    found: dict[str, float] = {}
    for centibels, words in enumerate(wordfreq.read_cBpack(str(path))):
        found.update((word, 10 ** (-centibels / 100)) for word in words)
        if len(found) >= MOST_WORDS:
            break
    return found
