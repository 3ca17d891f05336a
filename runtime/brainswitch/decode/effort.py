"""Which of a model's classes is the wearer's effort: the one that presses, wakes and selects."""

from collections.abc import Sequence


def effort_class(classes: Sequence[str]) -> str:
    """The class called yes, or else the first that is not called no."""
    not_no = (name for name in classes if name.casefold() != "no")
    return class_called(classes, "yes") or next(not_no, classes[0])


def effort_first(classes: Sequence[str]) -> tuple[str, ...]:
    """The order in which classes get jacks, keys and words."""
    effort = effort_class(classes)
    return (effort, *(name for name in classes if name != effort))


def class_called(classes: Sequence[str], word: str) -> str | None:
    return next((name for name in classes if name.casefold() == word), None)
