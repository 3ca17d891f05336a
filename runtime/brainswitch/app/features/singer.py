"""The vowel synthesiser, which plays as [speech] says."""

from functools import partial

from brainswitch.loop import Device
from brainswitch.sound.singer import Singer


def attach(device: Device) -> None:
    if device.config.speech.enabled:
        singer = Singer(device.config.speech, partial(device.report, "vowels"))
        device.cleanup.callback(singer.close)
        device.add_output("vowels", singer.handle)
        device.call_soon(singer.start)
