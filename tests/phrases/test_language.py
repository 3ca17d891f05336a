"""Standard phrases follow the language, and the family's own stay as typed."""

from dataclasses import replace
from itertools import permutations

import pytest

from brainswitch.config import load_config
from brainswitch.phrases.phrase_file import format_phrases, phrase
from brainswitch.phrases.stored import EDITED, phrases_for, save_phrases, shipped_phrases
from brainswitch.text.language import languages


@pytest.fixture
def speaking(pi):
    return lambda language: replace(load_config(pi.config), language=language)


def edited(language):
    """Reordered, with a phrase reworded, one no longer urgent, a menu renamed, and a new phrase."""
    urgent, _, comfort, people = shipped_phrases(language)
    _, second, *others = urgent.items
    items = (phrase("Air", "Air!", urgent=True), *others, replace(second, urgent=False))
    return (replace(people, label="Ours"), phrase("Tea"), replace(urgent, items=items), comfort)


@pytest.mark.parametrize(("old", "new"), [*permutations(languages(), 2)])
def test_only_what_was_shipped_follows_the_language(speaking, pi, old, new):
    save_phrases(speaking(old), edited(old))
    assert phrases_for(speaking(new)) == edited(new)
    (pi.state / EDITED).write_text(format_phrases(edited(old)), "utf-8")  # as 0.2.0 saved it
    assert phrases_for(speaking(new)) == edited(new)


def test_a_phrase_typed_in_another_language_stays_and_never_clashes(speaking):
    typed = (phrase("Thanks", "Thank you."), phrase("Merci", "Merci."), phrase("Oui", "Oui."))
    save_phrases(speaking("en"), typed)
    assert phrases_for(speaking("en")) == typed
    assert phrases_for(speaking("de")) == (phrase("Danke", "Danke."), *typed[1:])
    assert phrases_for(speaking("fr")) == (phrase("Thanks", "Merci."), *typed[1:])
