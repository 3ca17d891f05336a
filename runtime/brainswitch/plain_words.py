"""A message written for whoever installs the device, cut down to what a family can act on."""

import re

_TECHNICAL = re.compile(r"\[\[?[a-z_]+\]\]?|`|(?<![\w-])--[a-z]|\b[a-z_]+ = |\bpip install|sudo ")
_SENTENCE_END = re.compile(r"(?<=[.?!])\s+|\s*\n\s*")
_CLAUSE_END = re.compile(r"(, or |, and |: |; )")


def for_family(text: str) -> str:
    """Without the clauses that name a flag, a command or a config key. It may come out empty."""
    return " ".join(filter(None, map(_sentence, _SENTENCE_END.split(text.strip()))))


def _sentence(sentence: str) -> str:
    if not _TECHNICAL.search(sentence):
        return sentence
    parts = ["", *_CLAUSE_END.split(sentence.rstrip("."))]
    kept: list[str] = []
    is_dropping = False
    for joint, clause in zip(parts[::2], parts[1::2], strict=True):
        # Only an alternative still makes sense without what came before it.
        is_dropping = bool(_TECHNICAL.search(clause)) or (is_dropping and joint != ", or ")
        if not is_dropping:
            kept.append(joint + clause if kept else clause[:1].upper() + clause[1:])
    return "".join(kept) + "." if kept else ""
