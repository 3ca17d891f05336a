"""Labels like `13Hz`, which name a flickering light by its frequency."""

import re

FREQUENCY = re.compile(r"(\d+(?:\.\d+)?) ?Hz", re.IGNORECASE)


def named_hz(label: str) -> float | None:
    match = FREQUENCY.fullmatch(label)
    return float(match[1]) if match else None
