"""The whole conversation of a synthetic wearer under seeded faults, from the board's bytes to the
contact, the log and the state folder. Storms of faults alternate with calm, and a carer saves
settings, names and models, and restores backups, at any moment.

PYTHONPATH=tests python -m soak.harness [FAULTS [SEED]]
"""

import asyncio
import errno
import gc
import json
import math
import os
import sys
import time
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import cycle
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np

from brainswitch.app.features import interaction, keeping, status, writing
from brainswitch.app.memory import remember
from brainswitch.boards import problems
from brainswitch.config import load_config
from brainswitch.console.backups import begin_restore, finish_restore, take_backup
from brainswitch.console.calling import watch_calling
from brainswitch.console.change_settings import check_can_restart, wait_for_the_wearer
from brainswitch.conversation.context import MEMORY
from brainswitch.conversation.events import Ask, Called, Screen, WordsChanged
from brainswitch.conversation.states import Cause, State
from brainswitch.decode.bundle import pack
from brainswitch.errors import UserError
from brainswitch.loop import Device
from brainswitch.models.admission import load_slot
from brainswitch.models.slots import Slots
from brainswitch.outputs.contact import Contacts
from brainswitch.pipeline import Pipeline
from brainswitch.prediction.own_words import OwnWordsStore
from brainswitch.signal.stream import CYTON_FULL_SCALE_MICROVOLTS
from brainswitch.storage import files
from brainswitch.storage.settings import SettingsFile
from brainswitch.storage.store import RETRY_S
from soak.clock import Clock
from soak.referee import REPEAT_S, STANDBY_AFTER_S, Referee
from soak.result import MAX_CLOSED_S, Result
from soak.wearer import EFFORT, Wearer
from support.boards import SimulatedStream, cyton
from support.models import quick_model

STEP_S = 0.1
STEPS_A_TURN = 5  # of the device's jobs
SILENT_AFTER_S = 0.9
CALM_S = 200.0
STORMS = ((100, 1.2), (60, 2.5), (15, 8.0))
"""How many faults, and the mean seconds between them."""
LINK_FAULTS = (
    "cut-packet", "lose-one", "lose-256", "stop-bytes", "junk", "small-reads",
    "loss-every-second", "offset", "lumps",
)  # fmt: skip
BLINDING_FAULTS = ("silence", "railed", "railed-lead", "frozen", "board-off", "unplugged")
FAULTS = (*LINK_FAULTS, *BLINDING_FAULTS, "burst", "burst", "screen")
RESTARTS = ("power cut", "restart")
CUT_CHANCE = 0.6
CHANGES = ("settings", "names", "model", "restore", "full disk", "flat battery")
CHANGE_EVERY_S = 120.0
VISITS = ("ask", "ask", "ask", "pause", "pause", "calibrate", "resume", "wake", "sleep", "write")

COMMON = f"""
[console]
[yes_no]
[log]
max_mb = 0.2
[wake]
standby_after_s = {STANDBY_AFTER_S}
[call]
repeat_s = {REPEAT_S}
[switch]
second_pin = 27
mode = "hold"
max_closed_ms = {round(1000 * MAX_CLOSED_S)}
"""
# The further sections, what the wearer wants in turn, and the share of the faults.
SET_UPS = {
    "switch": ("", ("call", "press", "press", "press"), 0.3),
    "voice": ("[scan]\n[write]", ("sentence", "urgent phrase", "phrase", "call", "sleep"), 0.55),
    "aac": ('[scan]\nmode = "step"\nitems = 3', ("item",), 0.15),
}


class Soak:
    """The link, the weather and the carer. The device that they act on comes and goes."""

    full_scale_microvolts = CYTON_FULL_SCALE_MICROVOLTS

    def __init__(self, folder, seed, has_seen_enough):
        self.model, self.folder = quick_model(method="csp"), folder
        self.models, self.earlier, self.backup = cycle(_models(self.model)), None, None
        self.changes, self.change_s, self.full_until_s = cycle(CHANGES), CHANGE_EVERY_S, 0.0
        self.channels, self.rate_hz = self.model.channels, self.model.rate_hz
        self.result, self.clock, self.chance = Result(), Clock(), np.random.default_rng(seed)
        self.wearer = Wearer(self.model, self.chance, self.clock, self.result)
        self.referee = Referee(self.wearer, self.clock, self.result)
        self.stream = SimulatedStream(cyton(self.wearer, seed=seed), drift=1e-4)
        self.has_seen_enough = has_seen_enough
        self.is_calm = self.shows = True
        self.restarts, self.storms = cycle(RESTARTS), cycle(STORMS)
        self.restart = self.first_weight = self.tried_s = None
        self.heard_s = self.visit_s = 0.0
        self.cut_s = self.comes_s = math.inf

    async def spell(self, set_up, faults, with_restarts):
        """Without restarts, which would hide a leak, the device is weighed after each calm."""
        sections, wishes, _ = SET_UPS[set_up]
        path = self.folder / "config.toml"
        path.write_text(f"[board]\nchannels = {json.dumps(self.channels)}\n{COMMON}{sections}\n")
        self.config, self.earlier, self.backup = load_config(path), None, None
        self.file = SettingsFile(path, self.config.state_folder)
        self.slots = Slots(self.config.state_folder)
        self.wearer.take_up(wishes)
        self.with_restarts, self.first_weight = with_restarts, None
        self.script = self.weather(self.result.faults + faults)
        while self.script is not None:
            await self.live()

    def take_up_changes(self):
        finish_restore(self.file, self.config)
        self.config, state = load_config(self.file.path), self.slots.read()
        if state.incoming is not None:
            self.model = load_slot(self.slots, state.incoming)
            with suppress(UserError):
                self.slots.settle(state.serial, state.incoming, {})

    async def live(self):
        self.take_up_changes()
        pipeline = Pipeline(self.model, self.channels, self.rate_hz, self.full_scale_microvolts)
        self.device = device = Device(self.config, self, pipeline)
        self.contacts = Contacts(
            [self.referee], {EFFORT: 1}, self.config.switch, print, self.clock.monotonic
        )
        record = self.config.state_folder / MEMORY.name
        with device.cleanup:
            interaction.attach(device)
            if self.config.write:
                writing.attach(device)
            remember(device)
            status.attach(device)
            keeping.attach_log(device)
            watch_calling(device)
            device.add_job("restart", self.restart_when_asked)
            earlier, self.earlier = self.earlier, None
            if earlier is not None:
                device.pipeline.conductor.take_over(earlier)
            device.add_output("switch", self.contacts.handle)
            device.add_output("referee", self.hear)
            self.referee.begin(device, self.restart, earlier)
            self.restart = None
            self.stream.restart()
            await device.run()
            self.contacts.open_all()
        if self.restart == "change":
            self.earlier = device.pipeline.conductor
        if self.restart == "power cut" and self.on_disk is not None:
            record.write_bytes(self.on_disk)

    async def restart_when_asked(self):
        await self.device.restart_asked.wait()
        await wait_for_the_wearer(self.device)
        self.restart = self.restart or "change"

    async def run(self, deliver, wanted):
        self.device.tell(Screen(0.0, self.shows))
        while self.restart is None:
            if next(self.script, "over") == "over" or self.has_seen_enough(self.result):
                self.script = None
                return
            self.pass_time()
            is_calm = self.is_calm and self.clock.now_s >= self.referee.troubled_until_s
            self.wearer.step(self.device.state, STEP_S, is_calm)
            self.read(deliver)
            self.referee.step(STEP_S)
            self.attend()
            if round(self.clock.now_s / STEP_S) % STEPS_A_TURN == 0:
                await asyncio.sleep(0)
        record = self.config.state_folder / MEMORY.name
        for _ in range(5):  # the disk is taken to be quick
            await asyncio.sleep(0)
        self.on_disk = record.read_bytes() if record.exists() else None

    def hear(self, event):
        self.referee.hear(event)
        self.wearer.hear(event, self.device.state)
        if isinstance(event, Called):
            self.comes_s = self.clock.now_s + self.chance.uniform(5, 100)
            self.tempt_fate()

    def weather(self, until_faults):
        """Yields once a step."""
        while True:
            count, gap_s = next(self.storms)
            self.is_calm, self.wearer.is_dozing = False, self.chance.random() < 1 / 3
            for _ in range(count):
                self.inject(gap_s)
                yield from range(round(self.chance.uniform(0.2, 1.8) * gap_s / STEP_S))
            self.wearer.is_dozing = False
            yield from range(round(10 / STEP_S))
            self.is_calm = True
            yield from range(round(CALM_S / STEP_S))
            was_weighed = self.with_restarts or self.weigh()
            if was_weighed and self.result.faults >= until_faults:
                return

    def inject(self, gap_s):
        is_restart = self.with_restarts and self.chance.random() < 0.01 * gap_s
        name = "restart" if is_restart else str(self.chance.choice(FAULTS))
        seconds = self.chance.uniform(0.3, gap_s if self.chance.random() < 0.97 else 30)
        until_s, referee = self.clock.now_s + seconds, self.referee
        self.result.faults += 1
        if is_restart:
            self.go_down()
        elif name == "screen":
            self.shows = not self.shows
            self.result.happened["screen came or went"] += 1
            self.device.tell(Screen(self.device.pipeline.t, self.shows))
        elif name == "burst":
            self.wearer.burst_until_s = self.clock.now_s + 0.3
        else:
            self.stream.board.inject(name, seconds)
        referee.troubled_until_s = max(referee.troubled_until_s, until_s)
        if name in BLINDING_FAULTS:
            referee.blind_until_s = until_s

    def tempt_fate(self):
        """What must outlast a restart is often followed by one."""
        if self.with_restarts and self.chance.random() < CUT_CHANCE:
            self.cut_s = self.clock.now_s + self.chance.uniform(0.2, 5)

    def go_down(self):
        """What a full card has yet to take is lost with the power, as the manual says."""
        if self.clock.now_s < self.full_until_s + RETRY_S + 1:
            return
        self.restart = next(self.restarts)
        self.result.happened[self.restart] += 1

    def attend(self):
        now_s, referee = self.clock.now_s, self.referee
        if now_s >= self.cut_s:
            self.cut_s = math.inf
            if self.with_restarts:
                self.go_down()
        if now_s >= self.change_s and self.with_restarts:
            self.change_s = now_s + self.chance.uniform(0.1, 1.9) * CHANGE_EVERY_S
            name = next(self.changes)
            try:
                self.change(name)
                self.result.happened[name] += 1
            except UserError:
                self.result.happened[f"{name}, refused"] += 1
        if now_s < min(self.comes_s, self.visit_s):
            return
        referee.carer_acts = True
        if now_s >= self.comes_s:
            self.comes_s = math.inf
            self.result.happened["acknowledged"] += self.device.acknowledge_call()
        else:
            self.visit_s = now_s + self.chance.uniform(5, 150)
            self.visit(str(self.chance.choice(VISITS)))
        referee.step(0.0)
        referee.carer_acts = False

    def change(self, name):
        """As the page or `deploy` does it."""
        device, now_s, referee = self.device, self.clock.now_s, self.referee
        if name == "full disk":
            self.full_until_s = referee.full_until_s = now_s + self.chance.uniform(20, 400)
        elif name == "flat battery":
            seconds = self.chance.uniform(65, 120)
            self.stream.board.inject("board-off", seconds)
            referee.blind_until_s = referee.troubled_until_s = now_s + seconds
        elif name == "names":
            OwnWordsStore(self.config.state_folder).set_names([f"Zoë {round(now_s)}"])
            device.tell(WordsChanged(device.pipeline.t))
        elif name == "model":
            self.slots.offer(next(self.models), "another.bsm")
            device.restart_asked.set()
        else:
            check_can_restart(device)
            self.backup = self.backup or take_backup(self.config)
            if name == "restore":
                begin_restore(self.file, self.backup)
            else:
                self.file.change({"speech.volume": round(self.chance.uniform(0.2, 1), 2)})
            device.restart_asked.set()

    def write_unless_full(self, replace_file, new, path):
        if self.clock.now_s < self.full_until_s:
            raise OSError(errno.ENOSPC, "No space left on device")
        replace_file(new, path)

    def visit(self, name):
        device, seconds = self.device, self.chance.uniform(5, 40)
        if name == "resume":
            device.resume()
            self.referee.note_resume()
        elif device.is_held:
            return
        elif name == "ask":
            device.tell(Ask(device.pipeline.t, "Tea?"))
        elif name in ("pause", "calibrate"):
            device.move(Cause(name), seconds)
            self.referee.note_hold(State.PAUSED if name == "pause" else State.CALIBRATING, seconds)
            self.tempt_fate()
        else:
            device.move(Cause(name))
            if name == "sleep":
                self.wearer.start_again()
        self.result.happened[f"carer's {name}"] += 1

    def pass_time(self):
        end_s = self.clock.now_s + STEP_S
        due_s = self.contacts.open_due()
        if due_s is not None and due_s < STEP_S:  # when the contact's own timer would fire
            self.clock.now_s += due_s + 1e-9
            self.contacts.open_due()
        self.clock.now_s, self.result.hours = end_s, end_s / 3600
        self.result.calm_hours += self.is_calm * STEP_S / 3600

    def read(self, deliver):
        now_s = self.clock.now_s
        try:
            for block in self.stream.step(STEP_S):
                self.heard_s = now_s
                deliver(block)
            if now_s - self.heard_s > SILENT_AFTER_S:
                raise problems.LinkDown(problems.SILENT)
        except problems.LinkDown as down:
            if self.heard_s != self.tried_s:
                self.referee.note_outage()
            deliver(down.problem)
            self.heard_s = self.tried_s = now_s
            self.stream.restart()

    def weigh(self):
        """Whether there was an earlier weight to compare with."""
        gc.collect()
        pages = int(Path("/proc/self/statm").read_text().split()[1])
        megabytes, objects = pages * os.sysconf("SC_PAGE_SIZE") / 1e6, sys.getallocatedblocks()
        if self.first_weight is None:
            self.first_weight = megabytes, objects
            return False
        result = self.result
        result.weighings += 1
        result.growth_mb = max(result.growth_mb, megabytes - self.first_weight[0])
        result.growth_objects = max(result.growth_objects, objects - self.first_weight[1])
        return True


def _models(model):
    """Two that differ in strength, so that each would choose another waking rhythm."""
    response = model.responses[EFFORT]
    rises = (3.2 * response.spread, 3.8 * response.spread)
    responses = ({EFFORT: replace(response, active_mean=response.idle_mean + r)} for r in rises)
    return [pack(replace(model, responses=each)) for each in responses]


def soak(faults, folder, seed=0, spells=None, has_seen_enough=lambda result: False):
    """A spell is a set-up, and whether it has restarts. Each has at least one storm."""
    rig = Soak(folder, seed, has_seen_enough)
    spells = spells or [(name, restarts) for name in SET_UPS for restarts in (True, False)]
    disk = patch.object(files, "_replace", partial(rig.write_unless_full, files._replace))
    with disk, rig.clock.runner() as runner:
        for name, restarts in spells:
            runner.run(rig.spell(name, faults * SET_UPS[name][2] / 2, restarts))
    return rig.result


def main(faults=10_000, seed=0):
    with TemporaryDirectory() as scratch:
        result = soak(faults, Path(scratch), seed)
    print("Synthetic EEG:", json.dumps(vars(result), indent=1))
    print(f"{time.process_time():.0f} s of CPU")
    return "; ".join(result.failures()) or 0


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
