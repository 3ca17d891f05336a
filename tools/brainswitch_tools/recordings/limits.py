"""The sizes beyond which a file is refused before any memory is spent on it."""

from brainswitch.errors import UserError

MAX_CHANNELS = 512
MIN_RATE_HZ = 1
MAX_RATE_HZ = 20_000
MAX_VALUES = 400_000_000
"""Channels times samples: a day of 16 channels at 250 Hz fits."""
MAX_BINARY_BYTES = 2_000_000_000
MAX_TEXT_BYTES = 1_000_000_000
MAX_EVENTS_BYTES = 10_000_000
MAX_ANNOTATIONS = 200_000


def check_size(where: str, channels: int, samples: float, rate_hz: float | None = None) -> None:
    if not 1 <= channels <= MAX_CHANNELS:
        raise UserError(f"{where} has {channels} channels; the limits are 1 to {MAX_CHANNELS}.")
    if rate_hz is not None and not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise UserError(
            f"{where} has a rate of {rate_hz:g} Hz; "
            f"the limits are {MIN_RATE_HZ} to {MAX_RATE_HZ} Hz."
        )
    if not channels * samples <= MAX_VALUES:
        raise UserError(
            f"{where} has {channels} channels of {samples:,.0f} samples; the limit is "
            f"{MAX_VALUES:,} values in all. If that size is true, split the recording."
        )
