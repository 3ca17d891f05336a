"""What [write] adds to the memory of `run` and to a hop, with a full store of own words."""

import json
import time
import tomllib
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from live_runs import peak_mb, running
from subjects import EIGHT, Row, training

from brainswitch.app.features.interaction import conductor
from brainswitch.config import Config
from brainswitch.config.schema import build
from brainswitch.conversation.events import Screen
from brainswitch.conversation.states import State
from brainswitch.pipeline import Pipeline
from brainswitch.prediction import build_pack
from brainswitch.prediction.own_words import MOST_NAMES, MOST_SENTENCES, OWN_WORDS
from brainswitch.prediction.sources import read_sources
from brainswitch.signal.stream import Block
from brainswitch_tools.simulator.board import SimulatedCyton
from brainswitch_tools.simulator.dongle import SimulatedDongle
from brainswitch_tools.simulator.follower import ScanFollower, Sentence
from brainswitch_tools.simulator.routine import Routine
from brainswitch_tools.simulator.wearer import SyntheticWearer

WRITE = "[write]\nopen_on_waking = true\n"
SENTENCES = ("could you ring zofia at 4", "i don't want the radio on", "thank you")
RUN_S, MOST_HOPS = 30, 30_000


def added(folder: Path) -> Iterator[Row]:
    build_pack("en", folder / "state")
    names = [f"name{number}" for number in range(MOST_NAMES)]
    said = sorted(read_sources("en").sentences, key=len)[-MOST_SENTENCES:]
    (folder / "state").mkdir(exist_ok=True)
    stored = {"version": OWN_WORDS.version, "names": names, "sentences": said}
    (folder / "state" / OWN_WORDS.name).write_text(json.dumps(stored))

    without_mb, with_mb = _memory_mb(folder, ""), _memory_mb(folder, WRITE)
    value = f"{with_mb - without_mb:.1f} MB, from {without_mb:.1f} MB"
    yield "Memory that writing adds to run", value, "< 25 MB", with_mb - without_mb < 25
    for way in ("screen", "ear"):
        hops_ms = _hops_ms(folder, way, names, said)
        added_ms = hops_ms.max() - np.median(hops_ms)
        value = f"{added_ms:.1f} ms over the median, {len(hops_ms)} hops"
        yield f"Slowest hop while writing by {way}, CPU time", value, "< 10 ms", added_ms < 10


def _memory_mb(folder: Path, more: str) -> float:
    wearer = Routine(SyntheticWearer(EIGHT, run=3), "right")
    with (
        SimulatedDongle(SimulatedCyton(wearer)) as dongle,
        running(folder, training(EIGHT).model, f'port = "{dongle.port}"', more=more) as (run, _),
    ):
        while json.loads(run.stdout.readline())["t"] < RUN_S:
            pass
        return peak_mb(run.pid)


def _hops_ms(folder: Path, way: str, names: list[str], said: list[str]) -> np.ndarray:
    model = training(EIGHT).model
    table = tomllib.loads(f'[board]\nchannels = {list(EIGHT)}\n{WRITE}by = "{way}"')
    pipeline = Pipeline(model, EIGHT, model.rate_hz)
    pipeline.conductor = conductor(build(Config, table, folder), model)
    pipeline.conductor.activities[State.WRITING].predictor.know(names, (), said)
    wearer = ScanFollower(SyntheticWearer(EIGHT, run=3), "right", map(Sentence, SENTENCES))
    events, hops_s = pipeline.tell(Screen(0.0, way == "screen")), []
    while wearer.wishes:
        if len(hops_s) > MOST_HOPS:
            raise SystemExit(f"The synthetic wearer could not write by {way}.")
        for event in events:
            wearer.handle(event)
        block = Block(wearer.read(round(model.rate_hz / 10)))
        began_s = time.thread_time()
        events = pipeline.step(block)
        hops_s.append(time.thread_time() - began_s)
    return 1000 * np.array(hops_s)
