"""The commands, flags, routes and JSON of release 0.2.0, seen from outside as a script sees them.

The release itself gave everything in 0.2.0/fields.json. A later version may add to it, but never
lose a field or change its type. Of the page's state, only what docs/console.md calls public is
pinned. The events that have not changed since 0.1.0 are also pinned in test_public_surface.py.
"""

import json
import re
import shutil
import subprocess
from pathlib import Path

import edfio
import pytest

from compatibility.test_public_surface import (
    COMMAND,
    FIRST,
    IMAGERY,
    PAGE,
    PATIENCE_S,
    RATE_HZ,
    Page,
    configure,
    environment,
    fields_of,
    named,
    output,
    records,
    running,
    write_signal,
)

SECOND = Path(__file__).parent / "0.2.0"
FIELDS = json.loads((SECOND / "fields.json").read_text())
COMMANDS = (
    "run", "check", "calibrate", "console", "doctor", "install", "receive", "rollback",
    "open-contact", "demo", "deploy", "inspect", "replay", "simulate", "train",
)  # fmt: skip


def assert_has(name, found):
    lost = sorted(set(FIELDS[name]) - found)
    assert not lost, f"{name} has lost {lost}"


def assert_keeps(name, *records):
    """A field that is pinned with no type was null, and need only be there."""
    found = set().union(*map(fields_of, records))
    assert_has(name, found | {each.rpartition(": ")[0] for each in found})


def assert_events_keep(command, events, names):
    for name in names.split():
        assert_keeps(f"{command}: event {name}", *named(events, name))


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    folder = tmp_path_factory.mktemp("signal")
    output(folder, "inspect", str(FIRST / "recording.bsr"), "--save", "source.bdf")
    return folder / "source.bdf"


@pytest.fixture(scope="module")
def signal(source):
    return write_signal(source.with_name("long.bdf"), source, 400)


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(
        SECOND, tmp_path / "device", ignore=shutil.ignore_patterns("state_folder")
    )


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_the_flags(tmp_path, command):
    """With the choices of those that list them, as in `--mains 50`."""
    said = output(tmp_path, *command.split(), "--help")
    found = set(re.findall(r"(?<![\w-])--[a-z][a-z-]*", said.partition("\n\n")[0]))
    for flag, choices in re.findall(r"(--[a-z-]+)\s+\{(.+?)\}", said):
        found |= {f"{flag} {choice}" for choice in choices.split(",")}
    assert_has(f"flags of {command or 'brainswitch'}", found)


def test_every_public_route(folder, signal):
    shutil.copytree(FIRST / "state_folder" / "calibrations", folder / "state_folder/calibrations")
    shutil.copy(FIRST / "state_folder" / "console-token.json", folder / "state_folder")
    sections = f"{IMAGERY}{PAGE}[switch]\n[yes_no]\nconfidence = 0.5\n"
    configure(folder, signal, sections, speed=30, speech=True)
    tried = set()
    with running(folder, "run") as run:
        url = run.wait_for("console")["url"]
        page = Page(url)

        def check(route, body=None, name=""):
            method, path = route.split()
            status, headers, data = page.request(method, path.replace("NAME", name), body)
            found = {f"status {status}", f"type {headers.get_content_type()}"}
            assert_has(f"{route}: answer", found)
            if headers.get_content_type() == "application/json":
                assert_keeps(route, json.loads(data))
            tried.add(route)

        run.wait_for("release")
        state = page.state_when(
            lambda state: state["files"] and state["electrodes"][0]["good"] is not None
        )
        check("GET /")
        check("GET /wearer")
        check("GET /api/calibrations/NAME", name=state["files"][0]["name"])
        check("POST /api/pause")
        check("POST /api/resume")
        check("POST /api/sensitivity", {"sensitivity": 0.5})
        check("POST /api/test-press", {"jack": 1})
        run.wait_for("pulse")
        check("POST /api/ask", {"question": "Are you warm?"})
        run.wait_for("answer")
        page.state_when(lambda state: state["question"]["answer"])
        check("GET /api/state")
        assert_keeps("refusal", Page(url, token="").json("GET", "/api/state", status=401))
        too_large = {"question": "?" * 9000}
        assert_keeps("refusal", page.json("POST", "/api/ask", too_large, status=413))
    assert_has("routes", tried)
    assert_events_keep("run", run.events, "ready console press release paused resumed pulse ask")


def test_the_fields_of_console(folder, signal):
    configure(folder, signal, PAGE)
    with running(folder, "console") as run:
        assert_keeps("console", run.wait_for("console"))
    configure(folder, signal, "[console]\nrequire_token = true\n")
    assert_keeps("console --link", *records(folder, "console", "--link"))


def test_the_fields_of_train(folder, source):
    write_signal(folder / "run.bdf", source, 24)
    shutil.copy(FIRST / "recording.bsr", folder)
    flags = ["--paradigm", "imagery", "--method", "tangent", "--mains", "50", "--out", "new.bsm"]
    flags += ["--today", "recording.bsr", "--beat", "imagery.bsm", "--progress", "--no-report"]
    done = subprocess.run(
        [*COMMAND, "train", "run.bdf", *flags, "--json"],
        cwd=folder,
        env=environment(),
        capture_output=True,
        text=True,
        timeout=PATIENCE_S,
    )
    assert done.returncode == 0, done.stderr
    assert_keeps("train --today --beat", json.loads(done.stdout))
    lines = [line for line in done.stderr.splitlines() if line.startswith("{")]
    assert_keeps("train --progress", *map(json.loads, lines))


def test_the_fields_of_a_screening(folder, source):
    write_signal(folder / "run.bdf", source, 24)
    flags = ["--paradigm", "screening", "--out", "new.bsm", "--mains", "50", "--no-report"]
    assert_keeps("train --paradigm screening", *records(folder, "train", "run.bdf", *flags))


def test_the_fields_of_inspect(folder):
    assert_keeps("inspect", *records(folder, "inspect", "calibration.bdf"))


def test_the_events_of_a_replay(folder, source):
    write_signal(folder / "flat.bdf", source, 10, flat_s=(20, 25))
    events = records(folder, "replay", "flat.bdf", "--model", "imagery.bsm", "--scores")
    assert_events_keep("replay", events, "ready score press release fault recovered")


def drive(folder, signal, sections, seconds, **orders):
    """`replay -`, with each of `orders` given after every half minute of signal."""
    configure(folder, signal, IMAGERY + sections, speech=True)
    rows = [each.data.round(2) for each in edfio.read_bdf(signal).signals]
    lines, step = [], 30 * RATE_HZ
    for start in range(0, seconds * RATE_HZ, step):
        lines.append({"microvolts": [row[start : start + step].tolist() for row in rows]})
        lines += [{key: value} for key, value in orders.items()]
    given = "".join(f"{json.dumps(line)}\n" for line in lines).encode()
    flags = ["--model", "imagery.bsm", "--config", "config.toml"]
    return records(folder, "replay", "-", *flags, given=given)


def test_the_events_of_a_question(folder, signal):
    events = drive(folder, signal, "[yes_no]\nconfidence = 0.5\n", 180, ask="Are you warm?")
    assert_events_keep("replay -", events, "tick ask answer")


def test_a_question_that_cannot_be_asked_has_a_reason(folder, source):
    flat = write_signal(folder / "flat.bdf", source, 20, flat_s=(5, 9999))
    events = drive(folder, flat, "[yes_no]\n", 30, ask="")
    assert_keeps("replay -: event answer, not asked", *named(events, "answer"))


def test_the_events_of_an_urgent_phrase(folder, signal):
    """Every phrase is urgent, since this wearer chooses at random."""
    needs = ("Air", "Pain", "Suction", "Sick", "Choking", "Toilet")
    phrases = "".join(f'{need} = {{ say = "{need}", urgent = true }}\n' for need in needs)
    (folder / "phrases.toml").write_text(f"version = 2\n{phrases}")
    sections = '[call]\n[scan]\nphrases = "phrases.toml"\nphonemes = false\nconfidence = 0.5\n'
    events = drive(folder, signal, sections, 180, acknowledge="call")
    assert_events_keep("replay -", events, "select say chime called ring call-ended")


def test_the_events_of_standby_and_writing(folder, signal):
    events = drive(folder, signal, "[wake]\n[write]\n", 60, open="write")
    assert_events_keep("replay -", events, "standby text offer")


def test_the_list_of_protocols(folder):
    protocols = records(folder, "calibrate", "--list")
    for protocol in protocols:
        assert_keeps("calibrate --list", protocol)
    assert_has("protocols", {each["name"] for each in protocols})


@pytest.mark.parametrize("drill", ["warm-up", "practice"])
def test_the_events_of_a_drill(folder, signal, drill):
    configure(folder, signal, IMAGERY, speed=100)
    events = records(folder, "calibrate", drill, "--seed", "1", "--skip-check")
    assert_events_keep(f"calibrate {drill}", events, f"prompt {drill} finished")


def test_the_fields_of_check(folder, signal):
    configure(folder, signal, speed=100)
    lines = {each["check"]: each for each in records(folder, "check", "--alpha")}
    for name in ("electrodes", "alpha"):
        assert_keeps(f"check {name}", lines[name])


def test_the_fields_of_the_commands_that_move_and_check_models(folder, signal):
    configure(folder, signal, "[model]\npickup = []\n")
    shutil.copytree(SECOND / "state_folder" / "models", folder / "state_folder" / "models")
    (folder / "card").mkdir()
    assert_keeps("deploy", *records(folder, "deploy", "imagery.bsm", "--to", "card"))
    assert_keeps("rollback", *records(folder, "rollback"))
    assert_keeps("receive", *records(folder, "receive", given=(folder / "ssvep.bsm").read_bytes()))
    findings = records(folder, "doctor", statuses=(0, 1))
    for finding in findings:
        assert_keeps("doctor", finding)
    assert_has("checks of doctor", {each["check"] for each in findings})


def test_the_fields_of_simulate(folder):
    with running(folder, "simulate") as run:
        assert_keeps("simulate", next(iter(run)))
