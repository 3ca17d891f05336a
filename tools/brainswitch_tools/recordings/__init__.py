"""Recordings from whatever file people have. Importing this needs only NumPy."""

from brainswitch_tools.recordings.options import (
    ReadingOptions,
    add_reading_arguments,
    reading_options,
)
from brainswitch_tools.recordings.reading import read_recording
from brainswitch_tools.recordings.recording import Annotation, Recording
from brainswitch_tools.recordings.resampling import resample
from brainswitch_tools.recordings.writing import write_recording

__all__ = [
    "Annotation",
    "ReadingOptions",
    "Recording",
    "add_reading_arguments",
    "read_recording",
    "reading_options",
    "resample",
    "write_recording",
]
