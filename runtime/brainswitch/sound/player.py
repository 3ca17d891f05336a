"""The process that talks to PortAudio for an AudioStream. It loads no NumPy.

Arguments: the preferred rate, and part of a device's name or nothing. It answers with a JSON line:
the rate, or why there is none. Then it reads a length (uint32) and that many bytes of 16-bit mono,
over and over, and answers each with an empty line. A length of 0 plays out what is queued.
"""

import json
import sys
from contextlib import suppress
from typing import Any

_FALLBACK_RATES_HZ = (48_000, 44_100, 16_000)


def main(preferred_rate_hz: int, name: str) -> None:
    import pyaudio

    portaudio = pyaudio.PyAudio()
    try:
        device = _find_device(portaudio, name)
        stream, rate_hz = _open(portaudio, device, preferred_rate_hz, pyaudio.paInt16)
    except LookupError as error:
        print(json.dumps({"refusal": error.args}), flush=True)
        return
    print(json.dumps({"rate_hz": rate_hz}), flush=True)
    while header := sys.stdin.buffer.read(4):
        if pcm := sys.stdin.buffer.read(int.from_bytes(header, "little")):
            stream.start_stream()
            stream.write(pcm)
        else:
            stream.stop_stream()
        print(flush=True)
    portaudio.terminate()


def _find_device(portaudio: Any, wanted: str) -> Any:
    if not wanted:
        return portaudio.get_default_output_device_info()
    devices = map(portaudio.get_device_info_by_index, range(portaudio.get_device_count()))
    outputs = {each["name"]: each for each in devices if each["maxOutputChannels"]}
    for name in sorted(outputs, key=len):
        if wanted.casefold() in name.casefold():
            return outputs[name]
    raise LookupError(
        f"There is no sound device named {wanted!r}.",
        f"Plug it in, or change [speech] device. Present: {', '.join(outputs) or 'none'}.",
    )


def _open(portaudio: Any, device: Any, preferred_hz: int, sample_format: int) -> tuple[Any, int]:
    for rate_hz in (preferred_hz, int(device["defaultSampleRate"]), *_FALLBACK_RATES_HZ):
        with suppress(OSError, ValueError):
            options = {"output": True, "output_device_index": device["index"], "start": False}
            return portaudio.open(rate_hz, 1, sample_format, **options), rate_hz
    raise LookupError(
        "The sound device is busy or refuses every usual rate.",
        "Close other programs that play sound, or choose another [speech] device.",
    )


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2])
