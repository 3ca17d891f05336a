"""A vowel or phoneme model makes its own sounds, so its presses get no words unless asked."""

from dataclasses import replace

from brainswitch.loop import Device


def attach(device: Device) -> None:
    speech = device.config.speech
    device.config = replace(device.config, speech=replace(speech, words=speech.words or {}))
