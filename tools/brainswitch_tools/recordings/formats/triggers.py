"""Markers on a Cyton's auxiliary inputs, which otherwise carry its accelerometer."""

import numpy as np

from brainswitch.signal.stream import Floats
from brainswitch_tools.recordings.markers import Evidence, Markers

PINS = ("D11", "D12", "D13", "D17", "D18")
_ACCELEROMETER_STOP_BYTE = 192
_MOST_CODES = 64
_MOST_CHANGES = 0.15
"""As a share of rows. The accelerometer changes on a fifth of them, and a loose pin on more."""


def from_aux_bytes(stop_bytes: Floats, aux: Floats, notes: list[str]) -> list[Markers]:
    """From the six bytes that BrainFlow passes on, whatever mode the board was in."""
    if aux.max() <= 1 and not _holds_codes(aux):
        return _pins(aux[[0, 1, 2, 3, 5]], notes)
    if np.median(stop_bytes) == _ACCELEROMETER_STOP_BYTE:
        return []
    return from_aux_values(256 * aux[::2] + aux[1::2], notes)


def from_aux_values(aux: Floats, notes: list[str]) -> list[Markers]:
    """From the columns between the EEG and the time, in an SD file or an early GUI's."""
    is_accelerometer = len(aux) == 3 and np.any(np.all(aux != 0, axis=0)) and aux.min() < 0
    if not aux.size or is_accelerometer or np.any(aux % 1):
        return []
    if len(aux) == len(PINS) and aux.max() <= 1:
        return _pins(aux, notes)
    found = [Markers.of_input(f"Aux {i + 1}", row, Evidence.PIN) for i, row in enumerate(aux)]
    found = _switching(found, notes)
    for each in found if len(found) > 1 else []:
        each.labels = [
            code if code in ("", "0", each.source) else f"{each.source}/{code}"
            for code in each.labels
        ]
    return found


def _holds_codes(aux: Floats) -> bool:
    """In marker mode the code 1 lies where D12 would, but lasts for one sample."""
    return bool(not aux[[0, 2, 3, 4, 5]].any() and not np.any(aux[1, 1:] * aux[1, :-1]))


def _pins(levels: Floats, notes: list[str]) -> list[Markers]:
    found = [
        Markers(name, (row > 0).astype(np.int64), ["", name], Evidence.PIN)
        for name, row in zip(PINS, levels, strict=True)
    ]
    found = _switching(found, notes)
    for pin in found:
        if pin.codes[0] and pin.codes.mean() > 0.5:
            pin.labels.reverse()
            notes.append(f"{pin.source} rests high, so it counts as on while it is low.")
    return found


def _switching(found: list[Markers], notes: list[str]) -> list[Markers]:
    moving = [each for each in found if each.changes()]
    restless = [
        each.source
        for each in moving
        if len(each.labels) > _MOST_CODES or each.changes() > _MOST_CHANGES * len(each.codes)
    ]
    if restless:
        notes.append(f"Changing too often to be read as markers: {', '.join(restless)}.")
    return [each for each in moving if each.source not in restless]
