"""Bytes from a board to blocks of microvolts."""
