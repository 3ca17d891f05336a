"""How the time and memory of `brainswitch inspect` grow with a text file of the OpenBCI GUI.

python benchmarks/reading_cost.py

The files are synthetic: 16 channels at 250 Hz with every digit that version 6 writes, arriving in
lumps, with a marker every 4 s and lost packets every 2 s.
"""

import json
import subprocess
import sys
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from brainswitch.signal.stream import CYTON_MICROVOLTS_PER_COUNT

_RATE_HZ = 250
_MINUTES = (7.5, 15, 30, 60)
_MEASURED = (
    "import sys, os; from brainswitch.cli import main; assert main(sys.argv[1:]) == 0; "
    "print(*os.times()[:2], open('/proc/self/status').read().partition('VmHWM:')[2].split()[0])"
)


def write_gui_text(path: Path, minutes: float) -> None:
    counts = np.random.default_rng(0).normal(1e6, 600, (1009, 16)).round()
    signals = [", ".join(map(repr, row)) for row in (counts * CYTON_MICROVOLTS_PER_COUNT).tolist()]
    names = ["Sample Index", *(f"EXG Channel {i}" for i in range(16)), *["Other"] * 13]
    names += ["Timestamp", "Marker Channel", "Timestamp (Formatted)"]
    others = ", ".join(["0.0"] * 3 + ["192.0"] + ["0.0"] * 9)
    with path.open("w") as file:
        file.write(
            f"%OpenBCI Raw EXG Data\n%Number of channels = 16\n%Sample Rate = {_RATE_HZ} Hz\n"
        )
        file.write(", ".join(names) + "\n")
        for sample in range(round(minutes * 60 * _RATE_HZ)):
            if 400 <= sample % 500 < 410:
                continue
            stamp_s = 1.7e9 + (sample // 10 * 10 + 9) / _RATE_HZ
            date = f"{datetime.fromtimestamp(stamp_s, UTC):%Y-%m-%d %H:%M:%S.%f}"[:-3]
            marker = float(sample % 1000 == 100)
            row = f"{sample % 256}.0, {signals[sample % len(signals)]}, {others}"
            file.write(f"{row}, {stamp_s!r}, {marker}, {date}\n")


def main() -> None:
    print("Minutes  File MB  User s  System s  Peak MB  CPU s a minute  MB a minute")
    with TemporaryDirectory() as folder:
        path = Path(folder) / "OpenBCI-RAW.txt"
        for minutes in _MINUTES:
            write_gui_text(path, minutes)
            command = [sys.executable, "-c", _MEASURED, "inspect", path, "--json"]
            done = subprocess.run([*command, "--trial-seconds=1"], capture_output=True, check=True)
            printed, cost = done.stdout.decode().splitlines()
            facts = json.loads(printed)
            assert facts["seconds"] == minutes * 60, facts
            assert facts["labels"] == {"1": np.ceil(minutes * 15)}, facts
            user_s, system_s, kilobytes = map(float, cost.split())
            cpu_s, peak_mb = user_s + system_s, kilobytes * 1024 / 1e6
            print(
                f"{minutes:>7g}  {path.stat().st_size / 1e6:>7.0f}  {user_s:>6.1f}  "
                f"{system_s:>8.1f}  {peak_mb:>7.0f}  "
                f"{cpu_s / minutes:>14.2f}  {peak_mb / minutes:>11.1f}",
                flush=True,
            )


if __name__ == "__main__":
    main()
