"""What training ends with."""

from dataclasses import dataclass
from pathlib import Path

from brainswitch.decode.bundle import pack, unpack
from brainswitch.decode.model import Model
from brainswitch.storage.files import write_atomically
from brainswitch_tools.dataset.trials import Dataset
from brainswitch_tools.learners.filter_design import Band
from brainswitch_tools.training.estimate import Estimate
from brainswitch_tools.training.finding import Findings
from brainswitch_tools.training.held_out import HeldOut
from brainswitch_tools.training.presses import Referee, Tally
from brainswitch_tools.training.selection import Choice
from brainswitch_tools.training.trial_scores import TrialScores


@dataclass(frozen=True)
class Training:
    """A model, and all that the summary and the report say about it."""

    model: Model
    estimate: Estimate
    warnings: list[str]
    dataset: Dataset
    choice: Choice
    held_out: HeldOut
    trials: TrialScores
    referee: Referee
    band_shares: dict[Band, float]
    findings: Findings = Findings()

    def tally(self, sensitivity: float = 0.0) -> Tally:
        """Held-out presses, at this setting of the sensitivity control."""
        frames = self.choice.best.fitter.frames
        return self.referee.tally(self.held_out.presses(sensitivity), self.dataset.own, frames)


def save_model(model: Model, path: Path) -> None:
    data = pack(model)
    unpack(data, str(path))  # never replace a good file with one that would not load
    write_atomically(path, data)
