"""On real EEG: what the quality gate withholds, shuffled labels, and false presses in a long rest.

python benchmarks/honesty.py [DATA_FOLDER]
"""

import argparse
from collections import Counter
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from brainswitch.decode.model import Model
from brainswitch.events import Press, Problem
from brainswitch.signal.hops import HopCutter
from brainswitch.signal.stream import Block
from brainswitch_tools.dataset.device_signal import full_scale_microvolts
from brainswitch_tools.recordings import Recording, read_recording
from brainswitch_tools.simulator.playback import replay
from brainswitch_tools.simulator.wearer import record_session
from brainswitch_tools.training.request import Request
from brainswitch_tools.training.trainer import train

SETS = ("imagery", "cyton-imagery", "ssvep", "oddball", "phonemes")
IMAGERY = Request("imagery", classes="left+right", idle="rest", mains_hz=60)
REFILL_HOPS = 12  # the default imagery model's window, and the settling before it
SEEDS = 10


def gate(data: Path) -> None:
    print("Set: hops refused; hops with no score, while the window refills; causes")
    groups = {name: sorted((data / name).glob("*/*.?df")) for name in SETS}
    for name, paths in (groups | {"gui-v6.txt": [data / "formats" / "gui-v6.txt"]}).items():
        causes, hops, withheld = Counter[str](), 0, 0
        for recording in map(read_recording, paths):
            problems = _problems(recording)
            causes.update(each for each in problems if each)
            refused = np.array([bool(each) for each in problems])
            withheld += np.count_nonzero(np.convolve(refused, np.ones(REFILL_HOPS))[: len(refused)])
            hops += len(refused)
        print(f"  {name}: {causes.total() / hops:.2%}; {withheld / hops:.1%}; {dict(causes)}")


def _problems(recording: Recording) -> list[str]:
    hop, rate_hz = round(recording.rate_hz / 10), recording.rate_hz
    cutter = HopCutter(recording.channels, rate_hz, hop, 1, full_scale_microvolts(recording))
    hops = cutter.cut(Block(recording.microvolts))
    return [each.signal.code if isinstance(each.signal, Problem) else "" for each in hops]


def shuffled(data: Path) -> None:
    print(f"Labels shuffled by trial: how many of {SEEDS} seeds are unusable")
    for person in sorted((data / "imagery").iterdir()):
        runs = [read_recording(person / f"imagined-{run}.edf") for run in (1, 2)]
        verdicts = [
            train(IMAGERY, [_shuffle(run, chance) for run in runs]).model.verdict
            for chance in map(np.random.default_rng, range(SEEDS))
        ]
        print(f"  {person.name}: {verdicts.count('unusable')}", flush=True)


def _shuffle(run: Recording, chance: np.random.Generator) -> Recording:
    labels = chance.permutation([each.label for each in run.annotations]).tolist()
    pairs = zip(run.annotations, labels, strict=True)
    return replace(run, annotations=tuple(replace(each, label=new) for each, new in pairs))


def long_rest(data: Path) -> None:
    print("False presses a minute in unbroken rest, at a budget of 2")
    person = data / "imagery" / "p1"
    for suite in ("imagined", "executed"):
        training = train(
            IMAGERY, [read_recording(each) for each in sorted(person.glob(f"{suite}-?.edf"))]
        )
        rate = _presses_per_min(training.model, read_recording(person / "eyes-open-1.edf"))
        estimate = training.estimate.false_per_min
        print(f"  p1 {suite}, one real minute: {rate:.0f} (estimate {estimate:.1f})")
    for strength, idle_s in product((0.12, 0.2), (0, 60)):
        runs = [
            record_session(["right"], run=run, trials=15, strength=strength, idle_s=idle_s)
            for run in (1, 2)
        ]
        training = train(Request("imagery", mains_hz=50), runs)
        rate = _presses_per_min(
            training.model, record_session(["right"], run=3, trials=0, idle_s=1800)
        )
        figures = training.estimate
        print(
            f"  synthetic, ROC area {figures.auc:.2f}, {idle_s} s of free time a run, 30 minutes: "
            f"{rate:.1f} (estimate {figures.false_per_min:.1f}, with {figures.hit:.0%} hits)"
        )


def _presses_per_min(model: Model, rest: Recording) -> float:
    return 60 * sum(isinstance(event, Press) for event in replay(model, rest)) / rest.seconds


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, default=Path("../shared/data"))
    folder = parser.parse_args().data
    with threadpool_limits(1):
        for part in (gate, long_rest, shuffled):
            part(folder)
