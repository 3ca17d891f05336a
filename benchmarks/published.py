"""Prints the figures in docs/published.md: each published method, on held-out data."""

import argparse
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import mean

from threadpoolctl import threadpool_limits

from brainswitch.text.phonemes import BY_LABEL
from brainswitch_tools.dataset.trials import Options
from brainswitch_tools.recordings import Recording, read_recording
from brainswitch_tools.simulator.wearer import record_session
from brainswitch_tools.training.request import Request
from brainswitch_tools.training.trainer import Training, train

MOTOR = "FC3 FCz FC4 C5 C3 C1 Cz C2 C4 C6 CP3 CPz CP4 P3 Pz P4"
WHOLE_HEAD = "Fp1 Fp2 F7 F3 F4 F8 T3 C3 C4 T4 T5 T6 P3 P4 O1 O2"
SWITCH_FIGURES = ("accuracy", "chance_accuracy", "auc")

Cases = Iterator[tuple[str, list[Training]]]
"""What was measured, and a training for each person."""


def people(folder: Path, pattern: str) -> list[list[Recording]]:
    return [
        [read_recording(path) for path in sorted(person.glob(pattern))]
        for person in sorted(folder.iterdir())
    ]


def synthetic(labels: Sequence[str], channels: str, **options: float | None) -> list[Recording]:
    return [
        record_session(labels, channels=channels.split(), run=run, **options)  # type: ignore[arg-type]
        for run in range(3)
    ]


def csp(data: Path) -> Cases:
    request = Request("imagery", "left+right", method="csp")
    everyone = people(data / "imagery", "imagined-?.edf")
    yield "imagined fists against rest", [train(request, runs) for runs in everyone]


def spectrogram(data: Path) -> Cases:
    request = Request("ssvep", method="spectrogram")
    everyone = people(data / "ssvep", "run-?.edf")
    yield "three flickers and rest", [train(request, runs) for runs in everyone]


def cnv(data: Path) -> Cases:
    request = Request("scan", method="cnv")
    everyone = people(data / "oddball", "run-?.edf")
    yield "oddball, which has no CNV", [train(request, runs) for runs in everyone]
    everyone = people(data / "slow-wave", "run-?.bdf")
    yield "a readiness potential", [train(request, runs) for runs in everyone]
    labels = ["target", "other", "other", "other"]
    runs = synthetic(labels, MOTOR, trials=12, trial_s=1.0, rest_s=1.5, idle=None, jitter=0)
    yield "synthetic", [train(request, runs)]


def formant(data: Path) -> Cases:
    request = Request("formant", "left,right,feet")
    runs = [read_recording(path) for path in sorted((data / "imagery/p1").glob("imagined-*.edf"))]
    yield "imagined hands and feet", [train(request, runs)]
    runs = synthetic(["left", "right", "feet"], MOTOR, trials=15, trial_s=3.0, rest_s=3.0)
    yield "synthetic", [train(request, runs)]


def phoneme(data: Path) -> Cases:
    (real,) = people(data / "phonemes", "run-?.bdf")
    labels = [*BY_LABEL, "rest"]
    made = synthetic(labels, WHOLE_HEAD, trials=3, trial_s=2.0, rest_s=1.0, idle=None)
    for name, runs in (("the authors' recordings", real), ("synthetic", made)):
        for method in (None, "bands", "aden-lda", "aden-svm", "aden-knn"):
            yield f"{name}, {method or 'default'}", [train(Request("phoneme", method=method), runs)]


def sequence(data: Path) -> Cases:
    request = Request("sequence", "left,right")
    everyone = [
        [_without_rest(run) for run in runs] for runs in people(data / "imagery", "imagined-?.edf")
    ]
    yield "left against right", [train(request, runs) for runs in everyone]
    repairing = replace(request, options=Options(asr_sd=20.0))
    yield "the same with --asr", [train(repairing, runs) for runs in everyone]
    others = [[run for each in everyone if each is not own for run in each] for own in everyone]
    yield "the same pooled", [train(request, *pair) for pair in zip(everyone, others, strict=True)]
    runs = synthetic(["left", "right"], "C3 C4", trials=20, trial_s=1.0, rest_s=2.0, idle=None)
    yield "synthetic", [train(request, runs)]


def _without_rest(run: Recording) -> Recording:
    return replace(run, annotations=tuple(each for each in run.annotations if each.label != "rest"))


SYSTEMS: dict[str, Callable[[Path], Cases]] = {
    each.__name__: each for each in (csp, spectrogram, cnv, formant, phoneme, sequence)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, nargs="?", default=Path("../shared/data"))
    parser.add_argument("--only", choices=SYSTEMS, nargs="+", default=list(SYSTEMS))
    args = parser.parse_args()
    if not (args.data / "imagery").is_dir():
        parser.error(f"{args.data} does not hold the recordings. Give the folder that does.")
    threadpool_limits(1)
    for system in args.only:
        for name, trainings in SYSTEMS[system](args.data):
            print(f"{system}: {name} ({', '.join(each.model.verdict for each in trainings)})")
            for figure in trainings[0].findings.values or SWITCH_FIGURES:
                values = [each.model.estimate[figure] for each in trainings]
                by_person = " ".join(f"{value:.3f}" for value in values) if values[1:] else ""
                print(f"  {figure:<26} {mean(values):.3f}  {by_person}".rstrip(), flush=True)


if __name__ == "__main__":
    main()
