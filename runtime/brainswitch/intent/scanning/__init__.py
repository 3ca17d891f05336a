"""Spoken menus, and scanning on an AAC device."""
