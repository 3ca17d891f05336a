"""Menus of phrases and phonemes, spoken or lit."""
