import argparse
import sys
from importlib import import_module

import pytest

from brainswitch.storage import paths


@pytest.mark.parametrize("command", ["run", "check", "calibrate", "console", "open_contact"])
def test_on_an_installed_device_a_command_reads_the_services_config(command, monkeypatch):
    monkeypatch.setattr(sys, "prefix", str(paths.LIVE / paths.VENV))
    parser = argparse.ArgumentParser()
    import_module(f"brainswitch.commands.{command}").add_arguments(parser)
    assert parser.parse_args([]).config == paths.LIVE / paths.CONFIG
