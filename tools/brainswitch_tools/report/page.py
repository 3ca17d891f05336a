"""Lays the report out. Every word that reaches the page goes through `_tag`'s escaping."""

import base64
import io
import logging
import warnings
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from html import escape
from importlib.resources import files

import matplotlib
from matplotlib.figure import Figure

from brainswitch import __version__
from brainswitch.decode.abilities import abilities
from brainswitch.models.catalogue import describe_model
from brainswitch_tools.report import performance, signal
from brainswitch_tools.report.advice import next_steps
from brainswitch_tools.training import summary
from brainswitch_tools.training.result import Training

log = logging.getLogger(__name__)

_CHART_STYLE = {
    "text.parse_math": False,  # a label with a dollar sign is still text
    "axes.spines.top": False,
    "axes.spines.right": False,
}


def render_report(training: Training, name: str, ranked: Sequence[Training] = ()) -> str:
    """`ranked` are all the ways in that a screening tried, best first."""
    with matplotlib.rc_context(_CHART_STYLE):  # type: ignore[arg-type]
        body = [*_for_the_carer(training, name), *_ranking(ranked)]
        body += [*_held_out(training), *_details(training)]
    style = files(__package__).joinpath("style.css").read_text("utf-8")
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"{_tag('title', f'brainswitch: {name}')}<style>{style}</style></head><body><main>\n"
        + "\n".join(body)
        + "\n</main></body></html>\n"
    )


def _for_the_carer(training: Training, name: str) -> Iterable[str]:
    model, findings = training.model, training.findings
    yield _tag("h1", f"How well does {name} work?")
    yield _tag("p", f"{model.paradigm}: {', '.join(model.classes)}", "quiet")
    verdict = training.estimate.verdict_in_words
    yield f'<section class="verdict {verdict.replace(" ", "-")}">'
    yield _tag("h2", verdict.capitalize()) + _tag("p", summary.meaning(training.estimate))
    yield "</section>"
    if pace := summary.what_to_expect(model):
        yield _tag("h2", summary.EXPECT_HEADING) + _table(pace)
    yield _tag("h2", "On data that it was not trained on")
    rows = [*findings.rows, *summary.figures(training.estimate)]
    if not abilities(model).watches_flashes:
        speed = f"{training.estimate.bits_per_min:.1f} bits a minute, at the recording's pace"
        rows.append(("Information", speed))
    yield _table(rows)
    yield _tag("p", "The true figure probably (95%) lies in the range in brackets.", "quiet")
    yield from (_tag("p", sentence) for sentence in findings.sentences)
    if training.warnings:
        yield _tag("h2", "Take care") + _list(training.warnings)
    yield _tag("h2", "What to try next") + _list(next_steps(training))


def _ranking(ranked: Sequence[Training]) -> Iterable[str]:
    rows = [
        (
            describe_model(each.model)["title"],
            each.estimate.verdict_in_words,
            _pace(each),
            f"{each.estimate.auc:.2f}",
            "" if each.model.brain_signal else "not a brain signal",
        )
        for each in ranked
    ]
    if rows:
        yield _tag("h2", "The ways in, best first")
        yield _table(rows, ("Way in", "Verdict", "Characters a minute", "ROC area", ""))


def _pace(training: Training) -> str:
    pace = summary.expected(training.model)
    return f"{pace['characters_per_min']:.1f}" if pace else ""


def _held_out(training: Training) -> Iterable[str]:
    yield _tag("h2", "A closer look")
    for caption, draw in training.findings.charts.items():
        yield _chart(caption, draw)
    if abilities(training.model).watches_flashes:
        return
    yield _tag("h3", "Hits against false presses")
    yield _chart(
        "Up and to the left is better. Each dot is one setting of the sensitivity control.",
        partial(performance.trade_off, training),
    )
    yield _tag("h3", "Timeline")
    yield _chart(
        "The held-out score over the first minutes. Shading is an attempt, the dashed line is "
        "the threshold, and a triangle is a press. A gap is signal that was too bad to use.",
        partial(performance.timeline, training),
    )
    yield _tag("h3", "ROC curve and confusion matrix")
    yield _chart(
        "Whole trials. A curve far above the dotted line, and large counts on the diagonal, "
        "are good.",
        partial(performance.roc_and_confusion, training),
    )


def _rhythms(training: Training) -> Iterable[str]:
    dataset, model, spectra = training.dataset, training.model, signal.class_spectra(training)
    yield _tag("h3", "Scalp maps")
    yield _chart(
        "Where each rhythm weakens (blue) or grows (red) in an attempt. Red at 30-45 Hz suggests "
        "muscle; red at the forehead in the lowest band suggests the eyes.",
        partial(signal.scalp_maps, dataset, spectra),
    )
    if "csp" in model.method:
        weights = model.features[0].parameters["weights"]
        yield _chart("The CSP patterns.", partial(signal.csp_patterns, training, weights))
    yield _tag("h3", "Spectra by class")
    yield _chart(
        "At the electrodes where the classes differ most.",
        partial(signal.spectra_by_class, dataset, spectra),
    )
    if training.band_shares:
        yield _tag("h3", "The bands that the model leans on")
        shares = training.band_shares.items()
        yield _table([(f"{low:g}-{high:g} Hz", f"{share:.0%}") for (low, high), share in shares])


def _details(training: Training) -> Iterable[str]:
    dataset, model = training.dataset, training.model
    yield _tag("h2", "For the therapist or engineer")
    if not abilities(model).watches_flashes:
        yield from _rhythms(training)
    yield _tag("h3", "Candidates compared")
    yield _table(
        [
            (
                each["method"],
                each["summary"],
                f"{each['auc']:.2f}",
                f"{each['log_loss']:.2f}",
                "chosen" * each["chosen"],
            )
            for each in summary.candidates(training)
        ],
        ("Method", "What it is", "ROC area", "Log loss", ""),
    )
    yield _tag("p", "The choice was made on these figures, so they flatter the winner.", "quiet")
    yield _tag("h3", "Data")
    yield _table(
        [
            ("Recordings", ", ".join(run.recording.name for run in dataset.runs)),
            ("Signal", f"{model.rate_hz:g} Hz, {', '.join(model.channels)}"),
            ("Withheld", f"{training.estimate.withheld:.1%} of the signal was too bad to use"),
            ("Tested", f"in {training.estimate.folds} parts, each by a model that never saw it"),
        ]
    )
    notice = "It is not a medical device, and must never be anyone's only way to call for help."
    yield _tag("p", f"Made by brainswitch {__version__}. {notice}", "quiet")


def _tag(name: str, text: str, css_class: str = "") -> str:
    attribute = f' class="{css_class}"' if css_class else ""
    return f"<{name}{attribute}>{escape(text)}</{name}>"


def _list(items: Iterable[str]) -> str:
    return f"<ul>{''.join(_tag('li', item) for item in items)}</ul>"


def _table(rows: Iterable[Sequence[str]], headings: Sequence[str] = ()) -> str:
    lines = ["".join(_tag("th", each) for each in headings)] if headings else []
    lines += [_tag("th", row[0]) + "".join(_tag("td", each) for each in row[1:]) for row in rows]
    return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"


def _chart(caption: str, draw: Callable[[Figure], None]) -> str:
    figure, buffer = Figure(figsize=(9, 3.6), dpi=100, layout="constrained"), io.BytesIO()
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # the text beside it is whole
            draw(figure)
            figure.savefig(buffer, format="png")
    except Exception as error:  # the verdict and the figures must reach the carer regardless
        log.warning("A chart in the report could not be drawn: %.200s", error)
        return _tag("p", "This chart could not be drawn.", "quiet")
    source = f"data:image/png;base64,{base64.b64encode(buffer.getvalue()).decode()}"
    image = f'<img alt="{escape(caption)}" src="{source}">'
    return f"<figure>{image}{_tag('figcaption', caption)}</figure>"
