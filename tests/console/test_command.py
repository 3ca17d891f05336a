"""`brainswitch console`, and the page under `brainswitch run`."""

import json
import subprocess
import sys
from contextlib import contextmanager
from urllib.parse import urlsplit

from brainswitch.console.addresses import ensure_token
from brainswitch_tools.simulator.wearer.sessions import MOTOR_CHANNELS
from brainswitch_tools.simulator.wearer.wearer import SyntheticWearer
from support.boards import simulated_board
from support.console import request, write_config
from support.environment import COMMAND, json_output, refusal
from support.models import quick_model_file
from support.pins import eventually


@contextmanager
def served(command, folder, console):
    with simulated_board(SyntheticWearer(MOTOR_CHANNELS), speed=4) as board:
        config = write_config(folder, board.port, console=console)
        arguments = [*COMMAND, command, "--config", config, "--json"]
        with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True) as process:
            try:
                events = map(json.loads, process.stdout)
                yield next(event["url"] for event in events if event["event"] == "console")
            finally:
                process.terminate()
        assert process.returncode == 0


def test_console_needs_no_model_and_prints_a_link_that_works(tmp_path):
    with served("console", tmp_path, "port = 0\nrequire_token = true") as link:
        welcome = request(link, path=f"/?{urlsplit(link).query}")
        assert (welcome.status, welcome.headers["Location"]) == (303, "/")
        cookie = {"Cookie": welcome.headers["Set-Cookie"].partition(";")[0]}

        def is_ready():
            state = json.loads(request(link, headers=cookie).body)
            return state["status"] == "setup" and all(e["good"] for e in state["electrodes"])

        eventually(is_ready)


def test_run_serves_the_page(tmp_path):
    quick_model_file(tmp_path)
    with served("run", tmp_path, "port = 0") as url:
        assert json.loads(request(url).body)["model"]["classes"] == ["right"]


def test_link_prints_the_token_but_never_makes_one(tmp_path):
    config = write_config(tmp_path, "auto", console='address = "::1"\nrequire_token = true')
    assert "no token yet" in refusal("console", "--link", "--config", config)
    token = ensure_token(tmp_path / "state")
    (printed,) = json_output("console", "--link", "--config", config)
    assert printed == {"url": f"http://[::1]:8750/?token={token}", "token": token}


def test_aiohttp_is_not_loaded_with_the_section_off(tmp_path):
    quick_model_file(tmp_path)
    config = write_config(tmp_path, "auto", console="")
    config.write_text(config.read_text().replace("[console]", ""))
    script = (
        "import sys, pathlib, brainswitch.app.assemble as a, brainswitch.config as c\n"
        "with a.assembled(c.load_config(pathlib.Path(sys.argv[1]))):\n"
        "    print('aiohttp' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script, config], text=True) == "False\n"
