"""Vowels and phonemes, from the models that decode them."""
