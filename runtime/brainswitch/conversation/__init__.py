"""Scores to what the wearer meant."""
