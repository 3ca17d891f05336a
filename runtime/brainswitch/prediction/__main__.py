"""The child process that builds a pack, so that the word lists never enter the device's memory."""

import os
import sys
from contextlib import suppress
from pathlib import Path

from brainswitch.prediction.builder import make_pack
from brainswitch.prediction.sources import read_sources
from brainswitch.storage.files import write_atomically

KEPT = 3
"""Packs of one language: two installed versions may share a cache."""


def main(language: str, path: Path) -> None:
    with suppress(OSError):  # short of memory, the kernel should end this and not the switch
        Path("/proc/self/oom_score_adj").write_bytes(b"1000")
    with (path.parent / ".lock").open("wb") as lock:
        was_there = path.exists()  # and so is damaged
        with suppress(ImportError):  # on Windows, two at once only do the same work twice
            import fcntl

            os.nice(15)
            fcntl.flock(lock, fcntl.LOCK_EX)
        if path.exists() and not was_there:
            return
        write_atomically(path, make_pack(read_sources(language)).to_bytes())
        packs = path.parent.glob(f"{language}.*.npz")
        older = sorted(set(packs) - {path}, key=lambda pack: -pack.stat().st_mtime)
        for stale in [*older[KEPT - 1 :], *path.parent.glob(".*.partial")]:
            with suppress(OSError):  # Windows refuses while another program has it open
                stale.unlink()


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
