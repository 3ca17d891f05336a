"""A message written for whoever installs the device, cut down to what a family can act on."""

import re

_TECHNICAL = re.compile(r"\[\[?[a-z_]+\]\]?|`|(?<![\w-])--[a-z]|\b[a-z_]+ = |\bpip install|sudo ")
_SENTENCE_END = re.compile(r"(?<=[.?!])\s+|\s*\n\s*")
_CLAUSE_END = re.compile(r"(, or |, and |: |; )")
_QUOTED = re.compile(r"“[^”]*”|(?<!\w)'[^']*'(?!\w)")
_MISFIT = r"The model does not fit the signal\.\s+Model: .*?Signal: .*?"
_ANOTHER_MODEL = "Use the wiring that it was made for, or train a new model."
_REWORDED = {
    _MISFIT + r"Add (.*?), or train with .*": (
        rf"The model needs electrodes that are not wired here: \1. {_ANOTHER_MODEL}"
    ),
    _MISFIT + r"Train with --rate .*": (
        f"The model was made for another board or number of electrodes. {_ANOTHER_MODEL}"
    ),
    r"(?<=is not a brainswitch model) \(.*\)(?=\. )": "",
    r"Cannot write .*: (.*)\. Choose another place\.": (
        r"That could not be stored: \1. The memory card may be full or worn out."
    ),
}


def for_family(text: str) -> str:
    """Without the clauses that name a flag, a command or a config key. It may come out empty."""
    for pattern, words in _REWORDED.items():
        text = re.sub(pattern, words, text, flags=re.DOTALL)
    return " ".join(filter(None, map(_sentence, _SENTENCE_END.split(text.strip()))))


def _sentence(sentence: str) -> str:
    if not _TECHNICAL.search(_QUOTED.sub("", sentence)):  # a family's own words may be anything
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
