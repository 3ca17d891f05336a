"""What release 0.1.0 stored, printed and served, seen from outside as a script sees it.

No module of ours is imported, so these hold however the code is arranged. The release itself wrote
0.1.0/state_folder and 0.1.0/card, from synthetic EEG, and gave the fields in 0.1.0/fields.json.
A later version may add a field, but never lose one or change its type. Of the page's routes and
state, only what docs/console.md calls public is pinned.
"""

import hashlib
import json
import os
import shutil
import subprocess
import sys
import threading
import time
from collections import Counter
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

import edfio
import numpy as np
import pytest

FIRST = Path(__file__).parent / "0.1.0"
FIELDS = json.loads((FIRST / "fields.json").read_text())
TOKEN = json.loads((FIRST / "state_folder" / "console-token.json").read_text())["token"]
CHANNELS = ["C3", "Cz", "C4", "O1"]
RATE_HZ = 125
PATIENCE_S = 120

COMMAND = [sys.executable, "-m", "brainswitch"]
DEPLOYED = '[model]\npickup = ["card"]\n'
IMAGERY = '[model]\npath = "imagery.bsm"\n'
PAGE = "[console]\nport = 0\nrequire_token = true\n"
TYPES = {
    bool: "boolean", int: "number", float: "number", str: "string", list: "array", dict: "object",
    type(None): "null",
}  # fmt: skip


def fields_of(value, path=""):
    """Each field at any depth, with its type, as in `electrodes[].good: boolean`."""
    found = {f"{path}: {TYPES[type(value)]}"} if path else set()
    if isinstance(value, dict):
        for key, each in value.items():
            found |= fields_of(each, f"{path}.{key}" if path else key)
    elif isinstance(value, list):
        for each in value:
            found |= fields_of(each, f"{path}[]")
    return found


def assert_keeps(name, *records):
    """A field that is pinned with no type was null, and need only be there."""
    found = set().union(*map(fields_of, records))
    found |= {each.rpartition(": ")[0] for each in found}
    lost = sorted(set(FIELDS[name]) - found)
    assert not lost, f"{name} has lost {lost}"


def assert_events_keep(events, names):
    for name in names.split():
        assert_keeps(f"event {name}", *named(events, name))


def named(events, name):
    return [each for each in events if each["event"] == name]


def environment():
    ours = {key: value for key, value in os.environ.items() if key != "RUNTIME_DIRECTORY"}
    return ours | {"GPIOZERO_PIN_FACTORY": "mock"}


def output(folder, *arguments, given=b"", statuses=(0,)):
    done = subprocess.run(
        [*COMMAND, *arguments],
        cwd=folder,
        env=environment(),
        input=given,
        capture_output=True,
        timeout=PATIENCE_S,
    )
    assert done.returncode in statuses, done.stderr.decode()
    return done.stdout.decode()


def records(folder, *arguments, **options):
    return list(map(json.loads, output(folder, *arguments, "--json", **options).splitlines()))


class Running:
    def __init__(self, process):
        self.process = process
        self.events = []

    def __iter__(self):
        for line in self.process.stdout:
            self.events.append(json.loads(line))
            yield self.events[-1]
        pytest.fail(f"It ended or ran out of time, after {self.events[-5:]}")

    def wait_for(self, name):
        return next(each for each in self if each["event"] == name)


@contextmanager
def running(folder, *arguments):
    with subprocess.Popen(
        [*COMMAND, *arguments, "--json"],
        cwd=folder,
        env=environment(),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
    ) as process:
        deadline = threading.Timer(PATIENCE_S, process.kill)
        deadline.start()
        try:
            yield Running(process)
        finally:
            process.terminate()
            process.stdout.read()
            process.wait()
            deadline.cancel()


class Page:
    def __init__(self, url, token=TOKEN):
        self._port = urlsplit(url).port
        self._token = token

    def request(self, method, route, body=None, **headers):
        headers = {"Authorization": f"Bearer {self._token}"} | headers
        with closing(HTTPConnection("127.0.0.1", self._port, timeout=PATIENCE_S)) as connection:
            connection.request(method, route, None if body is None else json.dumps(body), headers)
            response = connection.getresponse()
            return response.status, response.headers, response.read()

    def json(self, method, route, body=None, status=200, **headers):
        answered, _, data = self.request(method, route, body, **headers)
        assert answered == status, data
        return json.loads(data)

    def state_when(self, condition):
        """No event tells of the electrodes or the files, so this asks until they are there."""
        deadline_s = time.monotonic() + PATIENCE_S
        while not condition(state := self.json("GET", "/api/state")):
            assert time.monotonic() < deadline_s, state
            time.sleep(0.02)
        return state


def configure(folder, signal, sections="", speed=20, speech=False):
    """Speech is given a device that does not exist, so that it stays silent and is a fault."""
    (folder / "config.toml").write_text(
        f'state_folder = "state_folder"\n'
        f'[board]\nlink = "file"\npath = {json.dumps(str(signal))}\nspeed = {speed}\n'
        f"channels = {json.dumps(CHANNELS)}\nmains_hz = 50\n"
        f'[speech]\nenabled = {json.dumps(speech)}\ndevice = "no such speaker"\n{sections}'
    )


def write_signal(path, source, stretches, flat_s=(0, 0)):
    """Efforts and rests of random lengths, cut from the labelled BDF file `source`."""
    bdf, chance = edfio.read_bdf(source), np.random.default_rng(0)
    microvolts = np.array([each.data for each in bdf.signals])
    pieces, labels, onset_s = [], [], 0
    for label in ["rest", "right"] * (stretches // 2):
        spans = [each for each in bdf.annotations if each.text == label]
        seconds = int(chance.integers(3, 9))
        for _ in range(seconds):
            span = spans[chance.integers(len(spans))]
            start = round(RATE_HZ * (span.onset + chance.uniform(0.7, span.duration - 1)))
            piece = microvolts[:, start : start + RATE_HZ]
            pieces.append(piece - np.linspace(piece[:, 0], piece[:, -1], RATE_HZ).T)  # no steps
        labels.append(edfio.EdfAnnotation(onset_s, seconds, label))
        onset_s += seconds
    rows = np.hstack(pieces)
    rows += chance.normal(0, 0.2, rows.shape)  # or it is taken for a board that repeats itself
    rows[:, RATE_HZ * flat_s[0] : RATE_HZ * flat_s[1]] = 0
    signals = [
        edfio.BdfSignal(row, RATE_HZ, label=name, physical_dimension="uV")
        for name, row in zip(CHANNELS, rows, strict=True)
    ]
    edfio.Bdf(signals, annotations=labels).write(path)
    return path


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    folder = tmp_path_factory.mktemp("signal")
    shutil.copy(FIRST / "recording.bsr", folder)
    output(folder, "inspect", "recording.bsr", "--save", "source.bdf")
    return folder / "source.bdf"


@pytest.fixture(scope="module")
def signal(source):
    """Three hours of a wearer who tries at random, and so does everything sooner or later."""
    return write_signal(source.with_name("long.bdf"), source, 2000)


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(FIRST, tmp_path / "device")


def sha256(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


def test_a_state_folder_runs_as_it_was_left(folder, signal):
    """With its model, sensitivity and token. The model on the card is not picked up again."""
    state_folder = folder / "state_folder"
    old_log = (state_folder / "events.jsonl").read_bytes()
    (raw,) = (state_folder / "recordings").iterdir()
    calibrations = {p.name: p.read_bytes() for p in (state_folder / "calibrations").iterdir()}
    configure(folder, signal, f"{DEPLOYED}{PAGE}[recording]\n")
    with running(folder, "run") as run:
        page = Page(run.wait_for("console")["url"])
        state = page.state_when(lambda state: state["files"])
        assert (state["model"]["classes"], state["model"]["sensitivity"]) == (["right"], 0.5)
        listed = {each["name"]: each["bytes"] for each in state["files"]}
        assert listed == {name: len(data) for name, data in calibrations.items()}
        for name, data in calibrations.items():
            assert page.request("GET", f"/api/calibrations/{name}")[::2] == (200, data)
        run.wait_for("press")
    log = (state_folder / "events.jsonl").read_bytes()
    assert log.startswith(old_log)
    added = list(map(json.loads, log.removeprefix(old_log).splitlines()))
    assert_keeps("log", named(added, "press")[0])
    assert raw.read_bytes() == (FIRST / raw.relative_to(folder)).read_bytes()


def test_its_models_roll_back_and_make_way(folder, signal):
    configure(folder, signal, DEPLOYED)
    for name in ("imagery-csp-knn.bsm", "imagery.bsm"):
        (outcome,) = records(folder, "rollback")
        stored = {"status": "stored", "model": name, "sha256": sha256(folder / name)}
        assert stored.items() <= outcome.items()
    model = folder / "ssvep.bsm"
    (outcome,) = records(folder, "receive", "--name", "new.bsm", given=model.read_bytes())
    stored = {"status": "stored", "model": "new.bsm", "sha256": sha256(model)}
    assert stored.items() <= outcome.items()


def test_a_card_is_picked_up_by_a_new_device(folder, signal):
    shutil.rmtree(folder / "state_folder")
    configure(folder, signal, DEPLOYED)
    with running(folder, "run") as run:
        run.wait_for("ready")
    output(folder, "receive", given=(folder / "imagery.bsm").read_bytes())
    assert records(folder, "rollback")[0]["model"] == "imagery-csp-knn.bsm"


def test_the_fields_of_deploy(folder):
    (outcome,) = records(folder, "deploy", "imagery.bsm", "--to", "card")
    copied = {"status": "copied", "model": "imagery.bsm", "sha256": sha256(folder / "imagery.bsm")}
    assert copied.items() <= outcome.items()


def test_the_doctor_knows_its_models_and_the_one_that_failed(folder, signal):
    configure(folder, signal, DEPLOYED)
    findings = records(folder, "doctor", statuses=(0, 1))
    for finding in findings:
        assert_keeps("doctor", finding)
    by_check = {each["check"]: each for each in findings}
    checks = "system config onnxruntime model pins pin-release serial sound power service"
    assert set(checks.split()) <= set(by_check)
    assert by_check["model"]["status"] == "warn"
    assert "imagery.bsm" in by_check["model"]["detail"]
    assert "brainswitch.bsm" in by_check["model"]["detail"]


def test_its_pins_are_opened_though_the_config_names_none(folder, signal):
    configure(folder, signal)
    said = output(folder, "open-contact")
    assert "17" in said
    assert "27" in said


def test_its_token_makes_the_link(folder, signal):
    configure(folder, signal, "[console]\nrequire_token = true\n")
    (link,) = records(folder, "console", "--link")
    assert (link["url"], link["token"]) == (f"http://127.0.0.1:8750/?token={TOKEN}", TOKEN)


@pytest.mark.parametrize(
    ("pattern", "seconds", "labels"),
    [
        ("calibrations/*.bsr", 21.104, {"left": 1, "rest": 1}),  # the journal that a power cut left
        ("calibrations/*.bdf", 22.96, {"right": 1, "rest": 1}),
        ("recordings/*.bsr", 9.792, {}),
    ],
)
def test_its_recordings_open_whole(folder, pattern, seconds, labels):
    (path,) = (folder / "state_folder").glob(pattern)
    (facts,) = records(folder, "inspect", str(path))
    whole = {"rate": RATE_HZ, "channels": CHANNELS, "seconds": seconds, "labels": labels}
    assert {key: facts[key] for key in whole} == whole


def test_every_phrase_of_a_phrase_file_can_be_said(folder, signal):
    scan = '[scan]\nphrases = "phrases.toml"\nphonemes = false\nconfidence = 0.5\n'
    configure(folder, signal, IMAGERY + scan, speed=1000, speech=True)
    unsaid = {"Thank you, Zoë.", "Tea", "Cold", "Please turn me."}
    with running(folder, "run") as run:
        while unsaid:
            if (said := run.wait_for("say"))["voice"] == "wearer":
                unsaid.discard(said["text"])
    chosen = {each["item"] for each in named(run.events, "select")}
    assert {"Thank you", "Drink", "Tea", "Comfort", "Cold", "Move", "Turn"} <= chosen
    assert_events_keep(run.events, "select say chime")


def test_a_protocol_file_is_followed_whole(folder, signal):
    configure(folder, signal, speed=300)
    flags = ["--out", "new.bdf", "--seed", "1", "--skip-check", "--accept-epilepsy-warning"]
    events = records(folder, "calibrate", "protocol.toml", *flags)
    assert_events_keep(events, "prompt finished")
    (finished,) = named(events, "finished")
    assert (finished["complete"], finished["trials"], finished["file"]) == (True, 57, "new.bdf")
    prompts = named(events, "prompt")
    steps = Counter((each["kind"], each.get("label"), each.get("seconds")) for each in prompts)
    expected = {
        ("trial", "right", 3): 4, ("trial", "feet", 2): 4, ("rest", "rest", 1): 4,
        ("trial", "10Hz", 1.5): 1, ("trial", "target", 1): 2, ("trial", "other", 1): 2,
        ("rest", None, 0.5): 44, ("idle", "rest", 2): 2,
    }  # fmt: skip
    assert expected.items() <= steps.items()
    assert steps["break", None, 2]
    shown = " ".join(each["text"] for each in prompts)
    for words in ("Imagine each movement.", "Right hand", "Let go", "Water", "Music"):
        assert words in shown


def test_the_routes_of_a_running_switch(folder, signal):
    sections = f"{IMAGERY}{PAGE}[switch]\nsecond_pin = 27\n[yes_no]\nconfidence = 0.5\n"
    configure(folder, signal, sections, speed=100, speech=True)
    with running(folder, "run") as run:
        page = Page(run.wait_for("console")["url"])
        run.wait_for("release")
        state = page.state_when(
            lambda state: (
                state["status"] == "listening"
                and state["files"]
                and state["electrodes"][0]["good"] is not None
            )
        )
        assert_keeps("GET /api/state", state)

        def post(route, body=None):
            state = page.json("POST", f"/api/{route}", body)
            assert_keeps("POST /api/*", state)
            return state

        assert post("pause")["status"] == "paused"
        assert post("resume")["status"] != "paused"
        assert post("sensitivity", {"sensitivity": -0.25})["model"]["sensitivity"] == -0.25
        for body, jack in ((None, 1), ({"jack": 2}, 2)):
            post("test-press", body)
            assert run.wait_for("pulse")["jack"] == jack
        question = post("ask", {"question": "Are you warm?"})["question"]
        assert (question["text"], question["answer"]) == ("Are you warm?", None)
        answer = run.wait_for("answer")["answer"]
        assert answer in ("yes", "no", "not sure")
        page.state_when(lambda state: state["question"]["answer"] == answer)
        post("ask")
        while run.wait_for("answer")["answer"] == "not sure":  # which has no confidence
            post("ask")
    assert_events_keep(
        run.events, "ready console press release paused resumed pulse ask offer answer"
    )


def test_the_state_in_a_fault(folder, source):
    flat = write_signal(folder / "flat.bdf", source, 400, flat_s=(5, 9999))
    configure(folder, flat, IMAGERY + PAGE)
    with running(folder, "run") as run:
        page = Page(run.wait_for("console")["url"])
        state = page.state_when(lambda state: state["status"] == "fault")
    assert_keeps("event fault", *state["faults"])


def test_the_routes_with_no_model_and_the_refusals(folder, signal):
    configure(folder, signal, PAGE)
    with running(folder, "console") as run:
        url = run.wait_for("console")["url"]
        assert urlsplit(url).query == f"token={TOKEN}"
        page, stranger = Page(url), Page(url, token="")
        assert page.state_when(lambda state: state["status"] == "setup")["model"] is None
        status, headers, _ = page.request("GET", "/")
        assert (status, headers.get_content_type()) == (200, "text/html")
        status, headers, _ = stranger.request("GET", f"/?token={TOKEN}")
        assert (status, headers["Location"]) == (303, "/")
        stranger.json("GET", "/api/state", Cookie=headers["Set-Cookie"].partition(";")[0])
        for refusal in (
            page.json("POST", "/api/sensitivity", {"sensitivity": "high"}, status=400),
            stranger.json("GET", "/api/state", status=401),
            page.json("GET", "/api/state", status=403, Host="elsewhere.invalid"),
            page.json("POST", "/api/pause", status=403, Origin="http://elsewhere.invalid"),
            page.json("GET", "/api/calibrations/absent.bdf", status=404),
        ):
            assert isinstance(refusal["error"], str)


@pytest.mark.parametrize(
    ("sections", "names"),
    [
        ("[wake]\nconfidence = 0.5\nstandby_after_s = 10\n[call]\n", "standby woke called"),
        ('[scan]\nphrases = "phrases.toml"\nconfidence = 0.5\n', "word"),
    ],
    ids=["wake", "phonemes"],
)
def test_the_events_of_a_conversation(folder, signal, sections, names):
    configure(folder, signal, IMAGERY + sections, speed=1000, speech=True)
    unseen = set(names.split())
    with running(folder, "run") as run:
        for event in run:
            unseen.discard(event["event"])
            if not unseen:
                break
    assert_events_keep(run.events, names)


@pytest.mark.parametrize(
    ("model", "names"),
    [("imagery", "ready score press release fault recovered"), ("formant", "vowel")],
)
def test_the_events_of_a_replay(folder, source, model, names):
    write_signal(folder / "flat.bdf", source, 10, flat_s=(20, 25))
    events = records(folder, "replay", "flat.bdf", "--model", f"{model}.bsm", "--scores")
    assert_events_keep(events, names)


def test_the_events_of_a_cued_model(folder, signal):
    configure(folder, signal, '[model]\npath = "scan.bsm"\n[scan]\n', speed=100, speech=True)
    with running(folder, "run", "--scores") as run:
        assert_keeps("event score, cued", run.wait_for("score"))
    assert_events_keep(run.events, "cue offer")


def test_the_fields_of_train(folder, source):
    write_signal(folder / "run.bdf", source, 24)
    flags = ["--paradigm", "screening", "--out", "new.bsm", "--mains", "50"]
    (result,) = records(folder, "train", "run.bdf", *flags)
    assert_keeps("train", result)


def test_the_fields_of_check(folder, signal):
    configure(folder, signal, speed=100)
    lines = {each["check"]: each for each in records(folder, "check", "--alpha")}
    for name in ("electrodes", "alpha"):
        assert_keeps(f"check {name}", lines[name])


def test_the_list_of_protocols(folder):
    protocols = records(folder, "calibrate", "--list")
    for protocol in protocols:
        assert_keeps("calibrate --list", protocol)
    names = (
        "alpha blink hands-and-feet humming humming-published imagery muscle phonemes scan "
        "screening sequence ssvep vowels yes-no-arm-imagined yes-no-arm-raised yes-no-hum-aloud "
        "yes-no-hum-imagined yes-no-ssvep"
    )
    assert set(names.split()) <= {each["name"] for each in protocols}


@pytest.mark.parametrize("flags", [(), ("--wifi",)], ids=["serial", "wifi"])
def test_the_fields_of_simulate(folder, flags):
    with running(folder, "simulate", *flags) as run:
        assert_keeps(" ".join(["simulate", *flags]), next(iter(run)))
