"""The board's pages, under any run of choices."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from brainswitch.conversation.writing.board import LONGEST_DRAFT, Board
from brainswitch.conversation.writing.pages import DELETE, MORE, MOST_CHOICES, Names, Pages
from brainswitch.prediction import Predictor, build_pack
from brainswitch.text.language import load_language


def board_of(draft="", code="en", names=()):
    letters = load_language(code).letters + "'"
    predictor = Predictor(build_pack("en", None) if code == "en" else None, letters)
    predictor.know(names)
    board = Board(Pages(predictor, letters, 4))
    board.start(draft)
    return board


def take(board, choice, sure=0.8):
    page = board.page
    place = page.choices.index(choice)
    shares = page.prior * (1 - sure) / (page.prior.sum() - page.prior[place])
    shares[place] = sure
    board.take(place, shares, [])


@pytest.mark.parametrize("code", ["en", "fr"])
@given(
    st.text(max_size=8) | st.just("a" * LONGEST_DRAFT), st.lists(st.integers(0, 99), max_size=30)
)
def test_every_page_is_a_distribution_over_distinct_choices(code, draft, picks):
    board = board_of(draft, code, ["Zoë", "Ömer", "R2-D2", "李"])
    for pick in picks:
        page = board.page
        assert len({*page.choices}) == len(page.choices) <= MOST_CHOICES
        assert np.all(page.prior > 0)
        assert page.prior.sum() == pytest.approx(1, abs=1e-3)
        assert len(page.draft) <= LONGEST_DRAFT
        take(board, DELETE if page.kind == "confirm" else page.choices[pick % len(page.choices)])


def test_doubt_about_a_letter_becomes_the_chance_of_delete_and_going_back_keeps_the_evidence():
    board = board_of("the ")
    take(board, "z", sure=0.7)
    assert board.page.prior[board.page.choices.index(DELETE)] == pytest.approx(0.31, abs=0.01)
    take(board, DELETE, sure=0.9)
    assert board.page.draft == "the "
    assert board.page.prior[board.page.choices.index("z")] == pytest.approx(0.1, abs=0.01)


def test_a_word_that_was_gaining_keeps_its_place_and_its_share_after_its_first_letter():
    board = board_of("thank ")
    page, shares = board.page, np.full(len(board.page.choices), 1e-4)
    shares[[page.choices.index("y"), page.choices.index("you ")]] = 0.7, 0.3
    board.take(page.choices.index("y"), shares / shares.sum(), [])
    assert board.page.slots.index("ou ") == page.slots.index("you ")
    assert board.page.prior[board.page.choices.index("ou ")] == pytest.approx(0.3, abs=0.03)


def choice_labelled(board, label, kind):
    cells = Names(load_language()).cells(board.page)
    (choice,) = (each.item for each in cells if (each.label, each.kind) == (label, kind))
    return choice


@pytest.mark.parametrize("draft", ["i am hot.", "yes,", "why?", "no!", "room 2."])
def test_a_letter_or_word_after_a_stop_brings_its_space(draft):
    board = board_of(draft)
    word = board.page.slots[0]
    assert word == f" {word.strip()} "
    assert choice_labelled(board, word.strip(), "word") == word
    letter = choice_labelled(board, word[1], "letter")
    assert board.page.choices.index(word) in board.page.family(board.page.choices.index(letter))
    take(board, letter)
    assert board.page.draft == f"{draft} {word[1]}"


@pytest.mark.parametrize(
    ("draft", "then"), [("2.", "2.5"), ("take .", "take .5"), ("no.", "no. 5")]
)
def test_a_number_stays_whole(draft, then):
    board = board_of(draft)
    take(board, MORE)
    take(board, choice_labelled(board, "5", "letter"))
    assert board.page.draft == then


@pytest.mark.parametrize(
    ("draft", "name"),
    [("em", "Émile"), ("zo", "Zoë"), ("anne", "Anne-Marie"), ("anne-", "Anne-Marie")],
)
def test_a_name_is_shown_as_typed_and_the_draft_stays_lower_case(draft, name):
    board = board_of(f"call {draft}", names=["Émile", "Zoë", "Anne-Marie"])
    take(board, choice_labelled(board, name, "word"))
    assert board.page.draft.islower()
    assert board.pages.predictor.with_apostrophes(board.page.draft) == f"call {name} "
