"""Lab Streaming Layer's XDF, through pyxdf."""

import logging
import re
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pyxdf

from brainswitch.errors import UserError
from brainswitch_tools.recordings.contents import Contents
from brainswitch_tools.recordings.limits import check_size
from brainswitch_tools.recordings.markers import Evidence, Markers, unmarked
from brainswitch_tools.recordings.names import hints_at_markers, is_eeg_name, is_marker_name
from brainswitch_tools.recordings.options import ReadingOptions
from brainswitch_tools.recordings.recording import Annotation
from brainswitch_tools.recordings.units import unit_named

Stream = dict[str, Any]

_SPECTRUM = re.compile(r"fft|psd|spectr|band.?power", re.IGNORECASE)
_LEAST_SPECTRUM_BINS = 5
_SLOWEST_LEVEL_HZ = 10


class _Damage(logging.Handler):
    """pyxdf reports damage by logging a traceback, and reads on."""

    found = False

    def emit(self, record: logging.LogRecord) -> None:
        self.found |= record.levelno >= logging.ERROR


def read(path: Path, options: ReadingOptions) -> Contents:
    streams, is_damaged = _load(path)
    streams = [each for each in streams if len(each["time_stamps"])]
    signals = [each for each in streams if not _holds_markers(each)]
    if not signals:
        raise UserError("It holds no stream of EEG. Check that the stream was ticked to record.")
    chosen = _choose(signals, options.stream)
    contents = _signals(chosen)
    if len(signals) > 1 and options.stream is None:
        contents.notes.append(
            f"Its stream {_name(chosen)} was read. --stream can choose another: {_list(signals)}."
        )
    if _is_spectrum(chosen):
        contents.notes.append(
            f"Its stream {_name(chosen)} looks like a spectrum, not EEG. Record the time series."
        )
    for each in filter(_holds_markers, streams):
        contents.stamped += _markers(each, options, contents.notes)
    if is_damaged:
        contents.notes.append("Part of it is damaged or cut off; the rest was read.")
    return contents


def _choose(signals: list[Stream], asked: str | None) -> Stream:
    """The OpenBCI GUI gives every stream the type EEG, even a spectrum."""
    if asked is not None:
        named = [each for each in signals if _name(each).lower() == asked.lower()]
        numbered = [each for i, each in enumerate(signals) if str(i + 1) == asked]
        if len(named or numbered) != 1:
            raise UserError(
                f"--stream {asked} does not pick out one of its streams. Give the name or the "
                f"number of one: {_list(signals)}."
            )
        return (named or numbered)[0]
    return max(
        signals,
        key=lambda each: (not _is_spectrum(each), _type(each) == "eeg", each["time_series"].size),
    )


def _list(signals: list[Stream]) -> str:
    return ", ".join(
        f"{i + 1} {_name(each)} ({each['time_series'].shape[1]} channels)"
        for i, each in enumerate(signals)
    )


def _is_spectrum(stream: Stream) -> bool:
    series = stream["time_series"]
    is_named = _SPECTRUM.search(f"{_name(stream)} {_type(stream)}") is not None
    # Raw EEG can be all above 0 too, but only by an offset that dwarfs its swing.
    is_size = series.min() >= 0 and np.median(series.min(axis=0) - series.std(axis=0) * 3) < 0
    return is_named or bool(series.shape[1] >= _LEAST_SPECTRUM_BINS and is_size)


def _markers(stream: Stream, options: ReadingOptions, notes: list[str]) -> list[Annotation]:
    stamps_s = stream["time_stamps"].tolist()
    labels = [str(values[0]) for values in stream["time_series"]]
    if len(stream["time_series"][0]) > 1:
        notes.append(f"Only the first channel of the stream {_name(stream)} was read as markers.")
    if any("\ufffd" in label for label in set(labels)):
        notes.append(f"Some letters in the stream {_name(stream)} are not UTF-8, and were lost.")
    rate_hz = float(_field(stream["info"], "nominal_srate"))
    # Many senders state a rate but send only when something happens. The rest send a level.
    expected = rate_hz * (stamps_s[-1] - stamps_s[0])
    if rate_hz < _SLOWEST_LEVEL_HZ or len(labels) < max(50, expected / 3):
        return [
            Annotation(stamp, 0.0, label) for stamp, label in zip(stamps_s, labels, strict=True)
        ]
    markers = Markers.of_texts(_name(stream), labels)
    starts = np.flatnonzero(np.diff(markers.codes, prepend=-1)).tolist()
    stamps_s.append(stamps_s[-1] + 1 / rate_hz)
    return [
        Annotation(stamps_s[start], (stamps_s[stop] - stamps_s[start]) * (stop - start > 1), label)
        for start, stop in pairwise([*starts, len(labels)])
        if (label := markers.labels[markers.codes[start]]) not in unmarked(options)
    ]


def _load(path: Path) -> tuple[list[Stream], bool]:
    logger, damage = logging.getLogger("pyxdf"), _Damage()
    logger.addHandler(damage)
    logger.propagate = False
    try:
        for info in pyxdf.resolve_streams(path):
            check_size(f"Its stream {info['name']}", info["channel_count"], 0)
        # Smoothing by the stated rate would move markers, and hide losses and a wrong rate.
        return pyxdf.load_xdf(path, dejitter_timestamps=False)[0], damage.found
    finally:
        logger.removeHandler(damage)


def _signals(stream: Stream) -> Contents:
    series = np.asarray(stream["time_series"], dtype=np.float64).T
    rate_hz = float(_field(stream["info"], "nominal_srate")) or None
    check_size("It", len(series), series.shape[1], rate_hz)
    described = _channel_descriptions(stream)
    contents = Contents(series, rate_hz, None, clock_s=np.array(stream["time_stamps"]))
    if len(described) == len(series):
        names = [_field(each, "label") for each in described]
        is_eeg = [
            is_eeg_name(name) and _field(each, "type").lower() in ("", "eeg")
            for name, each in zip(names, described, strict=True)
        ]
        rows = [i for i, wanted in enumerate(is_eeg) if wanted] or list(range(len(names)))
        contents.values, contents.channels = series[rows], [names[i] for i in rows]
        contents.set_units([unit_named(_field(described[i], "unit")) for i in rows])
        left_out = []
        for i, name in enumerate(names):
            is_hinted = i not in rows and hints_at_markers(f"{name} {_field(described[i], 'type')}")
            if is_marker_name(name) or is_hinted:
                evidence = Evidence.NAMED if is_marker_name(name) else Evidence.GUESSED
                contents.markers.append(Markers.of_input(name, series[i], evidence))
            elif i not in rows:
                left_out.append(name)
        contents.note_left_out(left_out)
    return contents


def _channel_descriptions(stream: Stream) -> list[Any]:
    element = stream["info"]
    for name in ("desc", "channels"):
        element = (element.get(name) or [None])[0] or {}
    return [each or {} for each in element.get("channel", [])]


def _holds_markers(stream: Stream) -> bool:
    info = stream["info"]
    if _field(info, "channel_format") == "string":
        return True
    is_narrow = stream["time_series"].shape[1] == 1
    if hints_at_markers(_type(stream)) or (is_narrow and hints_at_markers(_name(stream))):
        return True
    is_eeg = _type(stream) == "eeg" and not is_narrow
    return float(_field(info, "nominal_srate")) == 0 and not is_eeg


def _name(stream: Stream) -> str:
    return _field(stream["info"], "name")


def _type(stream: Stream) -> str:
    return _field(stream["info"], "type").lower()


def _field(element: Any, name: str) -> str:
    return str((element.get(name) or [""])[0] or "")
