"""How the time and memory of `brainswitch train`, report included, grow with the recording."""

import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from subjects import SIXTEEN, Row

from brainswitch_tools.recordings import write_recording
from brainswitch_tools.simulator.wearer import record_session

# The child reports its own peak, since the figure that wait() gives would include this process's.
_MEASURED = (
    "import sys; from brainswitch.cli import main; assert main(sys.argv[1:]) == 0; "
    "print(open('/proc/self/status').read().partition('VmHWM:')[2].split()[0])"
)


def scaling(folder: Path) -> Iterator[Row]:
    for runs, minutes in ((2, 4), (1, 4), (4, 10), (4, 20), (4, 40)):
        paths = [folder / f"{run}.bdf" for run in range(runs)]
        trials = round(minutes * 60 / 8 / runs)
        for run, path in enumerate(paths):
            write_recording(
                path, record_session(["right"], channels=SIXTEEN, run=run, trials=trials)
            )
        arguments = ["train", *paths, "--paradigm", "imagery", "--out", folder / "model.bsm"]
        began = time.monotonic()
        printed = subprocess.check_output([sys.executable, "-c", _MEASURED, *arguments], text=True)
        seconds, megabytes = time.monotonic() - began, int(printed.split()[-1]) * 1024 / 1e6
        target = ("< 20 s", seconds < 20) if minutes == 4 else ("", None)
        figure = f"Training, {minutes} min x 16 channels, {runs} run(s)"
        yield figure, f"{seconds:.1f} s, {megabytes:.0f} MB", *target
