"""Guided calibration: a protocol's cues, placed on the sample clock and saved with the signal."""
