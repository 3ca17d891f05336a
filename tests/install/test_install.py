"""`install`, always under --root: nothing here touches this machine's own system."""

import io
import os
import re
import shutil
import subprocess
import sys
import zipfile

import pytest
import segno

from brainswitch.cli import main
from brainswitch.config import load_config
from brainswitch.console.addresses import TOKEN, read_token
from brainswitch.errors import UserError
from brainswitch.install import environment, steps
from brainswitch.install.machine import Machine
from brainswitch.install.settings_files import (
    pins_to_keep_low,
    with_boot_settings,
    without_boot_settings,
)
from brainswitch.install.wheel import own_wheel
from brainswitch.signal.channels import DEFAULT_LAYOUT
from brainswitch.storage import paths
from support.devices import Pi
from support.environment import ROOT, need_program

BOOT_CONFIG = b"dtparam=audio=on\r\n# caf\xe9\r\n[cm5]\r\ndtoverlay=dwc2,dr_mode=host\r\n"


def fresh(root):
    (root / paths.BOOT).mkdir(parents=True)
    (root / paths.BOOT / "config.txt").write_bytes(BOOT_CONFIG)
    return root


def install(root, *flags):
    return main(["install", f"--root={root}", *flags])


def contents(root):
    """All but bytecode, which running an environment leaves."""
    return {
        str(path.relative_to(root)): path.readlink() if path.is_symlink() else path.read_bytes()
        for path in root.rglob("*")
        if (path.is_symlink() or path.is_file()) and path.suffix != ".pyc"
    }


@pytest.fixture(scope="module")
def first_install(tmp_path_factory, offline):
    root = fresh(tmp_path_factory.mktemp("installed") / "root")
    with pytest.MonkeyPatch.context() as patch:
        for key, value in offline.items():
            patch.setenv(key, value)
        wheel = own_wheel()
        patch.setattr(environment, "own_wheel", lambda: wheel)
        assert install(root, "--usb-keyboard", "--channels=C3, Cz") == 0
        shutil.copytree(root, root.with_name("copy"), symlinks=True)
        yield root


@pytest.fixture
def root(first_install):
    """As a first install left it. An environment cannot move, so it is put back in place."""
    shutil.rmtree(first_install)
    return shutil.copytree(first_install.with_name("copy"), first_install, symlinks=True)


def release_with(monkeypatch, name, addition):
    """Have `install` ship this code with `addition` at the end of one file."""
    buffer = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(environment.own_wheel())) as old,
        zipfile.ZipFile(buffer, "w") as new,
    ):
        for each in old.namelist():
            new.writestr(each, old.read(each) + (addition.encode() if each == name else b""))
    monkeypatch.setattr(environment, "own_wheel", buffer.getvalue)


def test_all_that_the_units_name_is_there(root):
    units = "".join(path.read_text() for path in root.glob("etc/systemd/system/*.service"))
    named = set(re.findall(r"/((?:opt|etc|var)/[\w./-]+)", units))
    assert len(named) >= 4
    assert [place for place in named if not (root / place).exists()] == []
    rules = (root / "etc/udev/rules.d/99-brainswitch.rules").read_text()
    for words in ("latency_timer", "brainswitch-dongle", f"$devnode /{paths.PICKUP[1]}"):
        assert words in rules
    assert (root / "etc/sudoers.d/brainswitch").stat().st_mode & 0o777 == 0o440
    assert (root / paths.STATE).stat().st_mode & 0o777 == 0o700
    config = load_config(root / paths.CONFIG)
    assert (config.board.channels, config.switch.pin) == (("C3", "Cz"), 17)
    assert config.state_folder == root / paths.STATE
    boot = (root / paths.BOOT / "config.txt").read_bytes()
    assert boot.startswith(BOOT_CONFIG)
    assert (
        b"[all]\ndtparam=strict_gpiod\ngpio=17,22,27=op,dl\ndtoverlay=dwc2,dr_mode=peripheral"
        in boot
    )
    shortcut = root / "usr/local/bin/brainswitch"
    assert b"--config" in subprocess.check_output([shortcut, "run", "--help"])


@pytest.mark.skipif(os.geteuid() != 0, reason="the files that it writes must belong to root")
def test_systemd_makes_the_user_that_the_unit_needs(root):
    subprocess.run([need_program("systemd-sysusers"), f"--root={root}"], check=True)
    groups = re.findall(r"^(\w+):.*:brainswitch$", (root / "etc/group").read_text(), re.M)
    unit = (root / "etc/systemd/system/brainswitch.service").read_text()
    assert sorted(groups) == sorted(re.search("SupplementaryGroups=(.*)", unit)[1].split())


def test_a_fresh_install_serves_the_page_and_prints_its_link(tmp_path, offline, monkeypatch, capfd):
    for key, value in offline.items():
        monkeypatch.setenv(key, value)
    root = fresh(tmp_path)
    (root / "proc").mkdir()
    (root / "proc/meminfo").write_text("MemTotal:        1872240 kB\n")
    assert install(root) == 0
    config = load_config(root / paths.CONFIG)
    assert (config.console.address, config.console.needs_token) == ("0.0.0.0", True)
    assert (config.board.channels, config.speech.press) == (DEFAULT_LAYOUT, "click")
    said = capfd.readouterr()
    (link,) = re.findall(r"http://\S+", said.out)
    assert link.endswith(f":8750/?token={read_token(config.state_folder)}")
    drawn = [line for line in said.out.splitlines() if line.startswith(("█", "▀"))]
    rows = [[mark not in lit for mark in line] for line in drawn for lit in ("█▀", "█▄")]
    assert rows[:-1] == [[*map(bool, row)] for row in segno.make_qr(link).matrix_iter(border=4)]
    # This Pi has the memory for the trainer, but its packages cannot be had.
    assert "with write, train" in said.out
    assert (root / paths.VENV / "extras.txt").read_text() == "write"


@pytest.mark.parametrize(
    ("kilobytes", "trains"), [(427_000, False), (928_000, False), (3_880_000, True)]
)
def test_the_trainer_is_only_for_a_pi_with_the_memory(tmp_path, kilobytes, trains):
    (tmp_path / "proc").mkdir()
    (tmp_path / "proc/meminfo").write_text(f"MemTotal: {kilobytes} kB\nMemFree: 9000000 kB\n")
    assert ("train" in environment.optional_extras(Machine(tmp_path))) == trains


def test_the_service_may_replace_its_config(root, capsys):
    unit = (root / "etc/systemd/system/brainswitch.service").read_text()
    assert re.findall("ReadWritePaths=-?/(.*)", unit) == [str(paths.CONFIG.parent)]
    assert install(root) == 0
    assert f"chown -h brainswitch: {root / paths.CONFIG.parent}\n" in capsys.readouterr().out


def test_a_repeat_changes_nothing(root, capsys):
    before = contents(root)
    assert install(root, "--channels=O1") == 0
    assert contents(root) == before
    assert "Already installed" in capsys.readouterr().out


def test_the_boot_settings_follow_the_config_which_is_kept(root):
    config = "[board]\nchannels = ['C3']\n[Switch]\npin = 23\n[status]\nbutton_pin = 17\n"
    config = (config + "[call]\npin = 24\n").encode("utf-16")
    (root / paths.CONFIG).write_bytes(config)
    assert install(root) == 0
    assert re.findall(b"gpio=.*", contents(root)["boot/firmware/config.txt"]) == [
        b"gpio=22,23,24,27=op,dl"
    ]
    assert (root / paths.CONFIG).read_bytes() == config


def test_an_upgrade_drives_no_new_pin(tmp_path):
    root = fresh(tmp_path)
    (root / paths.BOOT / "config.txt").write_bytes(with_boot_settings(BOOT_CONFIG, [17], False))
    Pi(root).configure(more="switch = {}")
    assert pins_to_keep_low(root) == [17]


def test_uninstall_keeps_only_what_is_the_wearers(root):
    (root / paths.STATE / "recording").write_text("kept")
    before = contents(root)
    assert install(root, "--uninstall", "--dry-run") == 0
    assert contents(root) == before
    assert install(root, "--uninstall") == install(root, "--uninstall") == 0
    assert contents(root) == {
        "boot/firmware/config.txt": BOOT_CONFIG,
        str(paths.CONFIG): before[str(paths.CONFIG)],
        f"{paths.STATE}/{TOKEN.name}": before[f"{paths.STATE}/{TOKEN.name}"],
        f"{paths.STATE}/recording": b"kept",
    }


def test_an_upgrade_keeps_the_runtime_before_it_and_no_other(root, monkeypatch):
    old = (root / paths.VENV).resolve()
    (root / paths.RUNTIMES / "left-by-a-power-cut").mkdir()
    release_with(monkeypatch, "brainswitch/__init__.py", "print('upgraded')\n")
    assert install(root) == 0
    assert b"upgraded" in subprocess.check_output([root / paths.COMMAND, "run", "--help"])
    assert set((root / paths.RUNTIMES).iterdir()) == {old, (root / paths.VENV).resolve()}


@pytest.mark.parametrize(
    ("name", "addition", "message"),
    [
        ("dist-info/METADATA", "Requires-Dist: numpy<1\n", "Check that the Pi is online"),
        ("brainswitch/decode/decoder.py", "import os; os.kill(os.getpid(), 9)", "crashed"),
        ("brainswitch/decode/bundle.py", "FORMAT_VERSION = 0", "old.bsm has model format"),
    ],
    ids=["pip fails", "it crashes", "it cannot read the model"],
)
def test_a_failed_upgrade_changes_nothing(root, name, addition, message, monkeypatch, capsys):
    Pi(root).give("old")
    before = contents(root)
    (name,) = (each for each in zipfile.ZipFile(io.BytesIO(own_wheel())).namelist() if name in each)
    release_with(monkeypatch, name, addition)
    assert install(root) == 1
    assert message in capsys.readouterr().err
    assert contents(root) == before


class Stubborn(Machine):
    """Its service runs, but does not start on any other runtime."""

    def __init__(self, root):
        super().__init__(root)
        self.good = (root / paths.VENV).resolve()
        self.restarts = []

    def is_running(self, unit):
        return True

    def administer(self, *command):
        if "restart" in command:
            self.restarts.append((self.root / paths.VENV).resolve() == self.good)
            if not self.restarts[-1]:
                raise UserError("The job failed.")


def test_an_upgrade_whose_service_does_not_start_is_undone(root, monkeypatch):
    unit = root / "etc/systemd/system/brainswitch.service"
    unit.write_text("the old unit")
    release_with(monkeypatch, "brainswitch/__init__.py", "\n")
    machine = Stubborn(root)
    with pytest.raises(UserError, match="still in place"):
        steps.install(machine)
    assert machine.restarts == [False, True]
    assert unit.read_text() == "the old unit"


def test_a_dry_run_from_a_bare_checkout_needs_no_library_and_changes_nothing(tmp_path):
    root = fresh(tmp_path)
    command = [sys.executable, "-S", "-m", "brainswitch", "install", "--dry-run", "--root", root]
    said = subprocess.check_output(command, cwd=ROOT / "runtime", env={}, text=True)
    for words in ("python3-lgpio", "Would build", "config.txt", "systemctl enable"):
        assert words in said
    assert "gadget" not in said
    assert [path.name for path in root.rglob("*")] == ["boot", "firmware", "config.txt"]


@pytest.mark.parametrize(
    ("place", "text", "flags", "message"),
    [
        ("boot/firmware/config.txt", None, [], "not Raspberry Pi OS"),
        (paths.CONFIG, "[switch", [], "not valid TOML"),
        (paths.CONFIG, "switch = { pin = '17' }", [], "pins are numbers"),
        (paths.VENV / "mine", "", [], "Move it away"),
        ("other", "", ["--channels=C3,c3"], "different names"),
    ],
)
def test_what_stands_in_the_way_is_named_first(tmp_path, place, text, flags, message, capsys):
    path = fresh(tmp_path) / place
    path.parent.mkdir(parents=True, exist_ok=True)
    path.unlink() if text is None else path.write_text(text)
    before = contents(tmp_path)
    assert install(tmp_path, *flags) == 1
    assert message in capsys.readouterr().err
    assert contents(tmp_path) == before


def test_the_boot_block_is_found_again_after_an_editor_on_windows():
    edited = with_boot_settings(b"a=1", [17], False).replace(b"\n", b"\r\n") + b"b=2\r\n"
    assert with_boot_settings(edited, [27], False).count(b"gpio=") == 1
    assert without_boot_settings(edited) == b"a=1\r\nb=2\r\n"
