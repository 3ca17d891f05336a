"""From a file's markers and annotations to the trials that the user means."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from fnmatch import fnmatchcase
from itertools import accumulate

import numpy as np

from brainswitch.calibration.marks import (
    NOTE_PREFIX,
    PADDING_LABEL,
    STRETCH_S,
    is_remark,
    is_usable,
)
from brainswitch.errors import UserError
from brainswitch_tools.recordings.limits import MAX_ANNOTATIONS
from brainswitch_tools.recordings.markers import Markers, plain_label, unmarked
from brainswitch_tools.recordings.options import ReadingOptions
from brainswitch_tools.recordings.recording import Annotation, Recording
from brainswitch_tools.recordings.timing.timeline import Timeline

_PULSE_S = 0.2
"""A marker held no longer than this only says when something began."""
_CUE_MARGIN_S = 1.0
"""A cue with no length is judged by the signal this near to it."""


def from_markers(markers: Markers, timeline: Timeline, options: ReadingOptions) -> list[Annotation]:
    """One annotation for each stretch of one marker."""
    meanings = np.unique([label.casefold() for label in markers.labels], return_inverse=True)[1]
    starts = np.union1d(
        np.flatnonzero(np.diff(meanings[markers.codes], prepend=-1)), timeline.joins
    )
    _check_count(len(starts) // 2)
    firsts = timeline.samples[starts]
    lengths = timeline.samples[np.append(starts[1:] - 1, -1)] - firsts + 1
    rate_hz, blanks = timeline.rate_hz, unmarked(options)
    return [
        Annotation(first / rate_hz, length / rate_hz if length > 1 else 0.0, markers.labels[code])
        for first, length, code in zip(
            firsts.tolist(), lengths.tolist(), markers.codes[starts].tolist(), strict=True
        )
        if markers.labels[code] not in blanks
    ]


def settle_labels(
    annotations: list[Annotation], seconds: float, options: ReadingOptions, notes: list[str]
) -> tuple[Annotation, ...]:
    _check_count(len(annotations))
    trials, remarks = split_remarks(annotations)
    trials = [replace(each, label=plain_label(each.label)) for each in trials]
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
    bad = []
    for remark in remarks:
        start = round(remark.onset_s * recording.rate_hz)
        if remark.label.startswith(NOTE_PREFIX):
            notes.append(f"At {remark.onset_s:.0f} s: {remark.label.removeprefix(NOTE_PREFIX)}.")
        elif remark.label == PADDING_LABEL and start and _end_s(remark) > recording.seconds - 1e-3:
            microvolts = microvolts[:, :start]
        else:
            bad.append(remark)
    trials, spoiled = _clear_of(trials, bad)
    if spoiled:
        notes.append(f"Labels shortened or left out for covering bad or lost signal: {spoiled}.")
    trials.sort(key=lambda each: each.onset_s)
    return replace(recording, microvolts=microvolts, annotations=tuple(trials), notes=tuple(notes))


def _clear_of(trials: list[Annotation], bad: list[Annotation]) -> tuple[list[Annotation], int]:
    """What is left of the trials, and how many were touched. `bad` is in order of onset."""
    onsets_s, reaches_s = [each.onset_s for each in bad], list(accumulate(map(_end_s, bad), max))
    clear, spoiled = [], 0
    for trial in trials:
        first = bisect_left(reaches_s, trial.onset_s - _CUE_MARGIN_S)
        parts = [trial]
        for mark in bad[first : bisect_right(onsets_s, _end_s(trial) + _CUE_MARGIN_S)]:
            if parts:  # marks come in order, so only the last part can meet the next
                parts[-1:] = _around(parts[-1], mark)
        clear += parts
        spoiled += parts != [trial]
    return clear, spoiled


def _overlap(trial: Annotation, bad: Annotation) -> bool:
    start_s, end_s = trial.onset_s, _end_s(trial)
    margin_s = 0.0 if trial.duration_s else _CUE_MARGIN_S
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
        pattern = plain_label(marker).casefold().replace("[", "[[]").replace("?", "[?]")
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
