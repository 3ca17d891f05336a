"""From a recording to writing, with what Windows lacks taken away. No real Windows is involved."""

import json
import subprocess
import sys

import pytest

from brainswitch_tools.simulator.wearer import SyntheticWearer
from brainswitch_tools.simulator.wearer.sessions import MOTOR_CHANNELS
from support.boards import simulated_board
from support.environment import COMMAND
from support.not_posix import not_posix


@pytest.mark.parametrize(
    ("code", "error"),
    [
        ("f = open('a', 'wb'); os.replace('a', 'b')", "PermissionError"),
        ("f = open('a', 'wb'); os.remove('a')", "PermissionError"),
        ("open('12:00', 'wb')", "Invalid argument"),
        ("open('a', 'w')", "EncodingWarning"),
        ("select.select([os.pipe()[0]], [], [], 0)", "Not a socket"),
    ],
)
def test_the_stand_in_refuses_what_windows_would(code, error, tmp_path):
    command = [sys.executable, "-c", f"import os, select; {code}"]
    done = subprocess.run(command, cwd=tmp_path, env=not_posix(tmp_path), capture_output=True)
    assert error in done.stderr.decode()
