import re
from argparse import Namespace

from brainswitch.decode.known_answer import load_verified
from brainswitch_tools.commands import demo
from support.environment import brainswitch, refusal
from support.not_posix import not_posix


def test_the_demo_writes_by_flashes_with_no_page_open(capsys):
    demo.main(Namespace(imagery=False, scan=False, keep=None, quiet=True, speed=30.0))
    printed = capsys.readouterr().out
    assert "SYNTHETIC" in printed
    assert "of them wanted" in printed
    assert 'wrote and said "i love you"' in printed


def test_the_demo_presses_then_writes_and_says_that_it_is_synthetic(tmp_path):
    kept = tmp_path / "kept"
    done = brainswitch(
        "demo", "--imagery", "--quiet", "--speed", 8, "--keep", kept, env=not_posix(tmp_path)
    )
    assert done.returncode == 0, done.stderr
    assert "SYNTHETIC" in done.stdout
    assert "CLOSED" in done.stdout
    assert "Caught 3 of 3 attempts, with 0 false presses" in done.stdout
    assert 'wrote and said "i love you"' in done.stdout
    assert re.search(r"http://127.0.0.1:\d+/wearer", done.stdout)
    assert load_verified(kept / "demo.bsm").verdict == "usable"
    again = brainswitch("demo", "--keep", kept)
    assert again.returncode == 1
    assert "already holds a demo" in again.stderr


def test_the_demo_can_show_scanning():
    done = brainswitch("demo", "--scan", "--quiet", "--speed", 2)
    assert done.returncode == 0, done.stderr
    assert 'The synthetic wearer said "Yes."' in done.stdout


def test_a_speed_of_zero_is_refused():
    assert "above 0" in refusal("demo", "--speed", 0)
