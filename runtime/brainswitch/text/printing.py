"""Events as lines of text, for people or for scripts."""

import json

from brainswitch.events import Event, Fault, Score


def json_line(event: Event) -> str:
    return json.dumps(event.as_json())


def plain_line(event: Event) -> str:
    if isinstance(event, Fault):
        detail = f"{event.reason} {event.remedy}"
    elif isinstance(event, Score):
        detail = "  ".join(f"{name} {score:.2f}" for name, score in event.scores.items())
    else:
        detail = " ".join(
            str(v) for k, v in event.as_json().items() if k not in ("event", "t", "spoken")
        )
    return printable(f"{event.t:8.1f} s  {event.name:<9} {detail}".rstrip())


def printable(text: str) -> str:
    """`text` without the control characters by which a label could drive a terminal."""
    return "".join(c if c.isprintable() or c == "\n" else "?" for c in text)
