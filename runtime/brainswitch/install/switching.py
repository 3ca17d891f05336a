"""Asking the device for another model, and waiting to hear whether it started."""

import json
import time
from pathlib import Path

from brainswitch.config import Config, load_config
from brainswitch.errors import UserError
from brainswitch.install.owner import become_owner
from brainswitch.models.slots import Slot, Slots

_PATIENCE_S = 90.0
_POLL_S = 0.1


def as_the_service(config_path: Path, arguments: list[str]) -> Config:
    """The device's config, once this process may change its models."""
    config = load_config(config_path)
    if config.model.path is not None:
        raise UserError(
            f"{config_path} names one model file, so deployed models are not used. "
            "Remove path from its [model] section, and restart the service."
        )
    become_owner(config.state_folder, [*arguments, f"--config={config_path.absolute()}"])
    return config


def report_outcome(config: Config, slot: Slot, as_json: bool) -> None:
    slots = Slots(config.state_folder)
    is_running = slots.is_served()
    if is_running:
        _await_start(slots, slot)
    if as_json:
        status = "running" if is_running else "stored"
        print(json.dumps({"status": status, "model": slot.name, "sha256": slot.sha256}))
    elif is_running:
        print(f"{slot} is running.")
    else:
        print(f"{slot} is stored. The device is not running, and will use it when it next starts.")


def _await_start(slots: Slots, slot: Slot) -> None:
    deadline_s = time.monotonic() + _PATIENCE_S
    while time.monotonic() < deadline_s:
        state = slots.read()
        if state.failure is not None and state.failure.slot.sha256 == slot.sha256:
            went_back = state.incoming is None and state.line_up[0].sha256 != slot.sha256
            instead = f", so the device went back to {state.current}" if went_back else ""
            raise UserError(f"{slot} did not start{instead}. {state.failure.reason}")
        if state.line_up[0].sha256 != slot.sha256:
            raise UserError(f"{state.line_up[0]} was deployed meanwhile, and took its place.")
        if state.incoming is None:
            return
        time.sleep(_POLL_S)
    raise UserError(f"{slot} is stored, but has not started yet. Run `brainswitch doctor` there.")
