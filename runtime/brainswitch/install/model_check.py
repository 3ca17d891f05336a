"""The doctor's check of the model: is it whole, does it fit, and is this device fast enough?"""

import time

import numpy as np

from brainswitch.config import Config
from brainswitch.decode.decoder import Decoder
from brainswitch.decode.known_answer import load_verified
from brainswitch.errors import UserError
from brainswitch.install.findings import Finding, Status
from brainswitch.loop import Device
from brainswitch.models.admission import bare_device, load_slot
from brainswitch.models.slots import Slots
from brainswitch.models.supervisor import NO_MODEL

_TIMED_HOPS = 200
_COMFORTABLE_SHARE = 0.5
_LIGHTER = "Train with fewer channels or a lighter --method."
_USE_FLOAT = 'Set [model] arithmetic = "float": "integer" is a slow reference for porting.'


def check_model(config: Config) -> Finding:
    slots, failure = Slots(config.state_folder), None
    if config.model.path is not None:
        name, model = config.model.path.name, load_verified(config.model.path)
    elif line_up := (state := slots.read()).line_up:
        name, model, failure = str(line_up[0]), load_slot(slots, line_up[0]), state.failure
    else:
        raise UserError(NO_MODEL)
    device = bare_device(config, model)
    mean_s = _mean_hop_s(device)
    detail = f"{name} is {model.verdict}, and takes {mean_s * 1e3:.2f} ms of each "
    detail += f"{model.hop_s * 1e3:.0f} ms hop here."
    if mean_s > _COMFORTABLE_SHARE * model.hop_s:
        status: Status = "fail" if mean_s > model.hop_s else "warn"
        detail += " That is too slow" if status == "fail" else " That may be too slow"
        detail += " for a live board: samples that come late are withheld, and presses are lost."
        is_integer = config.model.arithmetic == "integer"
        return Finding("model", status, detail, _USE_FLOAT if is_integer else _LIGHTER)
    if failure is not None:
        return Finding("model", "warn", f"{detail} {failure.slot} did not start.", failure.reason)
    return Finding("model", "ok", detail)


def _mean_hop_s(device: Device) -> float:
    """Filters to score, on the model's own test signal, which already fills its window."""
    model = device.pipeline.model
    decoder = Decoder(model, device.config.model.arithmetic)
    signal = model.known_answer["microvolts"].astype(np.float64)
    hops = np.hsplit(signal, range(model.hop_samples, signal.shape[1], model.hop_samples))
    hops = [hop for hop in hops if hop.shape[1] == model.hop_samples]
    spent_s = []
    for count in range(1, len(hops) + _TIMED_HOPS + 1):
        t = (count * model.hop_samples - 1) / model.rate_hz
        started_s = time.perf_counter()
        decoder.cue(t)
        decoder.step(t, hops[(count - 1) % len(hops)])
        spent_s.append(time.perf_counter() - started_s)
    return float(np.mean(spent_s[len(hops) :]))
