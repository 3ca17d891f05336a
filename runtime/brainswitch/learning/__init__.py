"""Trials kept from daily use, to train on later."""
