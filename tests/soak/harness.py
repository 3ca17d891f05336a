"""Hours of the synthetic wearer, with seeded faults, through parser, pipeline, contact and log.

PYTHONPATH=tests python -m soak.harness [HOURS]
"""

import asyncio
import json
import os
import sys
from dataclasses import asdict, dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from brainswitch.boards import problems
from brainswitch.config import Config
from brainswitch.config.schema import build
from brainswitch.events import Press
from brainswitch.features import log
from brainswitch.loop import Device
from brainswitch.outputs.contact import Contacts
from brainswitch.pipeline import Pipeline
from brainswitch.stream import CYTON_FULL_SCALE_MICROVOLTS
from brainswitch_tools.simulator.wearer import SyntheticWearer
from support.boards import SimulatedStream, cyton
from support.models import quick_model

STEP_S = 0.1
MAX_CLOSED_S = 3.0
SILENT_AFTER_S = 0.9
ATTEMPT_EVERY_S, ATTEMPT_S = 31.0, 5.0
FAULT_EVERY_S = (20, 110)
LINK_FAULTS = (
    "cut-packet", "lose-one", "lose-256", "stop-bytes", "junk", "small-reads",
    "loss-every-second", "offset", "lumps",
)  # fmt: skip
BLINDING_FAULTS = ("silence", "railed", "railed-lead", "frozen", "board-off", "unplugged")


@dataclass
class Result:
    hours: float
    faults: int = 0
    attempts: int = 0
    presses: int = 0
    presses_during_a_fault: int = 0
    presses_outside_attempts: int = 0
    longest_closure_s: float = 0.0
    growth_after_first_hour_mb: float = 0.0

    def failures(self):
        checks = {
            "a press during a fault": self.presses_during_a_fault > 0,
            "a closure over the maximum": self.longest_closure_s > MAX_CLOSED_S + 1e-6,
            "memory grew by 5 MB": self.growth_after_first_hour_mb >= 5,
            "under half of the attempts pressed": 2 * self.presses < self.attempts,
        }
        return [name for name, failed in checks.items() if failed]


class Soak:
    """The link, the pin and the referee in one, all on a simulated clock."""

    full_scale_microvolts = CYTON_FULL_SCALE_MICROVOLTS

    def __init__(self, hours, folder, seed):
        model = quick_model()
        self.channels, self.rate_hz = model.channels, model.rate_hz
        self.result, self.chance = Result(hours), np.random.default_rng(seed)
        self.wearer = SyntheticWearer(model.channels, run=1)
        self.stream = SimulatedStream(cyton(self.wearer, seed=seed), drift=1e-4)
        self.now_s = self.heard_s = self.blind_until_s = 0.0
        self.closed_s = self.first_hour_mb = None
        switch = {"mode": "hold", "max_closed_ms": round(1000 * MAX_CLOSED_S)}
        table = {
            "board": {"channels": list(self.channels)},
            "switch": switch,
            "log": {"max_mb": 0.2},
        }
        config = build(Config, table, folder)
        pipeline = Pipeline(model, self.channels, self.rate_hz, self.full_scale_microvolts)
        self.device = Device(config, self, pipeline)
        self.contacts = Contacts([self], {"right": 1}, config.switch, print, lambda: self.now_s)
        self.device.add_output("switch", self.contacts.handle)
        self.device.add_output("referee", self.judge)

    def on(self):
        self.closed_s = self.now_s

    def off(self):
        self.note_closure()
        self.closed_s = None

    def note_closure(self):
        if self.closed_s is not None:
            lasted_s = self.now_s - self.closed_s
            self.result.longest_closure_s = max(self.result.longest_closure_s, lasted_s)

    def judge(self, event):
        if isinstance(event, Press):
            self.result.presses += 1
            faulty = "signal" in self.device.faults or self.now_s < self.blind_until_s
            self.result.presses_during_a_fault += faulty
            resting = 1 < self.wearer.t % ATTEMPT_EVERY_S < ATTEMPT_EVERY_S - ATTEMPT_S
            self.result.presses_outside_attempts += resting

    async def run(self, deliver, wanted):
        fault_s = 10.0
        while self.now_s < 3600 * self.result.hours:
            if self.now_s >= fault_s:
                self.inject()
                fault_s = self.now_s + self.chance.uniform(*FAULT_EVERY_S)
                await asyncio.sleep(0)
                self.weigh()
            trying = self.wearer.t % ATTEMPT_EVERY_S >= ATTEMPT_EVERY_S - ATTEMPT_S
            if trying != (self.wearer.intention is not None):
                self.wearer.intend("right" if trying else None)
                self.result.attempts += trying
            self.pass_time()
            self.read(deliver)

    def inject(self):
        name = str(self.chance.choice(LINK_FAULTS + BLINDING_FAULTS))
        seconds = self.chance.uniform(0.3, 8)
        self.stream.board.inject(name, seconds)
        self.result.faults += 1
        if name in BLINDING_FAULTS:
            self.blind_until_s = self.now_s + seconds

    def pass_time(self):
        end_s = self.now_s + STEP_S
        due_s = self.contacts.open_due()
        if due_s is not None and due_s < STEP_S:  # when the contact's own timer would fire
            self.now_s += due_s + 1e-9
            self.contacts.open_due()
        self.now_s = end_s
        self.note_closure()

    def read(self, deliver):
        try:
            for block in self.stream.step(STEP_S):
                self.heard_s = self.now_s
                deliver(block)
            if self.now_s - self.heard_s > SILENT_AFTER_S:
                raise problems.LinkDown(problems.SILENT)
        except problems.LinkDown as down:
            deliver(down.problem)
            self.heard_s = self.now_s
            self.stream.restart()

    def weigh(self):
        if self.now_s >= 3600:
            resident_pages = int(Path("/proc/self/statm").read_text().split()[1])
            megabytes = resident_pages * os.sysconf("SC_PAGE_SIZE") / 1e6
            self.first_hour_mb = self.first_hour_mb or megabytes
            growth = max(self.result.growth_after_first_hour_mb, megabytes - self.first_hour_mb)
            self.result.growth_after_first_hour_mb = growth


def soak(hours, folder, seed=0):
    rig = Soak(hours, folder, seed)
    with rig.device.cleanup:
        log.attach(rig.device)
        asyncio.run(rig.device.run())
    assert set(rig.device.faults) <= {"signal"}
    return rig.result


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        outcome = soak(float(sys.argv[1]) if sys.argv[1:] else 24, Path(scratch))
    print("Synthetic EEG:", json.dumps(asdict(outcome), indent=1))
    sys.exit("; ".join(outcome.failures()) or 0)
