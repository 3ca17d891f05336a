"""Figures that only one paradigm has."""
