import json
import os

import pytest

from brainswitch_tools.recordings import write_recording
from brainswitch_tools.training.result import save_model
from support.audio import SoundCard
from support.environment import json_output


class Bench:
    """A folder with a sound card, in which the real commands meet a model and a recording."""

    def __init__(self, folder):
        self.folder = folder
        self.card = SoundCard(folder / "card")
        self.model, self.recording = folder / "model.bsm", folder / "session.bdf"
        self.environment = os.environ | self.card.environment | {"GPIOZERO_PIN_FACTORY": "mock"}

    def load(self, model, recording):
        save_model(model, self.model)
        write_recording(self.recording, recording)
        self.channels = recording.channels

    def config(self, text="", speed=10):
        path = self.folder / "config.toml"
        path.write_text(
            f'[board]\nlink = "file"\npath = "session.bdf"\nspeed = {speed}\n'
            f'channels = {json.dumps(self.channels)}\n[model]\npath = "model.bsm"\n{text}'
        )
        return path

    def run(self, text="", speed=10):
        return json_output("run", "--config", self.config(text, speed), env=self.environment)

    def replay(self, *flags):
        return json_output("replay", self.recording, "--model", self.model, *flags)


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path)
