"""The project as it is installed elsewhere: from a wheel, an sdist and a git URL."""

import email
import io
import json
import shutil
import subprocess
import sys
import zipfile

import pytest
from packaging.requirements import Requirement

from brainswitch_tools.recordings import write_recording
from brainswitch_tools.simulator.wearer import record_session
from support.environment import ROOT, need_program
from support.packages import Venv, borrow

OWN_WHEEL = """
import pathlib, sys
from brainswitch.install.wheel import own_wheel
pathlib.Path(sys.argv[1]).write_bytes(own_wheel())
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("packaging")


@pytest.fixture(scope="module")
def repository(folder):
    """The work tree as it stands, committed."""
    git, copy = need_program("git"), folder / "repository"
    for name in ("runtime", "tools", "systemd"):
        shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, copy)
    plain = {"GIT_CONFIG_GLOBAL": "/dev/null", "GIT_CONFIG_NOSYSTEM": "1"}
    author = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for arguments in (["init"], ["add", "."], [*author, "commit", "-m", "all"]):
        subprocess.run([git, *arguments], cwd=copy, env=plain, check=True, capture_output=True)
    return copy


@pytest.fixture(scope="module")
def wheel(folder, repository):
    """`build` makes it from the sdist, which shows that to be whole too."""
    command = [sys.executable, "-m", "build", "--no-isolation", "-o", folder / "dist", repository]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    assert len(list(folder.glob("dist/*.tar.gz"))) == 1
    return next(folder.glob("dist/*.whl"))


@pytest.fixture(scope="module")
def laptop_packages(folder):
    return borrow(folder / "laptop", ["train"], also=["pip", "hatchling"])


@pytest.fixture(scope="module")
def base(folder, wheel):
    return Venv(folder / "base", borrow(folder / "device", also=["pip"])).install(wheel)


@pytest.fixture(scope="module")
def recordings(folder):
    paths = [folder / f"run{run}.edf" for run in range(2)]
    for run, path in enumerate(paths):
        write_recording(path, record_session(("right",), run=run, trials=8))
    return paths


def members(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def code_and_data(found):
    return {name: data for name, data in found.items() if ".dist-info/" not in name}


def test_the_wheel_holds_every_data_file_static_file_and_unit(wheel, repository):
    places = {"runtime": "", "tools": "", "systemd": "brainswitch/systemd/"}
    expected = {
        f"{place}{path.relative_to(repository / source)}"
        for source, place in places.items()
        for path in (repository / source).rglob("*")
        if path.is_file() and path.suffix != ".pyc"
    }
    assert set(code_and_data(members(wheel.read_bytes()))) == expected
    assert {"toml", "service", "rules"} <= {name.rpartition(".")[2] for name in expected}


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_train_and_replay_work_outside_the_checkout(
    source, wheel, repository, laptop_packages, recordings, tmp_path
):
    venv = Venv(tmp_path / "venv", laptop_packages)
    assert venv.run("python", "-c", "import brainswitch").returncode != 0
    venv.install(wheel if source == "wheel" else f"git+{repository.as_uri()}")
    flags = ["--paradigm=imagery", "--idle=rest", "--method=csp", "--out=me.bsm"]
    trained = venv.run("brainswitch", "train", *recordings, *flags)
    assert trained.returncode == 0, trained.stderr
    replayed = venv.run("brainswitch", "replay", recordings[0], "--model=me.bsm", "--json")
    assert "press" in [json.loads(line)["event"] for line in replayed.stdout.splitlines()]


def test_a_base_install_has_help_and_names_the_missing_extra(base, recordings):
    assert "deploy" in base.run("brainswitch", "--help").stdout
    done = base.run("brainswitch", "train", *recordings, "--paradigm=imagery", "--out=me.bsm")
    assert done.returncode == 1
    assert "`train` extra" in done.stderr
    assert "Traceback" not in done.stderr


def description(found):
    """What pip acts on."""
    by_name = {name.rpartition(".dist-info/")[2]: data for name, data in found.items()}
    fields = email.message_from_bytes(by_name["METADATA"])
    machines = [
        {"extra": extra, "python_version": version}
        for extra in ("pi", "console", "audio", "train")
        for version in ("3.11", "3.13")
    ]
    needed = [Requirement(each) for each in fields.get_all("Requires-Dist")]
    needs = [
        {
            (each.name, each.specifier)
            for each in needed
            if not each.marker or each.marker.evaluate(m)
        }
        for m in machines
    ]
    commands = sorted(filter(None, by_name["entry_points.txt"].splitlines()))
    return fields["Version"], fields["Requires-Python"], needs, commands


@pytest.mark.parametrize("source", ["checkout", "installation"])
def test_the_wheel_that_deploy_ships_matches_the_built_one(
    source, wheel, repository, base, tmp_path
):
    path = tmp_path / "shipped.whl"
    start = f"import sys; sys.path[0] = {str(repository / 'runtime')!r}" * (source == "checkout")
    done = base.run("python", "-B", "-c", start + OWN_WHEEL, path)
    assert done.returncode == 0, done.stderr
    shipped, built = members(path.read_bytes()), members(wheel.read_bytes())
    assert code_and_data(shipped) == code_and_data(built)
    assert description(shipped) == description(built)
