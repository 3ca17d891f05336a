"""What stages share."""

MAX_WINDOW_HOPS = 200
MAX_WINDOW_SAMPLES = 20_000


class Stateless:
    """An operation with no memory. It takes any leading axes, so training can batch it."""

    def restart(self) -> None:
        return


def bounded(name: str, value: int, high: int, low: int = 1) -> int:
    """A size from a model file, refused before it can claim absurd memory or time."""
    if type(value) is not int or not low <= value <= high:
        raise ValueError(f"{name} must be from {low} to {high}, not {value!r:.20}")
    return value
