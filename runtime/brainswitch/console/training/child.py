"""Runs a brainswitch command that yields to everything else, and ends when its input does.

The parent holds the other end of that pipe, so however the parent dies, this follows.
"""

import os
import runpy
import threading
from contextlib import suppress
from pathlib import Path


def _yield_to_others() -> None:
    """On Windows the parent has done this, when it started us."""
    with suppress(AttributeError, OSError):
        os.nice(19)
    with suppress(AttributeError, OSError):
        os.sched_setscheduler(0, os.SCHED_IDLE, os.sched_param(0))
    with suppress(OSError):  # short of memory, Linux is to kill this and spare the switch
        Path("/proc/self/oom_score_adj").write_bytes(b"1000")


def _end_with_parent() -> None:
    # Windows can hang in loading a library while a thread waits on standard input itself.
    pipe = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def wait() -> None:
        os.read(pipe, 1)
        os._exit(1)

    threading.Thread(target=wait, daemon=True).start()


if __name__ == "__main__":
    _yield_to_others()
    _end_with_parent()
    runpy.run_module("brainswitch", run_name="__main__")
