"""A trained model in memory. models/README.md describes each field as stored."""

import math
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from brainswitch.config.schema import Between
from brainswitch.decode.stages import Stage
from brainswitch.decode.stages.base import MAX_WINDOW_SAMPLES
from brainswitch.errors import UserError
from brainswitch.signal.quality import BURST_MICROVOLTS

MAX_CHANNELS = 128
MAX_CLASSES = 64
MAX_STAGES = 16
MIN_RATE_HZ, MAX_RATE_HZ = 50, 16_000

Probability = Annotated[float, Between(0, 1)]
Seconds = Annotated[float, Between(0, 60)]
Verdict = Literal["usable", "marginal", "unusable"]
_EDGE = 1e-12


@dataclass(frozen=True)
class TriggerSettings:
    threshold: Probability
    release_below: Probability
    dwell_hops: Annotated[int, Between(1, 600)]
    refractory_s: Seconds
    release_hops: Annotated[int, Between(1, 600)] = 1


@dataclass(frozen=True)
class Epoch:
    """The stretch around a cue that a cued model looks at."""

    start_samples: Annotated[int, Between(-MAX_WINDOW_SAMPLES, MAX_WINDOW_SAMPLES)]
    samples: Annotated[int, Between(1, MAX_WINDOW_SAMPLES)]


@dataclass(frozen=True)
class Response:
    """How one class's read-out answered a prompt on held-out trials, as a mean for each trial.

    The mean is over `start_s` to `end_s` after the prompt; a cued model has just one score,
    and its `end_s` is the time between cues in training. Few trials shrink the rise.
    `idle_mean` is of prompted rest, and `spread` is about the resting level of the moment.
    """

    start_s: Seconds
    end_s: Seconds
    active_mean: float
    idle_mean: float
    spread: Annotated[float, Between(1e-6, 1e6)]
    others: dict[str, float] = field(default_factory=dict)
    """Its mean while the wearer tries with each other class. Left out: `idle_mean`."""
    free_mean: float | None = None
    """Its mean in unprompted rest. None: `idle_mean`."""


@dataclass(frozen=True)
class Model:
    """hop -> `stream` -> (`epoch`) -> `features` -> `graph` -> `scoring` -> `trigger`."""

    paradigm: str
    method: str
    rate_hz: Annotated[float, Between(MIN_RATE_HZ, MAX_RATE_HZ)]
    hop_samples: Annotated[int, Between(4, MAX_RATE_HZ // 8)]
    channels: tuple[str, ...]
    classes: tuple[str, ...]
    stream: tuple[Stage, ...]
    features: tuple[Stage, ...]
    graph: bytes
    scoring: tuple[Stage, ...]
    trigger: TriggerSettings
    verdict: Verdict
    idle: str | None = None
    epoch: Epoch | None = None
    burst_microvolts: Annotated[float, Between(1, 1e6)] = BURST_MICROVOLTS
    brain_signal: bool = True
    reads_out: bool = False
    """Prompted readings use the graph's first outputs as they are, not the scores' log odds."""
    responses: dict[str, Response] = field(default_factory=dict)
    resting_signal: dict[str, Any] = field(default_factory=dict)
    """How the cap read at rest in training."""
    learnt_from: tuple[str, ...] = ()
    """A fingerprint of each recording, so that a later model is compared on other trials."""
    estimate: dict[str, Any] = field(default_factory=dict)
    known_answer: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name, limit in (("channels", MAX_CHANNELS), ("classes", MAX_CLASSES)):
            if not 1 <= len(getattr(self, name)) <= limit:
                raise UserError(f"A model has from 1 to {limit} {name}.")
        if max(len(self.stream), len(self.features), len(self.scoring)) > MAX_STAGES:
            raise UserError(f"A model has at most {MAX_STAGES} stages in a row.")

    @property
    def fingerprint(self) -> str:
        """Tells models apart, so that a sensitivity or a warm-up is used only with its own."""
        import hashlib  # OpenSSL takes memory that a plain switch can do without

        facts = repr((self.channels, self.classes, self.trigger.threshold))
        return hashlib.sha256(self.graph + facts.encode()).hexdigest()

    @property
    def hop_s(self) -> float:
        return self.hop_samples / self.rate_hz


def log_odds(probability: float) -> float:
    clamped = min(max(probability, _EDGE), 1 - _EDGE)
    return math.log(clamped / (1 - clamped))


def probability(log_odds: float) -> float:
    return 0.5 + 0.5 * math.tanh(log_odds / 2)
