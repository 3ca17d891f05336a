"""Recordings to trials, channels and the mains frequency."""
