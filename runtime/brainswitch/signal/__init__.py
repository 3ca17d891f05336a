"""Causal filters, windows and signal quality."""
