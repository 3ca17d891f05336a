"""Scanning on an AAC device."""
