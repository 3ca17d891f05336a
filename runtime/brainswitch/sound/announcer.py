"""Which faults have lasted long enough to be spoken, and when to speak them again."""

import math
from collections.abc import Mapping

from brainswitch.config.outputs import StatusSettings
from brainswitch.events import Fault
from brainswitch.text.language import Language
from brainswitch.text.language.faults import fault_in

RELAPSE_S = 3.0
"""A fault that is back within this time left no room for a press, and counts as the same one."""
_SAID_ONCE = ("log", "recording", "console")  # they do not cost the wearer a word
_NEVER_SAID = ("speech",)


class Announcer:
    def __init__(self, settings: StatusSettings, language: Language) -> None:
        self._settings = settings
        self._language = language
        self._due_s: dict[str, float] = {}
        self._began_s: dict[str, float] = {}
        self._ended_s: dict[str, float] = {}
        self._lasting: set[str] = set()

    def words(self, faults: Mapping[str, Fault], now_s: float) -> str:
        """What to say now, if anything, given the faults in force by source."""
        self._follow([source for source in faults if source not in _NEVER_SAID], now_s)
        sentences = [self._language.words("Working again.")] if self._has_healed(now_s) else []
        for source in self._began_s:
            if self._due_s[source] <= now_s:
                wait_s = math.inf if source in _SAID_ONCE else self._settings.repeat_after_s
                self._due_s[source] = now_s + wait_s
                sentences.append(fault_in(self._language, faults[source]))
        return " ".join(dict.fromkeys(sentences))

    def _follow(self, sources: list[str], now_s: float) -> None:
        for source in self._began_s.keys() - sources:
            del self._began_s[source]
            # After the all-clear, a relapse is news again.
            self._ended_s[source] = -math.inf if source in self._lasting else now_s
        for source in sources:
            if source not in self._began_s:
                self._began_s[source] = now_s
                if now_s - self._ended_s.get(source, -math.inf) > RELAPSE_S:
                    self._due_s[source] = now_s + self._settings.speak_after_s

    def _has_healed(self, now_s: float) -> bool:
        """Only an unbroken fault has an end worth telling: one that comes and goes may be back."""
        were_lasting = self._lasting
        self._lasting = {
            source
            for source, began_s in self._began_s.items()
            if source not in _SAID_ONCE and began_s + self._settings.speak_after_s <= now_s
        }
        return bool(were_lasting) and not self._lasting
