"""What the name of a column or channel says about it."""

import re

_POSITION = r"(fp|af|fc|ft|cp|tp|po|[fctpoinam])(\d{1,2}|z)h?"
_NOT_EEG = re.compile(
    r"(acc(el\w*)?|gyro\w*|aux|e[ck]g|[hv]?eog|ppg|resp\w*|temp(erature)?|spo2|pulse|battery|analog"
    r"|digital|other|not used|(left|right) aux|([xyz]|unknown)[ _]value)([\W_\dxyz].*)?",
    re.IGNORECASE,
)
_MARKER = re.compile(
    r"(label|marker|event|class|trigger|trig|stim|stimulus|sti|status|annotation|condition|cue"
    r"|trial.type)s?([\W_\d].*)?",
    re.IGNORECASE,
)
_ELECTRODE = re.compile(
    rf"(eeg[\W_]*)?{_POSITION}([\W_].*)?|((eeg|exg|emg|ch|chan|channel|electrode|e)[\W_]*)+\d*|\d+",
    re.IGNORECASE,
)
_HINTS_AT_MARKERS = re.compile(r"trig|marker|stim|event|label|(?<![a-z])trg", re.IGNORECASE)
_HINTS_AT_OTHER = re.compile(
    r"eog|e[ck]g|accel|gyro|magnet|battery|quality|impedance|counter|timestamp|headband|heart"
    r"|(?<![a-z])([lr]oc|dig|gsr|eda|hr|bpm|hsi|cq|pow|psd|fft|rssi|ppg|pleth|sao2|photic|optics"
    r"|sync|mag|quat|delta|theta|alpha|beta|gamma|attention|meditation|validation|interpolated)(?![a-z])",
    re.IGNORECASE,
)
_RAW_ELECTRODE = re.compile(rf"(?:raw[_ ]|eeg\.)({_POSITION})", re.IGNORECASE)


def is_marker_name(name: str) -> bool:
    return _MARKER.fullmatch(name.strip()) is not None


def is_eeg_name(name: str) -> bool:
    """Whether it could be EEG: the name does not say outright that it is something else."""
    return not is_marker_name(name) and _NOT_EEG.fullmatch(name.strip()) is None


def is_electrode_name(name: str) -> bool:
    """A position such as `C3` or `Fp1-F7`, or a number such as `ch3`."""
    return len(name) < 40 and _ELECTRODE.fullmatch(name.strip()) is not None


def hints_at_markers(name: str) -> bool:
    return _HINTS_AT_MARKERS.search(name) is not None


def hints_at_other(name: str) -> bool:
    """Whether some part of it, as in `REOG` or `Alpha_TP9`, speaks against raw EEG."""
    return not is_eeg_name(name) or hints_at_markers(name) or bool(_HINTS_AT_OTHER.search(name))


def raw_electrode(name: str) -> str | None:
    """The position in Mind Monitor's `RAW_TP9` or Emotiv's `EEG.AF3`."""
    match = _RAW_ELECTRODE.fullmatch(name)
    return match[1] if match else None
