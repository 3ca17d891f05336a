"""Deliberate blinks or a jaw clench. Not a brain signal, but often the quickest switch."""

from brainswitch_tools.dataset.trials import Dataset
from brainswitch_tools.learners.classifiers import logistic
from brainswitch_tools.learners.covariances import fit_power
from brainswitch_tools.learners.filter_design import reachable
from brainswitch_tools.learners.method import Method, Paradigm
from brainswitch_tools.paradigms.streams import accumulation, covariances

BANDS = ((1.0, 6.0), (20.0, 45.0))  # eyelids, jaw
SHORT_S, LONG_S = 0.5, 1.2


def methods(dataset: Dataset) -> list[Method]:
    setup = dataset.setup
    bands = reachable(BANDS, setup.rate_hz)
    return [
        Method(
            name=name,
            summary=f"eyelid and jaw activity over {window_s:g} s (not a brain signal)",
            stream=covariances(setup, bands, window_s),
            fit_features=fit_power,
            learner=logistic(0.1),
            smoothing=(accumulation(setup, window_s / 3),),
            lag_s=window_s + 0.3,
            prompt_s=(window_s, window_s + 0.5),
            bands=bands,
        )
        # Only the long window can tell a run of blinks from an ordinary one.
        for name, window_s in (("quick", SHORT_S), ("sustained", LONG_S))
    ]


# What the quality gate would call a burst in EEG is here the signal.
PARADIGM = Paradigm(methods, brain_signal=False, burst_microvolts=5000.0)
