"""Does the cap check find swapped leads on real EEG, and keep quiet otherwise?

    python benchmarks/cap.py DATA [choose|confirm]

Each run is watched against the resting signal of the person's other runs, or for `next-day`, of
earlier days. The signal is real; the swaps, shifts and scales are made by us, by exchanging, moving
or multiplying its rows. The limits were set on `choose`, before `confirm` was first run.
"""

import random
import sys
import time
from collections import Counter
from itertools import combinations
from pathlib import Path

import numpy as np

from brainswitch.events import Problem
from brainswitch.signal.cap_watch import CapWatch, Meter, RestingSignal
from brainswitch_tools.recordings import read_recording
from brainswitch_tools.training.request import Request, prepare
from brainswitch_tools.training.resting import resting_signal

SWAPS_A_RUN = 10
WATCHED_S = 120
NEXT_DAY_8 = "FC1 C3 Cz C4 CP5 CP6 O1 O2"
# Folders, the runs to watch, the runs to train on, and eight electrodes like the default layout's.
SUITES = {
    "choose": (
        ("grasp/*", "run-*", "run-*", "F7 C3 Cz C4 P3 P4 T5 T6"),
        ("imagery/*", "imagined-?.edf", "imagined-?.edf", "FC3 FC4 C3 Cz C4 P3 P4 Pz"),
        ("next-day/p1", "after-*", "before-*", NEXT_DAY_8),
    ),
    "confirm": (
        ("next-day/p2", "after-*", "before-*", NEXT_DAY_8),
        ("imagery/p1", "executed-*", "imagined-?.edf", ""),
        ("cyton-imagery/*", "run-*", "run-*", NEXT_DAY_8),
        ("ssvep/*", "run-*", "run-*", ""),
        ("oddball/*", "run-*", "run-*", ""),
        ("phonemes/*", "run-*", "run-*", ""),
    ),
}
# The `imagery` grid allows a real shift: each electrode reads its neighbour, about 3.5 cm away.
SHIFTS = {
    "sideways": ("C5 C3 C1 Cz C2 C4", "C3 C1 Cz C2 C4 C6"),
    "backwards": ("FC3 FCz FC4 C3 Cz C4 CP3 CPz CP4", "C3 Cz C4 CP3 CPz CP4 P3 Pz P4"),
}


def dataset_of(recordings, channels):
    paradigm = "phoneme" if "ph00" in {a.label for a in recordings[0].annotations} else "imagery"
    is_cued = "target" in {a.label for a in recordings[0].annotations}
    request = Request("scan" if is_cued else paradigm, channels=channels, mains_hz=50)
    return prepare(request, recordings, [], [])


def watch(trained, dataset, change=lambda hop: hop, seconds=np.inf):
    """The first advice and the first scale fault, each with its time."""
    setup = dataset.setup
    resting = RestingSignal.from_stored(trained, len(setup.channels))
    cap = CapWatch(resting, setup.channels, Meter(setup.rate_hz, setup.hop_samples), True)
    misfit = off_scale = None
    for hop in dataset.runs[0].hops:
        if hop.t > seconds:
            break
        if isinstance(hop.signal, Problem):
            cap.restart()
            continue
        cap.add(change(hop.signal))
        misfit = misfit or (cap.misfit and (cap.misfit, hop.t))
        off_scale = off_scale or (cap.off_scale and (cap.off_scale, hop.t))
    return misfit, off_scale


def try_run(training, held, channels, tally, chance):
    trained = resting_signal(dataset_of(training, channels))
    dataset = dataset_of([held], channels)
    names, started_s = dataset.setup.channels, time.process_time()
    misfit, off_scale = watch(trained, dataset)
    tally.update(cpu_s=time.process_time() - started_s, hops=len(dataset.runs[0].hops))
    tally.update(runs=1, minutes=held.seconds / 60, false=bool(misfit) + bool(off_scale))
    tally["scaled"] += bool(watch(trained, dataset, lambda hop: 45 * hop, 10)[1])
    tally["rolled"] += bool(watch(trained, dataset, lambda hop: np.roll(hop, 1, 0), WATCHED_S)[0])
    pairs = list(combinations(range(len(names)), 2))
    for i, j in chance.sample(pairs, min(SWAPS_A_RUN, len(pairs))):
        order = np.arange(len(names))
        order[[i, j]] = j, i
        misfit, _ = watch(trained, dataset, lambda hop, order=order: hop[order], WATCHED_S)
        is_named = bool(misfit) and f"{names[i]} and {names[j]} seem" in misfit[0].reason
        tally.update(swaps=1, noticed=bool(misfit), named=is_named)


def splits(data, folders, watched, trained):
    for person in sorted(data.glob(folders)):
        runs = {p: read_recording(p) for p in {*person.glob(watched), *person.glob(trained)}}
        for path in sorted(person.glob(watched)):
            yield [runs[p] for p in sorted(person.glob(trained)) if p != path], runs[path]


def main(data, groups):
    for group in groups:
        for folders, watched, trained, eight in SUITES[group]:
            tallies = {"all": Counter(), **({eight: Counter()} if eight else {})}
            chance = random.Random(0)
            for training, held in splits(data, folders, watched, trained):
                for places, tally in tallies.items():
                    channels = () if places == "all" else tuple(places.split())
                    try_run(training, held, channels, tally, chance)
            for places, n in tallies.items():
                print(
                    f"{group:<8}{folders:<16}{'all' if places == 'all' else '8':>3} electrodes: "
                    f"{n['false']} alarms unprovoked in {n['runs']} runs, {n['minutes']:.0f} min; "
                    f"of {n['swaps']} swaps {n['noticed']} noticed, {n['named']} named; "
                    f"every lead one pin along: {n['rolled']} noticed; "
                    f"45 times: {n['scaled']} faults; {1e6 * n['cpu_s'] / n['hops']:.1f} us a hop",
                    flush=True,
                )
    runs = list(splits(data, "imagery/*", "imagined-?.edf", "imagined-?.edf"))
    for direction, (before, after) in SHIFTS.items():
        noticed = 0
        for training, held in runs:
            trained = resting_signal(dataset_of(training, tuple(before.split())))
            noticed += bool(watch(trained, dataset_of([held], tuple(after.split())))[0])
        print(f"Shifted {direction} by one electrode: {noticed} of {len(runs)} noticed")


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:] or SUITES)
