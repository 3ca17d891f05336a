"""Packs are built once, by a child process, and kept."""

import hashlib
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from zipfile import BadZipFile

from brainswitch.errors import UserError
from brainswitch.prediction.pack import FORMAT, Pack
from brainswitch.prediction.sources import WORD_LISTS, files_of
from brainswitch.text.language import load_language

BUILD_LIMIT_S = 900
_RECIPE = ("builder", "network", "pack", "sources", "text")


def load_pack(language: str, state_folder: Path | None) -> Pack | None:
    """The pack if it has been built from today's sources, and is whole."""
    name = _file_name(language)
    for folder in _folders(state_folder):
        with suppress(OSError, ValueError, KeyError, EOFError, BadZipFile, NotImplementedError):
            return Pack.read(folder / name)
    return None


def build_pack(language: str, state_folder: Path | None) -> Pack | None:
    """Load the pack, building it first if need be, which takes seconds.

    None if the language has no sources. Raises UserError if it cannot be built.
    """
    if not files_of(language) and not load_language(language).sentences:
        return None
    if pack := load_pack(language, state_folder):
        return pack
    language = load_language(language).code
    problem = "there is no folder to keep it in"
    for folder in _folders(state_folder):
        try:
            folder.mkdir(parents=True, exist_ok=True)
            child = subprocess.run(
                [
                    sys.executable,
                    "-P",
                    "-m",
                    str(__package__),
                    language,
                    folder / _file_name(language),
                ],
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
                stdin=subprocess.DEVNULL,
                capture_output=True,
                encoding="utf-8",
                errors="replace",
                timeout=BUILD_LIMIT_S,
            )
        except (OSError, subprocess.TimeoutExpired) as error:
            problem = str(error)
            continue
        if pack := load_pack(language, state_folder):
            return pack
        problem = (child.stderr.splitlines() or [f"it ended with status {child.returncode}"])[-1]
    raise UserError(
        f"Cannot build the word prediction for {language!r}: {problem.rstrip('.')}. "
        "Writing works without it, more slowly."
    )


def _folders(state_folder: Path | None) -> list[Path]:
    cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    shared = [cache / "brainswitch" / "packs"] if cache.is_absolute() else []
    return shared + ([state_folder / "packs"] if state_folder else [])


def _file_name(language: str) -> str:
    digest = hashlib.sha256(WORD_LISTS.read_bytes())
    for name in _RECIPE:
        digest.update(Path(__file__).with_name(f"{name}.py").read_bytes())
    for kind, path in files_of(language).items():
        known_by = path.read_bytes() if kind == "sentences" else b"%d" % path.stat().st_size
        digest.update(path.name.encode() + known_by)
    digest.update("\n".join(load_language(language).sentences).encode())
    return f"{load_language(language).code}.{FORMAT}.{digest.hexdigest()[:16]}.npz"
