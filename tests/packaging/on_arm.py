"""The runtime on an emulated Pi processor. scripts/test-arm fetches its Python and runs this.

Emulation shows that the instructions exist and the results agree. It says nothing of speed.
"""

import json
import os
import subprocess
import sys

import numpy as np
import pytest

from brainswitch.decode.bundle import pack
from brainswitch.install.wheel import WHEEL_NAME, own_wheel
from brainswitch.models.pickup import MODEL_FILE
from brainswitch_tools.recordings import write_recording
from brainswitch_tools.simulator.wearer import record_session
from support.boards import simulated_board
from support.devices import Pi
from support.environment import COMMAND, ROOT
from support.models import quick_model
from support.packages import requirements

ARM = ROOT / "build/arm"
MAX_WHEELS_MB = 50
PARTS = {"cortex-a53": "0xd03", "cortex-a72": "0xd08"}  # the Zero 2 W and the Pi 4
BOOKWORM_GLIBC = 36

pytestmark = pytest.mark.timeout(1800)


def pip(action, python_version, *arguments):
    tags = ["manylinux2014", *(f"manylinux_2_{minor}" for minor in range(17, BOOKWORM_GLIBC + 1))]
    command = [sys.executable, "-m", "pip", "--disable-pip-version-check", action, "-qq"]
    command += [f"--cache-dir={ARM}/pip"]
    command += ["--only-binary=:all:", f"--python-version={python_version}"]
    subprocess.run(
        [*command, *(f"--platform={tag}_aarch64" for tag in tags), *arguments], check=True
    )


def wheels(python_version, folder):
    """Ours and all that it needs with the `pi` extra. pip would judge markers by this Python."""
    needed = requirements("brainswitch", "pi", python_version=python_version)
    names = [f"{each.name}{each.specifier}" for each in needed]
    pip("download", python_version, f"--dest={folder}", *names)
    (folder / WHEEL_NAME).write_bytes(own_wheel())
    return sorted(folder.iterdir())


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    (python,) = (ARM / "root/usr/bin").glob("python3.*")
    version, folder = python.name.removeprefix("python"), tmp_path_factory.mktemp("site")
    files = wheels(version, tmp_path_factory.mktemp("wheels"))
    pip("install", version, "--no-deps", f"--target={folder}", *files, "edfio")  # for link = "file"
    return folder


@pytest.fixture(scope="module", params=PARTS)
def arm_python(request, site, tmp_path_factory):
    """qemu looks for each file under -L first. onnxruntime crashes on an x86 /proc/cpuinfo."""
    root = tmp_path_factory.mktemp(request.param)
    for name in ("lib", "usr"):
        (root / name).symlink_to(ARM / "root" / name)
    cores = os.cpu_count()
    (root / "proc").mkdir()
    (root / "proc/cpuinfo").write_text(
        "".join(
            f"processor\t: {core}\nFeatures\t: fp asimd evtstrm crc32 cpuid\n"
            "CPU implementer\t: 0x41\nCPU architecture: 8\nCPU variant\t: 0x0\n"
            f"CPU part\t: {PARTS[request.param]}\nCPU revision\t: 3\n\n"
            for core in range(cores)
        )
    )
    # A choice of BLAS kernel for this machine means nothing there.
    plain = ["env", "-u", "OPENBLAS_CORETYPE", "-u", "OPENBLAS_L2_SIZE", f"PYTHONPATH={site}"]
    qemu = ["qemu-aarch64-static", "-cpu", request.param, "-L", root]
    return [*plain, *qemu, root / "usr/bin/python3"]


def events_of_a_run(command, model, link, arithmetic, folder):
    """The model is picked up from a folder, checked against its known answer, and run."""
    pi, session = Pi(folder), record_session(("right",), run=1, trials=8)
    write_recording(pi.root / "signal.edf", session)
    (pi.boot / MODEL_FILE).write_bytes(pack(model))
    with simulated_board(session, speed=20) as board:
        pi.configure(board.port if link == "serial" else None, "switch = { pin = 17 }")
        settings = f'model = {{ allow_unusable = true, arithmetic = "{arithmetic}",'
        pi.config.write_text(pi.config.read_text().replace("model = {", settings))
        run = [*command, "run", "--config", pi.config, "--json", "--scores"]
        events = []
        with subprocess.Popen(run, stdout=subprocess.PIPE) as process:
            try:
                for event in map(json.loads, process.stdout):
                    if event["t"] > session.seconds - 0.5:
                        return events
                    if event.get("code") in ("late", "behind"):
                        pytest.fail("it ran slower than real time: try on an idle machine")
                    assert event["event"] != "fault", event
                    events.append(event)
            finally:
                process.terminate()
    pytest.fail(f"it ended with {process.returncode}")


@pytest.mark.parametrize("python_version", ["3.11", "3.13"])
def test_the_wheels_are_small_and_none_needs_compiling(python_version, tmp_path):
    size_mb = sum(path.stat().st_size for path in wheels(python_version, tmp_path)) / 1e6
    print(f"\naarch64 wheels for Python {python_version}: {size_mb:.1f} MB")
    assert size_mb <= MAX_WHEELS_MB


def test_it_really_is_arm(arm_python):
    code = "import onnxruntime, platform; print(platform.machine(), onnxruntime.__file__)"
    machine, file = subprocess.check_output([*arm_python, "-c", code], text=True).split()
    assert machine == "aarch64"
    assert not file.startswith(sys.prefix)


# A file waits for a slow reader. A board does not: once the emulator falls behind real time, late
# samples are withheld and presses differ. Integer arithmetic comes to that on a busy machine.
@pytest.mark.parametrize("case", ["csp serial float", "tangent file float", "csp file integer"])
def test_the_presses_are_the_same_as_here(arm_python, case, tmp_path):
    method, *how = case.split()
    model = quick_model(method=method)
    here = events_of_a_run(COMMAND, model, *how, tmp_path / "here")
    there = events_of_a_run([*arm_python, *COMMAND[1:]], model, *how, tmp_path / "there")

    def presses(events):
        return [event for event in events if event["event"] in ("press", "release")]

    def scores(events):
        return np.array([event["scores"]["right"] for event in events if "scores" in event])

    assert len(presses(here)) >= 8
    assert presses(there) == presses(here)
    difference = np.abs(scores(there) - scores(here)).max()
    print(f"\n{len(presses(here)) // 2} presses alike; scores differ by at most {difference:.1e}")
    assert difference < 1e-4
