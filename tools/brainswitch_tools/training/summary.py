"""What training found, for a person and for a script."""

from dataclasses import asdict
from typing import Any

from brainswitch.conversation.expectations import expectations
from brainswitch.decode.abilities import abilities
from brainswitch.decode.model import Model
from brainswitch_tools.training.estimate import USABLE_CHARACTERS_PER_MIN, Estimate, FlashEstimate
from brainswitch_tools.training.result import Training
from brainswitch_tools.training.trial_scores import trial_scores

_MEANINGS = {
    "usable": "It caught at least 7 attempts in 10, within the budget of false presses.",
    "marginal": (
        "It beats chance, but misses or errs too often to act alone. "
        "Use it with confirmation: yes/no or scanning."
    ),
    "unusable": "It was not shown to beat chance. Its presses may mean nothing.",
    "too few tries": "There are too few trials to tell whether it works. Record more.",
}
_FLASH_MEANINGS = _MEANINGS | {
    "usable": (
        "It tells wanted flashes from the others well enough to write "
        f"{USABLE_CHARACTERS_PER_MIN:g} characters a minute or more."
    ),
    "marginal": (
        "It tells wanted flashes from the others, but each choice will take many. "
        "Expect slow answers and slow writing."
    ),
    "unusable": "It was not shown to tell wanted flashes from the others well enough to choose by.",
}
EXPECT_HEADING = "What to expect, on a day like this one"


def meaning(estimate: Estimate) -> str:
    meanings = _FLASH_MEANINGS if isinstance(estimate, FlashEstimate) else _MEANINGS
    return meanings[estimate.verdict_in_words]


def as_json(training: Training) -> dict[str, Any]:
    model = training.model
    return {
        "verdict": model.verdict,
        "estimate": model.estimate,
        "expect": expected(model),
        "paradigm": model.paradigm,
        "method": model.method,
        "classes": model.classes,
        "channels": model.channels,
        "rate": model.rate_hz,
        "mains": training.dataset.setup.mains_hz,
        "threshold": None if abilities(model).watches_flashes else model.trigger.threshold,
        "brain_signal": model.brain_signal,
        "candidates": candidates(training),
        "notes": training.findings.sentences,
        "warnings": training.warnings,
    }


def expected(model: Model) -> dict[str, float] | None:
    """How fast a conversation should go. None for a model that could not hold one."""
    pace = None if model.verdict == "unusable" else expectations(model)
    return asdict(pace) if pace else None


def what_to_expect(model: Model) -> list[tuple[str, str]]:
    if (pace := expected(model)) is None:
        return []
    rows = [
        ("A yes or no", f"about {pace['answer_s']:.0f} seconds"),
        ("Writing", f"about {pace['characters_per_min']:.1f} characters a minute"),
    ]
    if not abilities(model).watches_flashes:
        rows.append(("AAC device", f"set its scan step to {pace['scan_step_s']:.1f} seconds"))
    return rows


def candidates(training: Training) -> list[dict[str, Any]]:
    """Out-of-fold figures that the choice was made on, so the winner's are a little kind."""
    return [
        {
            "method": each.fitter.method.name,
            "summary": each.fitter.method.summary,
            "auc": trial_scores(training.dataset, each.scores, each.fitter.method.lag_s).auc(),
            "log_loss": each.calibration.loss,
            "chosen": each is training.choice.best,
        }
        for each in training.choice.candidates
    ]


def figures(estimate: Estimate) -> list[tuple[str, str]]:
    """Each held-out figure's name, and its value in words."""
    luck = "< 0.001" if estimate.p_value < 0.001 else f"= {estimate.p_value:.3f}"
    against_chance = f"where chance is 0.50 (p {luck})"
    if isinstance(estimate, FlashEstimate):
        low, high = estimate.auc_interval
        return [
            ("Flashes", f"{estimate.flashes}, of which {estimate.trials} were wanted"),
            ("ROC area", f"{estimate.auc:.2f} a flash ({low:.2f} to {high:.2f}), {against_chance}"),
        ]
    low, high = estimate.hit_interval
    fewest, most = estimate.false_per_min_interval
    rows = [
        ("Hits", f"{estimate.hit:.0%} of {estimate.trials} attempts ({low:.0%} to {high:.0%})"),
        (
            "False presses",
            f"{estimate.false_per_min:.1f} a minute ({fewest:.1f} to {most:.1f}), over "
            f"{estimate.idle_minutes:.1f} min; the budget is {estimate.false_per_min_budget:g}",
        ),
    ]
    if estimate.delay_s_interval is not None:
        soonest, latest = estimate.delay_s_interval
        rows.append(("Delay", f"{estimate.delay_s:.1f} s ({soonest:.1f} to {latest:.1f})"))
    if estimate.wrong:
        rows.append(("Wrong class", f"{estimate.wrong:.0%} of attempts"))
    return [
        *rows,
        (
            "Trials right",
            f"{estimate.accuracy:.1%} as a mean over the kinds of trial, "
            f"where chance is {estimate.chance_accuracy:.1%}",
        ),
        ("ROC area", f"{estimate.auc:.2f}, {against_chance}"),
    ]


def as_text(training: Training) -> str:
    model, findings = training.model, training.findings
    verdict = training.estimate.verdict_in_words
    rows = [*findings.rows, *figures(training.estimate)]
    pace = [f"  {name:<14} {value}" for name, value in what_to_expect(model)]
    expected = [f"{EXPECT_HEADING}:", *pace, ""] if pace else []
    measured = [
        "On data that it was not trained on (95% intervals in brackets):",
        *(f"  {name:<14} {value}" for name, value in rows),
        *(f"\n{sentence}" for sentence in findings.sentences),
        "",
    ]
    return "\n".join(
        [
            f"Verdict: {verdict}. {meaning(training.estimate)}",
            "",
            # A paradigm's own figures are what it was trained for, so they lead.
            *(measured + expected if findings.rows else expected + measured),
            f"Method: {training.choice.best.fitter.method.summary}.",
            f"Signal: {model.rate_hz:g} Hz, {', '.join(model.channels)}.",
        ]
    )
