"""The ways in. A new one is a module with a `PARADIGM`, and its name in this table."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from brainswitch_tools.learners.method import Paradigm

PARADIGMS = (
    "imagery",
    "ssvep",
    "alpha",
    "muscle",
    "scan",
    "formant",
    "sequence",
    "phoneme",
    "p300",
)


def load_paradigm(name: str) -> "Paradigm":
    paradigm: Paradigm = import_module(f"{__name__}.{name}").PARADIGM
    return paradigm
