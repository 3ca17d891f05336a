"""The rematch on today's warm-up alone: is a model that has learnt from it better today?

Training's own folds cannot say. They hold a warm-up out whole, so the model that is tested on it
has learnt nothing of today, and at best ties with the current one.
"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace

from brainswitch.decode.model import Model
from brainswitch_tools.recordings import Recording
from brainswitch_tools.training.folds import Fold
from brainswitch_tools.training.held_out import hold_out
from brainswitch_tools.training.rematch import Rematch, Replay, fingerprint, rematch
from brainswitch_tools.training.result import Training
from brainswitch_tools.training.selection import Chooser

LEAST_AUC = 0.7
"""With a dozen trials of each kind, guessing gets this far about 1 time in 20."""


@dataclass(frozen=True)
class TodaysRematch(Rematch):
    on_today: bool = True


def rematch_today(
    training: Training, own: Sequence[Recording], current: Model, replay: Replay
) -> Rematch:
    """Each stretch of today is scored by a training, with all its choices, on everything else.

    If today is too short for that, it is the plain rematch, on whatever is new to `current`.
    """
    dataset = training.dataset
    fitters = [each.fitter for each in training.choice.candidates]
    chooser = Chooser(fitters, training.referee, None, on_step=lambda: None)
    stretches = chooser.folds(dataset.today) if dataset.today.any() else []
    if not stretches:
        return rematch(training, own, current, replay)
    folds = [Fold(each.train | ~dataset.today, each.test) for each in stretches]
    tested = replace(training, held_out=hold_out(dataset, chooser, folds))
    # Counted as learnt, the earlier days are not replayed, and a model with no list gets one.
    earlier = map(fingerprint, own[: -dataset.setup.options.today_runs])
    rival = replace(current, learnt_from=(*current.learnt_from, *earlier))
    contest = rematch(tested, own, rival, replay)
    if contest.auc is None:
        return rematch(training, own, current, replay)
    if contest.better and contest.auc < LEAST_AUC:
        words = (
            f"Neither model reads today's warm-up: the new one's ROC area is {contest.auc:.2f}, "
            f"and the current one's {contest.current_auc:.2f}. Keep the current one."
        )
        contest = replace(contest, better=False, words=words)
    return TodaysRematch(**asdict(contest))
