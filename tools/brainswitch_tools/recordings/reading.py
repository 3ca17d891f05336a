"""One way in for every format."""

from pathlib import Path

from brainswitch.channels import tidy
from brainswitch_tools.recordings.options import ReadingOptions
from brainswitch_tools.recordings.recording import Annotation, Recording


def read_recording(path: Path | str, options: ReadingOptions | None = None) -> Recording:
    import numpy as np

    path = Path(path)
    if ".fif" in path.name:
        import mne

        raw = mne.io.read_raw_fif(path, verbose="error")
        data = raw.get_data()
        marks = [
            Annotation(float(a["onset"]), float(a["duration"]), str(a["description"]))
            for a in raw.annotations
        ]
        return Recording(
            path.name,
            data * (1 if np.abs(data).max() > 10 else 1e6),
            raw.info["sfreq"],
            tuple(map(tidy, raw.ch_names)),
            tuple(marks),
        )
    import edfio

    edf = edfio.read_bdf(path) if path.suffix == ".bdf" else edfio.read_edf(path)
    marks = [
        Annotation(a.onset, a.duration or 0.0, a.text)
        for a in edf.annotations
        if not a.text.startswith("BAD_")
    ]
    return Recording(
        path.name,
        np.array([s.data for s in edf.signals]),
        edf.signals[0].sampling_frequency,
        tuple(map(tidy, edf.labels)),
        tuple(marks),
    )
