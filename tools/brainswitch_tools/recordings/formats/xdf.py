"""Lab Streaming Layer's XDF, through pyxdf."""

import logging
from pathlib import Path
from typing import Any

import numpy as np
import pyxdf

from brainswitch.errors import UserError
from brainswitch_tools.recordings.contents import Contents, is_eeg_name, is_marker_name
from brainswitch_tools.recordings.limits import check_size
from brainswitch_tools.recordings.options import ReadingOptions
from brainswitch_tools.recordings.recording import Annotation
from brainswitch_tools.recordings.timing import lost_by_times
from brainswitch_tools.recordings.units import unit_named

Stream = dict[str, Any]


class _Damage(logging.Handler):
    """pyxdf reports damage by logging a traceback, and reads on."""

    found = False

    def emit(self, record: logging.LogRecord) -> None:
        self.found |= record.levelno >= logging.ERROR


def read(path: Path, options: ReadingOptions) -> Contents:
    streams, is_damaged = _load(path)
    streams = [each for each in streams if len(each["time_stamps"])]
    signals = [each for each in streams if not _holds_markers(each)]
    eeg = [each for each in signals if _field(each["info"], "type").lower() == "eeg"] or signals
    if not eeg:
        raise UserError("It holds no stream of EEG. Check that the stream was ticked to record.")
    chosen = max(eeg, key=lambda each: each["time_series"].size)
    contents = _signals(chosen)
    contents.note_left_out([_field(each["info"], "name") for each in signals if each is not chosen])
    contents.annotations = [
        Annotation(contents.onset_s(float(stamp)), 0.0, str(values[0]))
        for each in filter(_holds_markers, streams)
        for stamp, values in zip(each["time_stamps"], each["time_series"], strict=True)
    ]
    if is_damaged:
        contents.notes.append("Part of it is damaged or cut off; the rest was read.")
    return contents


def _load(path: Path) -> tuple[list[Stream], bool]:
    logger, damage = logging.getLogger("pyxdf"), _Damage()
    logger.addHandler(damage)
    logger.propagate = False
    try:
        for info in pyxdf.resolve_streams(path):
            check_size(f"Its stream {info['name']}", info["channel_count"], 0)
        return pyxdf.load_xdf(path)[0], damage.found
    finally:
        logger.removeHandler(damage)


def _signals(stream: Stream) -> Contents:
    series = np.asarray(stream["time_series"], dtype=np.float64).T
    rate_hz = float(_field(stream["info"], "nominal_srate"))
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
        contents.unit = unit_named(_field(described[rows[0]], "unit"))
        contents.note_left_out([name for i, name in enumerate(names) if i not in rows])
        for row in [i for i, name in enumerate(names) if is_marker_name(name)][:1]:
            contents.markers = np.nan_to_num(series[row]).astype(int).astype(str)
    contents.open_gaps(lost_by_times(stream["time_stamps"], rate_hz))
    return contents


def _channel_descriptions(stream: Stream) -> list[Any]:
    element = stream["info"]
    for name in ("desc", "channels"):
        element = (element.get(name) or [None])[0] or {}
    return [each or {} for each in element.get("channel", [])]


def _holds_markers(stream: Stream) -> bool:
    info = stream["info"]
    return _field(info, "channel_format") == "string" or float(_field(info, "nominal_srate")) == 0


def _field(element: Any, name: str) -> str:
    return str((element.get(name) or [""])[0] or "")
