"""Writing with a blink or a clench, on the SYNTHETIC wearer, with default settings.

python benchmarks/fast_switch.py [DATA_FOLDER]
"""

import argparse
import random
import tomllib
from pathlib import Path

from brainswitch.app.features.interaction import conductor
from brainswitch.config import Config
from brainswitch.config.schema import build
from brainswitch.conversation.events import Screen
from brainswitch.decode.model import Model
from brainswitch.events import Say
from brainswitch.pipeline import Pipeline
from brainswitch.prediction import build_pack
from brainswitch.signal.channels import DEFAULT_LAYOUT
from brainswitch.signal.stream import Block
from brainswitch_tools.simulator.follower import ScanFollower, Sentence
from brainswitch_tools.simulator.wearer import SyntheticWearer, record_session
from brainswitch_tools.training.request import Request
from brainswitch_tools.training.trainer import train

SENTENCES = 6
CONFIG = f"[board]\nchannels = {list(DEFAULT_LAYOUT)}\n[write]\nopen_on_waking = true"


def write(model: Model, sentence: str, run: int) -> tuple[bool, float]:
    """Whether it was spoken exactly, and the seconds spent."""
    wearer = SyntheticWearer(DEFAULT_LAYOUT, run=run)
    follower = ScanFollower(wearer, model.classes[0], [Sentence(sentence)])
    pipeline = Pipeline(model, wearer.channels, wearer.rate_hz)
    pipeline.conductor = conductor(build(Config, tomllib.loads(CONFIG), Path()), model)
    events = pipeline.tell(Screen(0, showing=True))
    while pipeline.t < 60 * len(sentence):
        for event in events:
            follower.handle(event)
            if isinstance(event, Say) and event.voice == "wearer":
                return event.text == sentence, event.t
        events = pipeline.step(Block(follower.read(pipeline.samples_wanted())))
    return False, pipeline.t


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, nargs="?", default=Path("../shared/data"))
    lines = (parser.parse_args().data / "sentences.txt").read_text("utf-8").splitlines()
    sentences = random.Random(0).sample(lines, SENTENCES)
    build_pack("en", None)
    for label in ("blink", "clench"):
        runs = [
            record_session(
                [label], channels=DEFAULT_LAYOUT, run=run, trials=10, trial_s=2, idle_s=20
            )
            for run in (100, 101, 102)
        ]
        model = train(Request("muscle", mains_hz=50), runs).model
        results = [write(model, each, run) for run, each in enumerate(sentences)]
        exact = [each for each, (is_exact, _) in zip(sentences, results, strict=True) if is_exact]
        rate = 60 * sum(map(len, exact)) / sum(seconds for _, seconds in results)
        print(
            f"Synthetic {label}: {rate:.1f} characters a minute, {len(exact)} of {SENTENCES} exact"
        )


if __name__ == "__main__":
    main()
