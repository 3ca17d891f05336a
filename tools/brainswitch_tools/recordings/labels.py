"""From a file's markers and annotations to the trials that the user means."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from fnmatch import fnmatchcase
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from brainswitch.calibration.marks import (
    NOTE_PREFIX,
    PADDING_LABEL,
    STRETCH_S,
    is_remark,
    is_usable,
)
from brainswitch.errors import UserError
from brainswitch_tools.recordings.limits import MAX_ANNOTATIONS
from brainswitch_tools.recordings.numbers import is_blank
from brainswitch_tools.recordings.options import ReadingOptions
from brainswitch_tools.recordings.recording import Annotation, Recording

_PULSE_S = 0.2
"""A marker held no longer than this only says when something began."""


def from_markers(
    markers: NDArray[np.str_], rate_hz: float, options: ReadingOptions
) -> list[Annotation]:
    """One annotation for each stretch of one marker. 0 is no marker, unless it is given a name."""
    spellings, codes = np.unique(markers, return_inverse=True)
    names = [_plain(each) for each in spellings]
    meanings = np.unique([name.casefold() for name in names], return_inverse=True)[1]
    starts = np.flatnonzero(np.diff(meanings[codes], prepend=-1))
    _check_count(len(starts) // 2)
    lengths = np.diff(starts, append=len(codes))
    unmarked = ("",) if "0" in map(_plain, options.markers) else ("", "0")
    return [
        Annotation(start / rate_hz, length / rate_hz if length > 1 else 0.0, label)
        for start, length in zip(starts.tolist(), lengths.tolist(), strict=True)
        if (label := names[codes[start]]) not in unmarked
    ]


def settle_labels(
    annotations: list[Annotation], seconds: float, options: ReadingOptions, notes: list[str]
) -> tuple[Annotation, ...]:
    _check_count(len(annotations))
    trials, remarks = split_remarks(annotations)
    trials = [replace(each, label=_plain(each.label)) for each in trials]
    trials = _one_spelling([each for each in trials if each.label], notes)
    trials = _renamed(trials, options.markers, notes)
    trials = _with_lengths(trials, options, notes)
    inside = [
        replace(each, duration_s=min(each.duration_s, seconds - each.onset_s))
        for each in trials
        if 0 <= each.onset_s < seconds
    ]
    if len(inside) < len(trials):
        notes.append(f"Labels left out for lying outside the signal: {len(trials) - len(inside)}.")
    return tuple(sorted(inside + remarks, key=lambda each: each.onset_s))


def without_remarks(recording: Recording) -> Recording:
    """Only trials remain, and none of them covers signal that is marked as bad."""
    microvolts, notes = recording.microvolts, list(recording.notes)
    trials, remarks = split_remarks(recording.annotations)
    spoiled = 0
    for remark in remarks:
        start = round(remark.onset_s * recording.rate_hz)
        if remark.label.startswith(NOTE_PREFIX):
            notes.append(f"At {remark.onset_s:.0f} s: {remark.label.removeprefix(NOTE_PREFIX)}.")
        elif remark.label == PADDING_LABEL and start and _end_s(remark) > recording.seconds - 1e-3:
            microvolts = microvolts[:, :start]
        else:
            spoiled += sum(_overlap(trial, remark) for trial in trials)
            trials = [part for trial in trials for part in _around(trial, remark)]
    if spoiled:
        notes.append(f"Labels shortened or left out for covering bad or lost signal: {spoiled}.")
    trials.sort(key=lambda each: each.onset_s)
    return replace(recording, microvolts=microvolts, annotations=tuple(trials), notes=tuple(notes))


def _overlap(trial: Annotation, bad: Annotation) -> bool:
    # A cue with no length is judged by the second around it.
    start_s, end_s = trial.onset_s, _end_s(trial)
    margin_s = 0.0 if trial.duration_s else 1.0
    return bad.onset_s < end_s + margin_s - 1e-6 and start_s - margin_s + 1e-6 < _end_s(bad)


def _around(trial: Annotation, bad: Annotation) -> list[Annotation]:
    if not _overlap(trial, bad):
        return [trial]
    before = replace(trial, duration_s=bad.onset_s - trial.onset_s)
    after = Annotation(_end_s(bad), _end_s(trial) - _end_s(bad), trial.label)
    parts = [before, after] if trial.duration_s > STRETCH_S else [before]
    return [p for p in parts if trial.duration_s and is_usable(p.duration_s, trial.duration_s)]


def _end_s(annotation: Annotation) -> float:
    return annotation.onset_s + annotation.duration_s


def split_remarks(annotations: Iterable[Annotation]) -> tuple[list[Annotation], list[Annotation]]:
    """Trials and remarks, each in order of onset."""
    ordered = sorted(annotations, key=lambda each: each.onset_s)
    trials = [each for each in ordered if not is_remark(each.label)]
    return trials, [each for each in ordered if is_remark(each.label)]


def _check_count(labels: int) -> None:
    if labels > MAX_ANNOTATIONS:
        raise UserError(
            f"It has {labels:,} labels; the limit is {MAX_ANNOTATIONS:,}. "
            "Check that its column of markers is not a signal."
        )


def _plain(label: str) -> str:
    """`1.000000` as `1`."""
    text = (
        ""
        if is_blank(label) and label.lower() != "none"
        else " ".join(normalize("NFKC", label).split())
    )
    whole = re.fullmatch(r"(-?\d+)[.,]0*(e\+?0+)?", text, re.IGNORECASE)
    return whole[1] if whole else text


def _one_spelling(trials: list[Annotation], notes: list[str]) -> list[Annotation]:
    usual: dict[str, str] = {}
    for label, _ in Counter(each.label for each in trials).most_common():
        if usual.setdefault(label.casefold(), label) != label:
            notes.append(f"The label {label} was read as {usual[label.casefold()]}.")
    return [replace(each, label=usual[each.label.casefold()]) for each in trials]


def _renamed(
    trials: list[Annotation], names: Mapping[str, str], notes: list[str]
) -> list[Annotation]:
    labels = list(dict.fromkeys(each.label for each in trials))
    new: dict[str, str] = {}
    for marker, name in names.items():
        pattern = _plain(marker).casefold().replace("[", "[[]").replace("?", "[?]")
        matches = [label for label in labels if fnmatchcase(label.casefold(), pattern)]
        if not matches:
            notes.append(f"It has no marker {marker}. It has: {', '.join(labels) or 'none':.200}.")
        new = dict.fromkeys(matches, name) | new
    renamed = [replace(each, label=new.get(each.label, each.label)) for each in trials]
    return [each for each in renamed if each.label != "-"]


def _with_lengths(
    trials: list[Annotation], options: ReadingOptions, notes: list[str]
) -> list[Annotation]:
    if options.paired_markers:
        return _paired(trials, notes)
    if options.trial_s is not None:
        return [
            replace(each, duration_s=options.trial_s) if each.duration_s <= _PULSE_S else each
            for each in trials
        ]
    labels = [each.label for each in trials if each.duration_s <= _PULSE_S]
    if len(set(labels)) > 1 and labels[::2] == labels[1::2]:
        notes.append("Each marker comes twice. If the second ends a trial, give --paired-markers.")
    return trials


def _paired(markers: list[Annotation], notes: list[str]) -> list[Annotation]:
    trials = [each for each in markers if each.duration_s > _PULSE_S]
    begun: dict[str, Annotation] = {}
    for marker in (each for each in markers if each.duration_s <= _PULSE_S):
        start = begun.pop(marker.label, None)
        if start is None:
            begun[marker.label] = marker
        else:
            trials.append(replace(start, duration_s=marker.onset_s - start.onset_s))
    if begun:
        notes.append(f"The last trial of {', '.join(begun)} has no end marker, and was left out.")
    return trials
