"""The one layout that serves the screening and every way in that it can pick."""

DEFAULT_LAYOUT = ("Fp1", "C3", "Cz", "C4", "P3", "P4", "O1", "O2")
"""In wiring order. All are plain 10-20 places. docs/calibration.md gives the reasons."""
