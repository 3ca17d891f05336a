"""A device's files under a folder, and models that can be told apart by their one class."""

import json
import shlex
import shutil
import subprocess
import sys
import threading
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path

from brainswitch.app.life_cycle import run_device
from brainswitch.config import load_config
from brainswitch.decode.bundle import pack
from brainswitch.models.slots import Slots
from brainswitch.storage import paths
from brainswitch_tools.recordings import write_recording
from brainswitch_tools.simulator.wearer import record_session
from brainswitch_tools.simulator.wearer.sessions import MOTOR_CHANNELS
from support.environment import COMMAND
from support.models import quick_model
from support.pins import eventually


@cache
def model_bytes(name, **changes):
    return pack(replace(quick_model(), **{"classes": (name,), "verdict": "usable", **changes}))


def killed_at(step, folder):
    return [sys.executable, str(Path(__file__).with_name("killer.py")), str(step), str(folder)]


class Pi:
    def __init__(self, root):
        self.root = root
        self.config = root / paths.CONFIG
        self.state = root / paths.STATE
        self.boot = root / paths.BOOT
        self.slots = Slots(self.state)
        for folder in (self.config.parent, self.state, self.boot):
            folder.mkdir(parents=True, exist_ok=True)
        self.configure()

    def configure(self, port=None, more="", channels=MOTOR_CHANNELS):
        """With no `port`, the board is a short recording, so that a run ends by itself."""
        recording = self.root / "signal.edf"
        if not recording.exists():
            write_recording(recording, record_session(("right",), run=1, trials=0, idle_s=2))
        board = f'port = "{port}"' if port else f'link = "file"\npath = "{recording}"\nspeed = 1000'
        self.config.write_text(f"""
            state_folder = "{self.state}"
            speech = {{ enabled = false }}
            log = {{ enabled = false }}
            model = {{ pickup = ["{self.boot}"] }}
            {more}
            [board]
            channels = {json.dumps(channels)}
            {board}
        """)

    def use_command(self, command=COMMAND):
        """Stand in for an installation."""
        path = self.root / paths.COMMAND
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f'#!/bin/sh\nexec {shlex.join(command)} "$@"\n')
        path.chmod(0o755)

    def model_file(self, name, **changes):
        path = self.root / f"{name}.bsm"
        path.write_bytes(model_bytes(name, **changes))
        return path

    def give(self, *names):
        """Deploy each model and run it."""
        for name in names:
            self.slots.offer(model_bytes(name), f"{name}.bsm")
            assert self.boots() == name

    def boots(self, config=None):
        """The model that scores the signal at a cold start."""
        self.events = []
        run_device(self.config, config or load_config(self.config), self.events.append)
        (name,) = {name for each in self.events if each.name == "score" for name in each.scores}
        return name

    def copy_to(self, root):
        """The same disk after a power cut."""
        for place in (paths.STATE, paths.BOOT):
            shutil.copytree(self.root / place, root / place)
        shutil.copy(self.root / "signal.edf", root)
        return Pi(root)

    @contextmanager
    def running(self, **options):
        command = [*COMMAND, "run", "--config", self.config, "--json", "--scores"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **options) as process:
            service = Service(process)
            try:
                yield service
            finally:
                process.kill()
                service.reader.join()


class Service:
    def __init__(self, process):
        self.process = process
        self.events = []
        self.reader = threading.Thread(target=self._read)
        self.reader.start()

    def _read(self):
        for line in self.process.stdout:
            self.events.append(json.loads(line))

    def hears(self, wanted, since=0):
        def find():
            found = [event for event in self.events[since:] if wanted(event)]
            assert found or self.process.poll() is None
            return found

        return eventually(find)[0]

    def scoring(self):
        """The model behind the next score."""
        (name,) = self.hears(lambda event: "scores" in event, len(self.events))["scores"]
        return name

    def comes_to_score(self, name):
        self.hears(lambda event: name in event.get("scores", ()), len(self.events))
