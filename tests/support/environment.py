"""What a test may need beyond the clone, and how it runs the command."""

import json
import os
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
DATA = Path(os.environ.get("BRAINSWITCH_TEST_DATA", ROOT.parent / "shared" / "data"))
COMMAND = [sys.executable, "-m", "brainswitch"]

needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the real EEG sets are absent")


def missing(what):
    """Skip for want of a package, except in CI, where nothing may be missing."""
    if os.environ.get("CI") == "true":
        pytest.fail(f"{what} is not installed")
    pytest.skip(f"{what} is not installed")


def need_program(name):
    path = shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin")
    return path or missing(name)


def need_module(name):
    if find_spec(name) is None:
        missing(name)


def expect(*arguments, **options):
    """Playwright's, imported late so that the tests that need no browser run without it."""
    from playwright import sync_api

    return sync_api.expect(*arguments, **options)


def brainswitch(*arguments, **options):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, text=True, check=False, **options
    )


def json_output(*arguments, **options):
    done = brainswitch(*arguments, "--json", **options)
    assert done.returncode == 0, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


def refusal(*arguments, **options):
    """The one clear message with which the command turns down bad input."""
    done = brainswitch(*arguments, **options)
    assert done.returncode != 0
    assert "Traceback" not in done.stderr
    assert done.stdout == ""
    return done.stderr
