"""The state of the device, in the words of the banner."""

from brainswitch.events import SIGNAL
from brainswitch.intent.states import State
from brainswitch.loop import BaseDevice, Device

_STATUS_OF = {
    State.CALIBRATING: "calibrating",
    State.PAUSED: "paused",
    State.FAULT: "fault",
    State.STANDBY: "standby",
}
_WORDS = {
    "calibrating": ("Calibrating", "Nothing is pressed until it is over."),
    "starting": ("Starting", "Waiting for the first signal from the board."),
    "setup": ("Ready to set up", "Get every electrode good, then run a calibration."),
    "paused": ("Paused", "Nothing is pressed or said for the wearer."),
    "standby": ("On standby", "Presses do nothing until the wearer wakes it."),
    "listening": ("Listening", "The wearer can use the switch."),
}


def describe_status(device: BaseDevice, has_signal: bool) -> dict[str, str]:
    has_model = isinstance(device, Device)
    fault, home = device.faults.get(SIGNAL), device.pipeline.conductor.machine.home
    status = _STATUS_OF.get(device.state) or _STATUS_OF.get(home, "listening")
    if status in ("listening", "standby") and not has_signal:
        status = "starting"
    elif status == "listening" and not has_model:
        status = "setup"
    if status == "fault" and fault is not None:
        title = "Not listening" if has_model else "No signal"
        detail = f"{fault.reason} {fault.remedy}"
    else:
        title, detail = _WORDS[status]
    if status == "listening" and device.faults:
        detail = "The signal is good, but something else needs attention."
    return {"status": status, "title": title, "detail": detail}
