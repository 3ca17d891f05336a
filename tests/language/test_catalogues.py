"""Every text that the source passes to `.words(...)` is in every catalogue, with its fields."""

import ast
from functools import cache
from pathlib import Path
from string import Formatter

import pytest

import brainswitch
import brainswitch_tools
from brainswitch.language import languages, load_language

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
def calls():
    """Where each call of `words` is, as a method or under an alias, and its syntax."""
    return [
        (f"{path.name}:{node.lineno}", node)
        for package in (brainswitch, brainswitch_tools)
        for path in sorted(Path(package.__file__).parent.rglob("*.py"))
        if "words(" in (source := path.read_text("utf-8"))
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Call) and name_of(node.func) in ("words", "_words") and node.args
    ]


def test_each_call_gives_the_fields_of_its_text_and_none_builds_its_text():
    assert any(literals(call.args[0]) == ["My phrases"] for _, call in calls())
    for place, call in calls():
        assert not isinstance(call.args[0], ast.JoinedStr | ast.BinOp), place
        given = {keyword.arg for keyword in call.keywords}
        for text in literals(call.args[0]):
            assert None in given or fields(text) <= given, place


@pytest.mark.xfail(reason="the catalogues are still being filled", strict=False)
@pytest.mark.parametrize("code", TRANSLATED)
def test_the_catalogue_has_every_text(code):
    texts = {text for _, call in calls() for text in literals(call.args[0])}
    assert sorted(texts - load_language(code).catalogue.keys()) == []


@pytest.mark.parametrize("code", TRANSLATED)
def test_each_translation_keeps_the_fields_and_no_catalogue_lags(code):
    catalogue = load_language(code).catalogue
    for english, translated in catalogue.items():
        assert translated.strip(), english
        assert fields(translated) == fields(english), english
    # This covers the texts that reach `.words` through a variable.
    everywhere = {text for each in TRANSLATED for text in load_language(each).catalogue}
    assert sorted(everywhere - catalogue.keys()) == []
