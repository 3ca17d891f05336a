"""Which faults have lasted long enough to be spoken, and when to speak them again."""

import math
from collections.abc import Mapping

from brainswitch.config.outputs import StatusSettings
from brainswitch.events import Fault

ALL_CLEAR = "Working again."
_SAID_ONCE = ("log", "recording", "console")  # they do not cost the wearer a word
_NEVER_SAID = ("speech",)


class Announcer:
    def __init__(self, settings: StatusSettings) -> None:
        self._settings = settings
        self._due_s: dict[str, float] = {}
        self._spoken: set[str] = set()

    def words(self, faults: Mapping[str, Fault], now_s: float) -> str:
        """What to say now, if anything, given the faults in force by source."""
        first_due_s = now_s + self._settings.speak_after_s
        self._due_s = {
            source: self._due_s.get(source, first_due_s)
            for source in faults
            if source not in _NEVER_SAID
        }
        sentences = []
        for source, due_s in self._due_s.items():
            if due_s <= now_s:
                wait_s = math.inf if source in _SAID_ONCE else self._settings.repeat_after_s
                self._due_s[source] = now_s + wait_s
                self._spoken.add(source)
                sentences += [faults[source].reason, faults[source].remedy]
        was_complaining = bool(self._spoken.difference(_SAID_ONCE))
        self._spoken &= faults.keys()
        if was_complaining and not self._spoken.difference(_SAID_ONCE):
            sentences.insert(0, ALL_CLEAR)
        return " ".join(sentences)
