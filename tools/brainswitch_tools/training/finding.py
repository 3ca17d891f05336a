"""Figures that only one paradigm has. They lead the summary and the report."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Findings:
    values: dict[str, float] = field(default_factory=dict)
    """Added to the estimate in the JSON and in the model."""
    rows: list[tuple[str, str]] = field(default_factory=list)
    """Each figure's name, and its value in words."""
    sentences: list[str] = field(default_factory=list)
    charts: dict[str, Callable[["Figure"], None]] = field(default_factory=dict)
    """By caption, what draws each on an empty figure."""
