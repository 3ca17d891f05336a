"""The brainswitch command, which kills itself just before its Nth step on the disk.

Usage: killer.py N FOLDER ARGUMENTS... A step is a lock, or a write, rename or removal in FOLDER.
A write is killed once it has opened its file.
"""

import os
import signal
import sys


def arm(steps_left, folder):
    def watch(event, details):
        nonlocal steps_left
        writes = event == "open" and "w" in (details[1] or "")
        changes = writes or event in ("os.rename", "os.remove")
        if event == "fcntl.flock" or (changes and str(details[0]).startswith(folder)):
            steps_left -= 1
            if steps_left == 0:
                if writes and os.access(details[0], os.F_OK):  # as the open would
                    os.truncate(details[0], 0)
                os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(watch)


if __name__ == "__main__":
    del sys.path[0]  # this folder's modules would hide others of the same name
    from brainswitch.cli import main

    arm(int(sys.argv[1]), sys.argv[2])
    sys.exit(main(sys.argv[3:]))
