"""The process that talks to PortAudio for a SoundDevice. It loads no NumPy.

Arguments: the preferred rate, and part of a device's name or nothing. It answers with a JSON line:
the device and its rate, or why there is none. Then it reads a length (uint32) and that many bytes
of 16-bit mono, over and over, and answers each with an empty line. A length of 0 plays out what is
queued. With no arguments, it prints the names of the outputs.
"""

import json
import sys
from contextlib import suppress
from typing import Any

USB = "USB"
"""Linux has this in the name of every USB sound card's output."""

_FALLBACK_RATES_HZ = (48_000, 44_100, 16_000)
_PERIOD_S = 0.05  # PortAudio keeps this much in hand; left to itself, under 9 ms
_SOUND_SERVERS = ("pulse", "pipewire")


def main(preferred_rate_hz: int, name: str) -> None:
    import pyaudio

    portaudio = pyaudio.PyAudio()
    try:
        device = _find_device(portaudio, name)
        stream, rate_hz = _open(portaudio, device, preferred_rate_hz, pyaudio.paInt16)
    except LookupError as error:
        print(json.dumps({"refusal": error.args}), flush=True)
        return
    print(json.dumps({"rate_hz": rate_hz, "name": device["name"]}), flush=True)
    # Stopping drops what the buffer holds, so this pushes the end of the sound out first.
    padding = bytes(2 * round((max(stream.get_output_latency(), _PERIOD_S) + _PERIOD_S) * rate_hz))
    while header := sys.stdin.buffer.read(4):
        pcm = sys.stdin.buffer.read(int.from_bytes(header, "little"))
        stream.start_stream()
        stream.write(pcm or padding)
        if not pcm:
            stream.stop_stream()
        print(flush=True)
    portaudio.terminate()


def print_outputs() -> None:
    import pyaudio

    print(json.dumps(list(_outputs(pyaudio.PyAudio()))), flush=True)


def _outputs(portaudio: Any) -> dict[str, Any]:
    """PortAudio leaves out a card that is busy."""
    devices = map(portaudio.get_device_info_by_index, range(portaudio.get_device_count()))
    return {each["name"]: each for each in devices if each["maxOutputChannels"]}


def _find_device(portaudio: Any, wanted: str) -> Any:
    outputs = _outputs(portaudio)
    # ALSA's default is merely card 0: on a Pi, the jack or HDMI. A desktop's is someone's choice.
    is_desktop = sys.platform != "linux" or any(name in outputs for name in _SOUND_SERVERS)
    if wanted or not is_desktop:
        for name in sorted(outputs, key=len):
            if (wanted or USB).casefold() in name.casefold():
                return outputs[name]
    if not wanted:
        return portaudio.get_default_output_device_info()
    raise LookupError(
        f"There is no sound device named {wanted!r}.",
        f"Plug it in, or change [speech] device. Present: {', '.join(outputs) or 'none'}.",
    )


def _open(portaudio: Any, device: Any, preferred_hz: int, sample_format: int) -> tuple[Any, int]:
    options = {"output": True, "output_device_index": device["index"], "start": False}
    for rate_hz in (preferred_hz, int(device["defaultSampleRate"]), *_FALLBACK_RATES_HZ):
        with suppress(OSError, ValueError):
            period = round(_PERIOD_S * rate_hz)
            stream = portaudio.open(rate_hz, 1, sample_format, frames_per_buffer=period, **options)
            return stream, rate_hz
    raise LookupError(
        "The sound device is busy or refuses every usual rate.",
        "Close other programs that play sound, or choose another [speech] device.",
    )


if __name__ == "__main__":
    if sys.argv[1:]:
        main(int(sys.argv[1]), sys.argv[2])
    else:
        print_outputs()
