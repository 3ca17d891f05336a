"""`brainswitch run` as a process of its own, reading a simulated board in real time."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
from subjects import EIGHT, SIXTEEN, Row, training

from brainswitch.decode.known_answer import with_known_answer
from brainswitch.decode.model import Model, TriggerSettings
from brainswitch.decode.stages import Stage
from brainswitch.events import Score
from brainswitch_tools.simulator.board import SimulatedCyton
from brainswitch_tools.simulator.dongle import SimulatedDongle
from brainswitch_tools.simulator.playback import replay
from brainswitch_tools.simulator.routine import Routine
from brainswitch_tools.simulator.shield import SimulatedShield
from brainswitch_tools.simulator.wearer import SyntheticWearer, record_session
from brainswitch_tools.training.result import save_model

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support.pins import FilePins

PEER_IMPORTS = (
    "import scipy.signal, sklearn.svm, pyriemann.tangentspace; from mne.decoding import CSP"
)
STARTS, PRESSES, LOAD_S = 7, 300, 60
NO_SOUND_CARD = "pcm.default { type plug; slave.pcm absent }"
SILENT_SOUND_CARD = "pcm.default { type null }"


class TimedDongle(SimulatedDongle):
    def __init__(self, board: SimulatedCyton) -> None:
        super().__init__(board)
        self.writes: list[tuple[int, float]] = []
        """Samples played so far, and the moment before their last bytes were written."""

    def _send(self, data: bytes) -> int:
        self.writes.append((self.board.amplifier.samples_played, time.monotonic()))
        return super()._send(data)


@contextmanager
def running(
    folder: Path,
    model: Model,
    board: str,
    card: str = NO_SOUND_CARD,
    pins: FilePins | None = None,
    more: str = "",
) -> Iterator[tuple[subprocess.Popen[str], float]]:
    """The process once it is ready, and the seconds that took."""
    save_model(model, folder / "model.bsm")
    (folder / "alsa.conf").write_text(card)
    (folder / "config.toml").write_text(
        f"[board]\n{board}\nchannels = {json.dumps(model.channels)}\n"
        f'[model]\npath = "model.bsm"\n[switch]\npulse_ms = 10\n{more}'
    )
    environment = pins.environment if pins else os.environ | {"GPIOZERO_PIN_FACTORY": "mock"}
    began = time.monotonic()
    with subprocess.Popen(
        [sys.executable, "-m", "brainswitch", "run", "--json"],
        cwd=folder,
        env=environment | {"ALSA_CONFIG_PATH": str(folder / "alsa.conf")},
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
    ) as process:
        try:
            assert json.loads(process.stdout.readline())["event"] == "ready"
            yield process, time.monotonic() - began
        finally:
            process.terminate()


def start(folder: Path) -> Iterator[Row]:
    ours, theirs = [], []
    for _ in range(STARTS):
        with running(folder, training(EIGHT).model, 'port = "absent"') as (_, seconds):
            ours.append(seconds)
        began = time.monotonic()
        subprocess.run(
            [sys.executable, "-c", f"{PEER_IMPORTS}; import os; os._exit(0)"], check=True
        )
        theirs.append(time.monotonic() - began)
    share = np.median(ours) / np.median(theirs)
    value = f"{np.median(ours):.2f} s against {np.median(theirs):.2f} s: {share:.0%}"
    yield "Start to ready, against the peer's imports", value, "<= 25%", share <= 0.25


def latency(folder: Path) -> Iterator[Row]:
    pins, times_s = FilePins(folder / "pins"), []
    with (
        TimedDongle(SimulatedCyton(SyntheticWearer(EIGHT, run=3))) as dongle,
        running(folder, _jumpy_model(), f'port = "{dongle.port}"', pins=pins) as (process, _),
    ):
        while len(times_s) < PRESSES:
            event = json.loads(process.stdout.readline())
            times_s += [event["t"]] * (event["event"] == "press")
    played, written = np.transpose(dongle.writes)
    sent = written[np.searchsorted(played, np.rint(np.array(times_s) * 250) + 1)]
    closed = [moment for moment, level in pins.writes(17) if level][:PRESSES]
    median, worst = np.percentile(1000 * (closed - sent), [50, 99])
    value = f"p50 {median:.2f} ms, p99 {worst:.2f} ms, {PRESSES} presses"
    yield "Last byte written to pin closed", value, "p99 <= 5 ms", worst <= 5


def _jumpy_model() -> Model:
    """The default model's work on every hop, but with no memory, so that it presses often."""
    model = training(EIGHT).model
    windows, averages = model.stream[-1], model.scoring[0]
    windows = Stage(windows.kind, windows.parameters | {"hops": 1, "long_hops": 1})
    averages = Stage(averages.kind, averages.parameters | {"hops": 1, "second_hops": 1})
    model = replace(
        model, stream=(*model.stream[:-1], windows), scoring=(averages, *model.scoring[1:])
    )
    rest = record_session(["right"], run=3, trials=0, idle_s=120)
    level = np.median([e.scores["right"] for e in replay(model, rest) if isinstance(e, Score)])
    return with_known_answer(replace(model, trigger=TriggerSettings(level, level, 1, 0.0)))


def load(folder: Path) -> Iterator[Row]:
    for card in (NO_SOUND_CARD, SILENT_SOUND_CARD):
        with SimulatedDongle(
            SimulatedCyton(Routine(SyntheticWearer(EIGHT, run=3), "right"))
        ) as dongle:
            cpu, own_mb, all_mb = _minute(folder, EIGHT, f'port = "{dongle.port}"', card)
        if card == NO_SOUND_CARD:
            yield "CPU, 250 Hz x 8, with no sound device", f"{cpu:.1%}", "<= 2%", cpu <= 0.02
            yield "Peak memory of run", f"{own_mb:.1f} MB", "<= 80 MB", own_mb <= 80
        else:
            yield "CPU, 250 Hz x 8, speaking", f"{cpu:.1%}", "<= 2%", cpu <= 0.02
            value = f"{own_mb:.1f} MB + {all_mb - own_mb:.1f} MB, shared pages twice"
            yield "Peak memory of run + its sound player", value, "", None
    wearer = Routine(SyntheticWearer(SIXTEEN, 1000, run=3), "right")
    with SimulatedShield(SimulatedCyton(wearer, wifi=True)) as shield:
        board = f'link = "wifi"\nhost = "{shield.host}"\nrate_hz = 1000'
        cpu, _, _ = _minute(folder, SIXTEEN, board, NO_SOUND_CARD)
    yield "CPU, 1000 Hz x 16, WiFi", f"{cpu:.1%}", "<= 5%", cpu <= 0.05


def _minute(
    folder: Path, channels: tuple[str, ...], board: str, card: str
) -> tuple[float, float, float]:
    """The share of one core, with any children's; and peak MB without and with them."""
    with running(folder, training(channels).model, board, card) as (process, _):
        while json.loads(process.stdout.readline())["event"] != "press":
            pass
        before_s = cpu_s(process.pid)
        time.sleep(LOAD_S)
        family_mb = sum(map(peak_mb, [process.pid, *_children(process.pid)]))
        return (cpu_s(process.pid) - before_s) / LOAD_S, peak_mb(process.pid), family_mb


def _children(pid: int) -> list[int]:
    lists = Path(f"/proc/{pid}/task").glob("*/children")
    return [int(child) for each in lists for child in each.read_text().split()]


def cpu_s(pid: int) -> float:
    ticks = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:15]
    return sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK") + sum(map(cpu_s, _children(pid)))


def peak_mb(pid: int) -> float:
    status = Path(f"/proc/{pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
