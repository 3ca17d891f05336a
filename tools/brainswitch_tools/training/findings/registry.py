"""Which paradigms have findings of their own."""

from collections.abc import Callable

from brainswitch_tools.training.finding import Findings
from brainswitch_tools.training.findings.formant import vowel_findings
from brainswitch_tools.training.findings.p300 import flash_findings
from brainswitch_tools.training.findings.phoneme import phoneme_findings
from brainswitch_tools.training.findings.sequence import sequence_findings
from brainswitch_tools.training.result import Training

_FINDERS: dict[str, Callable[[Training], Findings]] = {
    "formant": vowel_findings,
    "p300": flash_findings,
    "phoneme": phoneme_findings,
    "sequence": sequence_findings,
}


def findings_of(training: Training) -> Findings:
    find = _FINDERS.get(training.model.paradigm)
    return Findings() if find is None else find(training)
