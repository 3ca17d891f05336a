"""Models of real people, each with a run that it was not trained on."""

import argparse
from collections.abc import Iterator
from pathlib import Path

from brainswitch.decode.bundle import load_model
from brainswitch.decode.model import Model
from brainswitch_tools.recordings import Recording, read_recording
from brainswitch_tools.training.result import save_model

_PARADIGMS = {"grasp": "imagery", "ssvep": "ssvep"}


def folders_parser(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path, nargs="?", default=Path("../shared/data"))
    parser.add_argument(
        "--models",
        type=Path,
        help="holds SUITE-PERSON-RUN.bsm, trained without that run; missing ones are added",
    )
    return parser


def held_out(
    data: Path, suite: str, models: Path | None, runs: int = 2
) -> Iterator[tuple[str, Model, Recording]]:
    """For each of every person's last `runs`."""
    people = sorted((data / suite).glob("p*"))
    if not people:
        raise SystemExit(f"{data} has no {suite}/p* recordings.")
    for person in people:
        paths = sorted(person.glob("run-*"))
        for path in paths[-runs:]:
            name = f"{suite}-{person.name}-{path.stem}"
            stored = None if models is None else models / f"{name}.bsm"
            if stored is not None and stored.exists():
                model = load_model(stored)
            else:
                model = _trained(suite, [each for each in paths if each != path])
                if stored is not None:
                    stored.parent.mkdir(parents=True, exist_ok=True)
                    save_model(model, stored)
            yield name, model, read_recording(path)


def _trained(suite: str, paths: list[Path]) -> Model:
    from brainswitch_tools.training.request import Request
    from brainswitch_tools.training.trainer import train

    request = Request(_PARADIGMS[suite], idle="rest", mains_hz=50)
    return train(request, [read_recording(path) for path in paths]).model


def print_table(title: str, rows: list[dict[str, str]]) -> None:
    print(f"\n{title}\n")
    for cells in (rows[0], ["---"] * len(rows[0]), *(row.values() for row in rows)):
        print(f"| {' | '.join(cells)} |", flush=True)
