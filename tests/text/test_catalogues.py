"""Every text for the wearer is in every catalogue, with its fields."""

import ast
from functools import cache
from pathlib import Path
from string import Formatter

import pytest

import brainswitch
import brainswitch_tools
from brainswitch.calibration.plan import QUESTIONS
from brainswitch.calibration.protocol import load_preset, preset_names
from brainswitch.events import Fault
from brainswitch.signal import electrodes
from brainswitch.sound import device as sound_device
from brainswitch.text import labels
from brainswitch.text.language import languages, load_language
from brainswitch.text.language.faults import SENTENCES, fault_in

TRANSLATED = [code for code in languages() if code != "en"]


def fields(text):
    return {name for _, name, _, _ in Formatter().parse(text) if name is not None}


def literals(node):
    if isinstance(node, ast.IfExp):
        return literals(node.body) + literals(node.orelse)
    return [node.value] if isinstance(node, ast.Constant) and isinstance(node.value, str) else []


def name_of(node):
    return getattr(node, "attr", None) or getattr(node, "id", None)


@cache
def calls(*names):
    """Where each call of one of these is, as a function or a method, and its syntax."""
    return [
        (f"{path.name}:{node.lineno}", node)
        for package in (brainswitch, brainswitch_tools)
        for path in sorted(Path(package.__file__).parent.rglob("*.py"))
        for source in [path.read_text("utf-8")]
        if any(f"{name}(" in source for name in names)
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Call) and name_of(node.func) in names and node.args
    ]


def protocol_texts(name):
    protocol = load_preset(name)
    yield protocol.title
    for part in protocol.parts:
        yield from (part.introduction, *part.scan_items, *part.copy)
        for task in part.tasks:
            yield from (task.say, task.then_say, task.explain)


def fault_codes():
    """Each code that the source gives a fault, or hands to something that makes one."""
    places = {"Problem": 0, "SoundError": 0, "_failure": 0, "_blame": 0, "Fault": 3}
    codes, passed_on = {*electrodes._ADVICE, sound_device.NO_AUDIO, sound_device.STUCK}, set()
    for _, call in calls(*places):
        code = call.args[places[name_of(call.func)]]
        codes.update(literals(code))
        passed_on.update([] if literals(code) else [ast.unparse(code)])
    # A new name here may hide a code: add where its values come from, above.
    assert passed_on <= {"code", "self.code", "NO_AUDIO", "STUCK", "str(bad[0].trouble)"}
    return codes


def test_each_call_gives_the_fields_of_its_text_and_none_builds_its_text():
    assert any(literals(call.args[0]) == ["My phrases"] for _, call in calls("words", "_words"))
    for place, call in calls("words", "_words"):
        assert not isinstance(call.args[0], ast.JoinedStr | ast.BinOp), place
        given = {keyword.arg for keyword in call.keywords}
        for text in literals(call.args[0]):
            assert None in given or fields(text) <= given, place


@pytest.mark.parametrize("code", TRANSLATED)
def test_the_catalogue_has_every_text(code):
    marked = calls("words", "_words") + calls("translatable")
    texts = {text for _, call in marked for text in literals(call.args[0])}
    texts.update(*map(protocol_texts, preset_names()), *QUESTIONS.values())
    texts.update(labels._TITLES.values())
    assert sorted(texts - {""} - load_language(code).catalogue.keys()) == []


def test_every_fault_code_has_a_sentence():
    codes = fault_codes()
    assert {"railed", "noisy", "no-voice", "too-fast", "board-off"} <= codes
    assert sorted(codes - SENTENCES.keys()) == []


def test_a_fault_is_said_by_its_code_except_in_english():
    english, french = load_language("en"), load_language("fr")
    fault = Fault(0, "C3 is flat.", "Press it down, or set [board] gain.", "flat")
    assert fault_in(english, fault) == "C3 is flat. Press it down."
    assert fault_in(french, fault).startswith("Une électrode ne fait pas contact.")
    assert fault_in(french, Fault(0, "New.", "", "new")).startswith("Il y a un problème.")
    assert fault_in(english, Fault(0, "[log] is full.", "", "disk-full")) == SENTENCES["disk-full"]


@pytest.mark.parametrize("code", languages())
def test_an_explanation_names_its_cues_as_they_are_said(code):
    words = load_language(code).words
    parts = [part for name in preset_names() for part in load_preset(name).parts]
    for task in (task for part in parts for task in part.tasks if task.explain):
        for cue in (task.say, task.then_say or "Rest"):
            assert words(cue).lower() in words(task.explain).lower()


@pytest.mark.parametrize("code", TRANSLATED)
def test_each_translation_keeps_the_fields_and_no_catalogue_lags(code):
    catalogue = load_language(code).catalogue
    for english, translated in catalogue.items():
        assert translated.strip(), english
        assert fields(translated) == fields(english), english
    # This covers the texts that reach `.words` through a variable.
    everywhere = {text for each in TRANSLATED for text in load_language(each).catalogue}
    assert sorted(everywhere - catalogue.keys()) == []
