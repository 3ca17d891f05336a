"""Events with nothing left from which the wearer's words could be read."""

from typing import Any

# Any other is left out whole, so that a new kind of event cannot leak. Even a prompt or an offer
# spells out a draft.
_WORDLESS = frozenset(
    {"log", "ready", "console", "fault", "recovered", "paused", "resumed", "standby", "woke"}
    | {"press", "release", "pulse", "score", "cue", "chime", "called", "ring", "call-ended"}
    | {"prompt", "finished", "warm-up", "can-call", "cap", "rhythm"}
)


def without_words(record: dict[str, Any]) -> dict[str, Any] | None:
    """`record` is an event as JSON. None if nothing of it may stay."""
    if record["event"] not in _WORDLESS:
        return None
    if record.get("code") == "internal":  # it quotes an exception, which may quote anything
        return record | {"reason": f"The {record.get('source')} output failed."}
    return {key: value for key, value in record.items() if key != "about"}
