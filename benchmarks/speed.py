"""Speed and memory beside the usual libraries, on synthetic EEG. Run it on an idle machine.

python benchmarks/speed.py [hops] [start] [latency] [load] [writing] [training]
"""

import os
import sys

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import platform
from pathlib import Path
from tempfile import TemporaryDirectory

import live_runs
import peers
import training_cost
import writing_cost

PARTS = {
    "hops": peers.hops,
    "start": live_runs.start,
    "latency": live_runs.latency,
    "load": live_runs.load,
    "writing": writing_cost.added,
    "training": training_cost.scaling,
}


def main() -> None:
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"There is no part {unknown.pop()}. The choices are: {', '.join(PARTS)}.")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name in sys.argv[1:] or PARTS:
        with TemporaryDirectory() as folder:
            for figure, value, target, met in PARTS[name](Path(folder)):
                verdict = "" if met is None else "met" if met else "MISSED"
                print(f"{figure:<44} {value:<40} {target:<14} {verdict}", flush=True)


if __name__ == "__main__":
    main()
