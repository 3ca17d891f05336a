"""Keeps a probability for all that the wearer may want, and makes the offer that tells most."""
