"""Events to speech, chimes and vowels."""
