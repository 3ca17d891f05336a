"""What `sequence` and `phoneme` both report."""

from dataclasses import dataclass

import numpy as np

from brainswitch.signal.stream import Floats
from brainswitch_tools.dataset.trials import Dataset, Indices
from brainswitch_tools.training.chance import in_split_block
from brainswitch_tools.training.estimate import share_interval
from brainswitch_tools.training.result import Training


@dataclass(frozen=True)
class Guesses:
    """The wearer's attempts at a class that had clean signal. Idle trials are not among them."""

    values: Floats
    """Attempts x classes."""
    targets: Indices

    @property
    def best(self) -> Indices:
        return np.asarray(self.values.argmax(axis=1))

    @property
    def accuracy(self) -> float:
        return float(np.mean(self.best == self.targets))

    @property
    def chance(self) -> float:
        """What always naming the commonest class would score."""
        return float(np.bincount(self.targets).max() / len(self.targets))

    def in_words(self) -> str:
        low, high = share_interval(int(np.sum(self.best == self.targets)), len(self.targets))
        return (
            f"{self.accuracy:.1%} of {len(self.targets)} attempts ({low:.1%} to {high:.1%}), "
            f"where chance is {self.chance:.1%}"
        )


def top_1(dataset: Dataset, values: Floats) -> Guesses:
    """`values` are held out, rows x classes, and NaN for a row that was not tested."""
    tested = (dataset.target >= 0) & ~np.isnan(values[:, 0])
    return Guesses(values[tested], dataset.target[tested])


def top_1_row(training: Training, guesses: Guesses) -> tuple[str, str]:
    is_flattered = in_split_block(training.held_out, training.trials).any()
    caveat = "; flattered, since its blocks were also learnt from" if is_flattered else ""
    return "Top-1", guesses.in_words() + caveat


def forced_choice_caution(dataset: Dataset) -> list[str]:
    if dataset.setup.labels.idle is not None:
        return []
    return [
        "There were no trials of doing nothing, so this model names a class whatever the wearer "
        "does. `run` refuses it, unless [prompt] has allow_forced_choice = true."
    ]
