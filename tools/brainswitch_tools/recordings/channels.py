"""Which of a file's signals are EEG, by name and by behaviour, and what they are called."""

from enum import Enum

import numpy as np

from brainswitch.errors import UserError
from brainswitch.signal.channels import canonical, tidy
from brainswitch.signal.stream import Floats
from brainswitch_tools.recordings.contents import Contents, listed
from brainswitch_tools.recordings.markers import Evidence, Markers, two_levels
from brainswitch_tools.recordings.names import hints_at_markers, hints_at_other, is_electrode_name
from brainswitch_tools.recordings.timing.counters import read_counter
from brainswitch_tools.recordings.timing.stamps import unix_scale

_LEAST_ROWS = 50
_MOST_CODES = 64
_RAILED = 100_000
_ODD_ROWS = 3
"""A board's first rows can be anything, as when a Daisy averages them with zero."""


class Behaviour(Enum):
    SIGNAL = "varies as a signal does"
    FLAT = "is flat"
    EMPTY = "is empty"
    SPARSE = "is mostly empty"
    TIME = "holds times"
    COUNTER = "counts rows"
    CODES = "steps between a few values"
    HELD = "seldom changes"
    RISING = "only rises"
    COARSE = "takes only a few values"
    SWITCHING = "switches between two levels"


# An electrode that keeps coming loose switches too, so that is only named.
_MAY_BE_EEG = (Behaviour.SIGNAL, Behaviour.FLAT, Behaviour.EMPTY, Behaviour.SWITCHING)


def behaviour_of(column: Floats) -> Behaviour:
    known = column[np.isfinite(column)]
    if not len(known):
        return Behaviour.EMPTY
    if len(column) < _LEAST_ROWS:
        return Behaviour.SIGNAL
    some = known[:: len(known) // 1000 + 1]
    if unix_scale(some.min()) and unix_scale(some.min()) == unix_scale(some.max()):
        return Behaviour.TIME
    steps = np.diff(np.nan_to_num(column))
    if np.count_nonzero(steps) < len(steps) / 10:
        is_stuck = not steps[_ODD_ROWS if known[-1] else 0 :].any()
        if is_stuck or abs(np.median(some)) > _RAILED:
            return Behaviour.FLAT
        return Behaviour.CODES if len(np.unique(known)) <= _MOST_CODES else Behaviour.HELD
    if len(known) < len(column) / 2:
        return Behaviour.SPARSE
    if read_counter(known[:2000]) is not None:
        return Behaviour.COUNTER
    if np.mean(steps < 0) < 0.01:
        return Behaviour.RISING
    is_coarse = len(np.unique(some)) < 5 and len(np.unique(known)) < 5
    if is_coarse:
        return Behaviour.COARSE
    return Behaviour.SWITCHING if _switches(known) else Behaviour.SIGNAL


def _switches(values: Floats) -> bool:
    """A step or two is an electrode that shifted, and a few high rows are spikes."""
    is_high = two_levels(values)
    if is_high is None:
        return False
    return bool(np.count_nonzero(np.diff(is_high)) > 2 and 0.01 < is_high.mean() < 0.99)


def flat_channels(microvolts: Floats) -> list[int]:
    """Those that never move, odd rows aside. Lost signal is flat on all, and counts for none."""
    moves = np.array([np.count_nonzero(np.diff(row)) for row in microvolts])
    few = max(moves.max() / 50, min(microvolts.shape[1] / 50, 2 * _ODD_ROWS))
    return [row for row, count in enumerate(moves) if count <= few]


def settle_channels(contents: Contents, given: tuple[str, ...]) -> tuple[str, ...]:
    """Leaves only EEG in `contents.values`. What else is of use becomes its clock or markers."""
    count = len(contents.values)
    given = () if contents.has_given_names else given
    if not given and not contents.channels:
        contents.notes.append("It does not name its electrodes. --channel-names can name them.")
    names = [name or f"ch{i + 1}" for i, name in enumerate(contents.channels or [""] * count)]
    behaviours = list(map(behaviour_of, contents.values))
    rows = list(range(count))
    if len(given) != count:  # a name for every signal overrules the doubts
        rows = _sort_out(contents, names, behaviours)
    if given and len(given) != len(rows):
        raise UserError(
            f"It has {len(rows)} EEG channels, but --channel-names has {len(given)} names. "
            "Give one for each, with - for any to leave out."
        )
    named = dict(zip(rows, map(tidy, given or [names[row] for row in rows]), strict=True))
    contents.note_left_out([named[row] for row in rows if behaviours[row] is Behaviour.EMPTY])
    rows = [row for row in rows if named[row] != "-" and behaviours[row] is not Behaviour.EMPTY]
    if not rows:
        raise UserError(
            f"None of its signals is EEG. {' '.join(contents.notes)} If that is wrong, name every "
            "one with --channel-names."
        )
    if len(rows) < count:
        contents.values = contents.values[rows]
    kept = [named[row] or f"ch{row + 1}" for row in rows]
    keys = list(map(canonical, kept))
    for twice in [name for name, key in zip(kept, keys, strict=True) if keys.count(key) > 1][:1]:
        raise UserError(f"Two of its channels are {twice}. Name each with --channel-names.")
    _note_doubts(contents, kept, [behaviours[row] for row in rows], is_asked=bool(given))
    return tuple(kept)


def _sort_out(contents: Contents, names: list[str], behaviours: list[Behaviour]) -> list[int]:
    if contents.are_electrodes:
        return list(range(len(names)))
    rows, left_out = [], []
    for row, (name, behaviour) in enumerate(zip(names, behaviours, strict=True)):
        column = contents.values[row]
        is_electrode = bool(contents.channels) and is_electrode_name(name)
        is_classes = behaviour is Behaviour.CODES and np.nanmax(np.abs(column % 1)) == 0
        is_like_eeg = behaviour in _MAY_BE_EEG
        # Whatever it is called, a column of classes taken for a channel would give the answer away.
        if not hints_at_other(name) and (is_like_eeg or (is_electrode and not is_classes)):
            rows.append(row)
            continue
        left_out.append(name if is_like_eeg else f"{name} ({behaviour.value})")
        _put_to_use(contents, name, column, behaviour)
    contents.note_left_out(left_out)
    return rows


def _put_to_use(contents: Contents, name: str, column: Floats, behaviour: Behaviour) -> None:
    if behaviour is Behaviour.CODES and (hints_at_markers(name) or not hints_at_other(name)):
        contents.markers.append(Markers.of_numbers(name, column, Evidence.GUESSED))
    elif behaviour is Behaviour.SWITCHING and hints_at_markers(name):
        contents.markers.append(Markers.of_input(name, column, Evidence.GUESSED))
    elif behaviour is Behaviour.TIME and contents.clock_s is None:
        contents.clock_s = column * (unix_scale(np.nanmedian(column)) or 1.0)
    elif behaviour is Behaviour.COUNTER and contents.counter is None and np.nanmax(column) < 256:
        contents.counter = column.copy()
    elif behaviour in (Behaviour.COUNTER, Behaviour.RISING):
        contents.rising[name] = column.copy()


def _note_doubts(
    contents: Contents, names: list[str], behaviours: list[Behaviour], *, is_asked: bool
) -> None:
    is_named = bool(contents.channels) and not contents.are_electrodes
    odd = [
        f"{name} ({behaviour.value})"
        for name, behaviour in zip(names, behaviours, strict=True)
        if behaviour is not Behaviour.SIGNAL
        # A flat electrode is ordinary, and training and `inspect` both report it.
        and not (behaviour is Behaviour.FLAT and contents.are_electrodes)
        and not (behaviour is Behaviour.FLAT and is_named and is_electrode_name(name))
    ]
    if odd:
        contents.notes.append(
            f"Read as EEG, but not behaving like it: {listed(odd)}. "
            "A - in --channel-names leaves a channel out."
        )
    strangers = [name for name in names if not is_electrode_name(name)]
    if is_named and not is_asked and strangers:
        contents.notes.append(
            f"Read as EEG, though not named like the electrodes: {listed(strangers)}. "
            "A - in --channel-names leaves a channel out."
        )
