"""The published vowel synthesiser (Brumberg et al.): imagined movements steer two formants."""

import math
from functools import partial

import numpy as np

from brainswitch.conversation.voicing.vowels import VOWELS_HZ, pull_towards
from brainswitch.decode.abilities import by_class
from brainswitch.decode.stages import Stage
from brainswitch.errors import UserError
from brainswitch.signal.stream import Floats
from brainswitch_tools.dataset.trials import Dataset, Setup
from brainswitch_tools.learners.kalman import learn_kalman
from brainswitch_tools.learners.method import Method, Paradigm
from brainswitch_tools.paradigms.streams import filtered

BAND = (7.0, 15.0)
AMPLITUDE_S = 0.3
HISTORY_S = 2.0
INTENTION_S = 3.0
"""How long the filter expects an intention to last."""
LAG_S = 1.0
USUAL_VOWELS = {"right": "a", "left": "u", "feet": "i"}
FEWEST_CHANNELS = 3


def methods(dataset: Dataset) -> list[Method]:
    setup = dataset.setup
    if len(setup.channels) < FEWEST_CHANNELS:
        raise UserError(
            f"A common average reference needs at least {FEWEST_CHANNELS} channels. Use more."
        )
    pulls, steps = _pulls(setup), setup.hops(HISTORY_S)
    each = {"band": 0, "spatial": np.eye(len(setup.channels)), "temporal": np.eye(steps)}
    persistence = math.exp(-setup.hop_s / INTENTION_S)
    return [
        Method(
            name="kalman",
            summary="7-15 Hz amplitude and a Kalman filter to formant velocity, as published",
            stream=(
                *filtered(setup, [BAND]),
                Stage("window", {"samples": setup.samples(AMPLITUDE_S)}),
                Stage("amplitude"),
                Stage("window", {"samples": steps}),
            ),
            fit_features=lambda _: (Stage("bins", {"parts": [{**each, "power": False}]}),),
            learner=partial(learn_kalman, pulls=pulls, steps=steps, persistence=persistence),
            smoothing=(Stage("velocity", {"pulls": pulls}),),
            lag_s=LAG_S,
        )
    ]


def _pulls(setup: Setup) -> Floats:
    """Classes x formants, in bark/s."""
    classes, choices = setup.labels.classes, ", ".join(VOWELS_HZ)
    if setup.options.vowels:
        vowels = by_class(setup.options.vowels, classes, "--vowels")
    else:
        vowels = {name: USUAL_VOWELS.get(name.casefold(), "") for name in classes}
    for name in classes:
        if vowels.get(name) not in VOWELS_HZ:
            raise UserError(
                f"The class {name!r} needs one of the vowels {choices}. Give each class its own, "
                "as in --vowels right=a,left=u,feet=i, or leave it out of --classes."
            )
    if len(set(vowels.values())) < len(classes):
        raise UserError("Two classes have the same vowel. Merge them with + in --classes.")
    return np.array([pull_towards(vowels[name]) for name in classes])


PARADIGM = Paradigm(methods)
