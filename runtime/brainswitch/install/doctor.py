"""The doctor's checks. None drives a pin or opens the port, so all are safe beside a run.

`root` is where /sys and /dev are found.
"""

import os
import pwd
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import chdir, suppress
from pathlib import Path

from brainswitch.config import Config
from brainswitch.errors import UserError
from brainswitch.install.findings import Finding, probe, word_size
from brainswitch.storage import paths

_INSTALL = "Run `sudo brainswitch install`"
_LOW_NOW, _LOW_SINCE_BOOT = 1 << 0, 1 << 16


def examine(config_path: Path, config: Config | None) -> Iterator[Finding]:
    yield word_size()
    yield from probe(Path(sys.executable), config_path).values()
    if config is not None:
        yield pin_factory(config, paths.LIVE)
        yield pin_persistence(config, paths.LIVE)
        yield from serial_port(config, paths.LIVE)
        yield sound(config)
    yield power(paths.LIVE)
    yield service(config if config_path == paths.LIVE / paths.CONFIG else None)


def pin_factory(config: Config, root: Path) -> Finding:
    from brainswitch.outputs.pins import header_chip

    if not config.pins():
        return Finding("pins", "skip", "The config uses none.")
    chosen = os.environ.get("GPIOZERO_PIN_FACTORY", "").lower()
    if chosen not in ("", "lgpio"):
        fix = "On a Pi, unset GPIOZERO_PIN_FACTORY."
        return Finding("pins", "warn", f"The pin factory is {chosen}, not lgpio.", fix)
    try:
        # lgpio makes a pipe where it is imported, and must not share the service's.
        with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
            import lgpio
    except (ImportError, OSError) as error:
        fix = f"{_INSTALL}, or install Debian's python3-lgpio."
        return Finding("pins", "fail", f"lgpio does not load: {error}.", fix)
    try:
        return Finding("pins", "ok", f"lgpio, on gpiochip{header_chip(lgpio, root / 'dev')}.")
    except UserError as error:
        return Finding("pins", "fail", str(error))


def pin_persistence(config: Config, root: Path) -> Finding:
    # A kernel holds the drivers of every model, and those not in use go on saying Y.
    chip = "".join(_readings(root, "sys/firmware/devicetree/base/compatible"))
    driver = "rp1" if "bcm2712" in chip else "bcm2835" if "brcm,bcm2" in chip else "*"
    values = _readings(root, f"sys/module/pinctrl_{driver}/parameters/persist_gpio_outputs")
    if not config.pins():
        return Finding("pin-release", "skip", "The config uses no pins.")
    if not values:
        return Finding("pin-release", "skip", "This kernel does not say what a freed pin does.")
    if "N" in values:
        return Finding("pin-release", "ok", "A pin lets go when its process dies.")
    fix = f"{_INSTALL}, which sets dtparam=strict_gpiod, and reboot."
    return Finding("pin-release", "fail", "A pin keeps its level when its process dies.", fix)


def serial_port(config: Config, root: Path) -> Iterator[Finding]:
    from brainswitch.boards import problems
    from brainswitch.boards.ports import find_dongles, is_automatic

    if config.board.link != "serial":
        yield Finding("serial", "skip", f"The link is {config.board.link}.")
        return
    if config.board.other_link_hint:
        yield Finding("link", "warn", config.board.other_link_hint)
    named = config.board.port
    if named.startswith("socket://"):
        yield Finding("serial", "skip", "The port is the simulator's.")
        return
    automatic = is_automatic(named)
    ports = [Path(port) for port in (find_dongles() if automatic else [named])]
    if not ports or not os.access(ports[0], os.F_OK):
        problem = problems.NO_DONGLE if automatic else problems.no_port(named)
        yield Finding("serial", "fail", problem.reason, problem.remedy)
        return
    for port in ports:
        user = pwd.getpwuid(os.geteuid()).pw_name
        if os.access(port, os.R_OK | os.W_OK):
            yield Finding("serial", "ok", f"{user} may open {port}.")
        else:
            fix = f"Run `sudo adduser {user} dialout`, and reboot."
            yield Finding("serial", "fail", f"{user} may not open {port}.", fix)
        yield _latency(port, root)


def _latency(port: Path, root: Path) -> Finding:
    values = _readings(root / "sys/bus/usb-serial/devices" / port.resolve().name, "latency_timer")
    if not values:
        return Finding("latency", "skip", f"{port} has no FTDI latency timer.")
    if values == ["1"]:
        return Finding("latency", "ok", "The dongle's timer is at 1 ms.")
    fix = f"{_INSTALL}, and plug the dongle in again."
    return Finding("latency", "warn", f"The dongle holds bytes back for {values[0]} ms.", fix)


def sound(config: Config, root: Path = paths.LIVE) -> Finding:
    from brainswitch.sound.audio import AudioStream
    from brainswitch.sound.device import is_usb
    from brainswitch.sound.voices import SoundError

    if not config.speech.enabled:
        return Finding("sound", "skip", "Speech is off.")
    stream = AudioStream(config.speech.device)
    try:
        stream.open()
    except SoundError as error:
        is_running = _systemd_says().get("ActiveState") == "active"
        held = " The running service may be holding it." if is_running else ""
        return Finding("sound", "warn", error.problem.reason + held, error.problem.remedy)
    name = stream.device_name
    stream.close()
    if shutil.which("espeak-ng") is None:
        return Finding("sound", "warn", "There is no voice.", "Install Debian's espeak-ng.")
    # PortAudio does not list a card that is held, so we may have opened another than a run would.
    if not (config.speech.device or is_usb(name)) and (card := _held_usb_card(root)):
        if _systemd_says().get("ActiveState") == "active":
            return Finding("sound", "ok", f"The USB speaker {card} is in use, as the service runs.")
        detail = f"Another program holds the USB speaker {card}, so sound would go to {name}."
        return Finding("sound", "warn", detail, "Close that program.")
    return Finding("sound", "ok", f"Sound goes to {name}, at {stream.rate_hz} Hz.")


def _held_usb_card(root: Path) -> str:
    for card in sorted(path.parent for path in root.glob("proc/asound/card*/usbid")):
        if set(_readings(card, "pcm*p/sub*/hw_params")) - {"closed"}:
            return "".join(_readings(card, "id"))
    return ""


def power(root: Path) -> Finding:
    flags = _readings(root, "sys/devices/platform/soc*/soc*:firmware/get_throttled")
    flags += [_output("vcgencmd", "get_throttled").partition("throttled=")[2]]
    for sensor in root.glob("sys/class/hwmon/*"):
        if _readings(sensor, "name") == ["rpi_volt"]:
            flags += _readings(sensor, "in0_lcrit_alarm")
    seen = None
    for text in flags:
        with suppress(ValueError):
            seen = int(text, 16) | (seen or 0)
    if seen is None:
        return Finding("power", "skip", "This machine does not report its voltage.")
    fix = "Use the Pi's own power supply or a stronger battery, and a short cable."
    if seen & _LOW_NOW:
        return Finding("power", "fail", "The voltage is too low.", fix)
    if seen & _LOW_SINCE_BOOT:
        return Finding("power", "warn", "The voltage has been too low since the boot.", fix)
    return Finding("power", "ok", "No under-voltage is reported.")


def service(config: Config | None) -> Finding:
    """`config` is the service's own, if that is the one being checked."""
    said = _systemd_says()
    if not said:
        return Finding("service", "skip", "This machine does not run systemd.")
    if said.get("LoadState") != "loaded":
        return Finding("service", "warn", "It is not installed.", f"On a Pi: {_INSTALL}.")
    if config is not None and not config.state_folder.is_relative_to(paths.LIVE / paths.STATE):
        fix = f'Put state_folder = "/{paths.STATE}" at the top of the config.'
        return Finding("service", "fail", f"It cannot write in {config.state_folder}.", fix)
    if said.get("ActiveState") != "active":
        fix = "See why with `journalctl -u brainswitch`, then `sudo systemctl restart brainswitch`."
        return Finding("service", "fail", f"It is not running ({said.get('SubState')}).", fix)
    if said.get("UnitFileState") != "enabled":
        fix = "Run `sudo systemctl enable brainswitch`."
        return Finding("service", "fail", "It will not start after a power cut.", fix)
    return Finding("service", "ok", f"Running. {said.get('StatusText', '')}".strip())


def _systemd_says() -> dict[str, str]:
    wanted = "--property=LoadState,ActiveState,SubState,UnitFileState,StatusText"
    lines = _output("systemctl", "show", wanted, paths.SERVICE).splitlines()
    return dict(line.split("=", 1) for line in lines if "=" in line)


def _output(*command: str) -> str:
    """Nothing, if the program is missing or fails."""
    try:
        return subprocess.run(
            command, capture_output=True, text=True, errors="replace", timeout=30, check=True
        ).stdout
    except (OSError, subprocess.SubprocessError):
        return ""


def _readings(folder: Path, pattern: str) -> list[str]:
    values = []
    for path in folder.glob(pattern):
        with suppress(OSError):
            values.append(path.read_text().strip())
    return values
