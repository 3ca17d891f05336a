"""The conversation by flashes, on made-up scores."""

import random
from itertools import pairwise

import numpy as np
import pytest

from brainswitch.conversation.events import (
    Answer,
    Called,
    Cell,
    Flash,
    Layout,
    OffersLabelled,
    Select,
    Standby,
    Text,
    Woke,
)
from brainswitch.conversation.expectations import expectations
from brainswitch.conversation.inference.flash_groups import FlashGroups, neighbours, on_grid
from brainswitch.conversation.states import Cause, State
from brainswitch.events import Fault, Pulse, Say
from brainswitch_tools.simulator.follower import Sentence
from support.flashes import FlashRig, model_of_flashes
from support.interaction import Rig


def awake(text, **options):
    rig = FlashRig(text, **options)
    assert rig.watch("Wake", Woke)
    return rig


def writing(**options):
    rig = FlashRig("[write]", **options)
    rig.move(Cause.WRITE)
    return rig


def write(rig, sentence):
    rig.wish = Sentence(sentence)
    assert rig.run(200, Say).text == sentence
    rig.wish = None


@pytest.fixture(scope="module")
def written():
    rig = writing()
    write(rig, "can you open the jar")
    return rig


def boards(rig):
    """Each layout, with the flashes that were sent for it."""
    found = []
    for event in rig.events:
        if isinstance(event, Layout):
            found.append((event, []))
        elif isinstance(event, Flash):
            found[-1][1].append(event)
    return [(layout, flashes) for layout, flashes in found if flashes]


def test_a_sentence_is_spoken_only_after_a_page_that_asks(written):
    layout, flashes = boards(written)[-1]
    assert (layout.page, layout.sentence) == ("confirm", "can you open the jar")
    assert sum("<speak>" in flash.items for flash in flashes) >= 2


def test_speak_is_not_confirmed_by_a_few_middling_responses():
    rig = writing(separation=2.0)
    rig.watch("t", Text)
    rig.watch("<speak>", Text)
    rig.noise, rig.effort, rig.wish = 0.0, 1.4, "<speak>"
    assert not rig.run(6, Say)
    assert rig.run(10, Say).text == "t"


def test_a_likely_letter_still_takes_two_flashes():
    rig = FlashRig("[write]\nwords = 0", 5.0, noise=0.0)
    rig.conductor.context.memory.draft = "thank yo"
    rig.move(Cause.WRITE)
    rig.watch("u", Text)
    rig.wish = " "
    assert rig.run(10, Text).text == "thank you "
    assert sum(" " in each.items and each.cue < rig.t - 0.6 for each in boards(rig)[-1][1]) == 2


def test_flashes_are_sent_ahead_and_keep_apart(written):
    flashes = written.of(Flash)
    assert min(flash.cue - flash.t for flash in flashes) > 0.299
    assert min(b.cue - a.cue for a, b in pairwise(flashes)) > 0.17


def test_each_cell_flashes_rarely_on_no_beat_and_never_beside_another(written):
    gaps = set()
    for layout, flashes in boards(written):
        beside, last = neighbours(layout.rows), {}
        for number, flash in enumerate(flashes):
            assert 0 < len(flash.places) <= 10
            assert not beside[np.ix_(flash.places, flash.places)].any()
            assert {layout.cells[place].item for place in flash.places} - {""} == {*flash.items}
            gaps |= {number - last[item] for item in flash.items if item in last}
            last |= dict.fromkeys(flash.items, number)
    assert min(gaps) == 4
    assert {5, 6} < gaps


def test_neighbours_share_a_side():
    assert np.flatnonzero(neighbours((2, 3, 3))[3]).tolist() == [0, 1, 2, 4, 6]


@pytest.mark.parametrize("count", range(2, 14))
def test_a_small_board_keeps_flashing_without_hurrying_any_cell(count):
    items = [str(number) for number in range(count)]
    layout = on_grid(Layout(0, tuple(Cell(item, item, "phrase") for item in items)))
    groups = FlashGroups(layout, items, random.Random(0))
    places = [groups.next(np.ones(count) / count)[1] for _ in range(60)]
    assert sum(layout.rows) == len(layout.cells)
    assert sum(map(bool, places)) >= 57
    assert not any({*places[n]} & {*places[n + 1], *places[n + 2]} for n in range(58))


def test_yes_and_no_never_flash_one_straight_after_the_other():
    rig = FlashRig("[yes_no]")
    rig.ask()
    rig.run(30, Answer)
    assert {flash.items for flash in rig.of(Flash)} == {(), ("Yes",), ("No",)}
    assert not any(a.items and b.items for a, b in pairwise(rig.of(Flash)))


def test_two_likely_words_share_a_cell(written):
    cells = [cell for layout, _ in boards(written) for cell in layout.cells]
    assert any(cell.item.count(" ") == 2 and cell.label.count(" ") == 1 for cell in cells)


@pytest.mark.parametrize("read_s", [2.5, 6])
def test_the_flashes_pause_for_the_wearer_to_read(read_s):
    rig = FlashRig(f"offers = {{ read_s = {read_s} }}\n[write]")
    rig.move(Cause.WRITE)
    text = rig.watch("t", Text)
    assert rig.run(10, Flash).cue - text.t == pytest.approx(read_s + 0.02, abs=0.01)


def test_a_sentence_labels_its_flashes(written):
    (known,) = written.of(OffersLabelled)
    share = np.mean([offer.tried == "target" for offer in known.offers])
    assert len(known.offers) > 50
    assert 0.1 < share < 0.35


@pytest.mark.parametrize("wish", ["Yes", "No"])
def test_a_question_is_answered(wish):
    rig = FlashRig("[yes_no]")
    rig.ask()
    assert rig.watch(wish, Answer, 12).answer == wish.lower()
    assert not rig.run(5, Flash)


def test_a_wearer_who_thinks_first_is_still_heard():
    rig = FlashRig("[yes_no]", 3.0)
    rig.ask()
    assert not rig.run(11, Answer)
    assert rig.watch("No", Answer).answer == "no"


@pytest.mark.parametrize(("noise", "drift"), [(1.0, 0.0), (1.6, 0.0), (1.0, 1.5)])
def test_an_idle_wearer_answers_nothing(noise, drift):
    rig = FlashRig("[yes_no]", noise=noise)
    rig.drift = drift
    for _ in range(8):
        rig.ask()
        assert rig.run(60, Answer).answer == "not sure"


def test_an_answer_needs_far_more_than_the_confidence_of_efforts():
    rig = FlashRig("[yes_no]", 1.5)
    for _ in range(3):
        rig.ask()
        assert rig.watch("Yes", Answer).confidence > 0.998


@pytest.mark.parametrize("config", ["[write]", "[scan]\nconfidence = 0.5"])
def test_one_flash_chooses_nothing_however_strong(config):
    rig = awake(config, separation=5.0)
    rig.noise = 0.0
    rig.run(4, Flash)
    rig.bursts.append(50.0)
    assert not rig.run(20, (Text, Select))


def test_a_question_with_no_screen_says_why():
    rig = FlashRig("[yes_no]")
    rig.ask()
    rig.run(3)
    rig.show_screen(False)
    rig.ask()
    assert ["screen" in answer.reason for answer in rig.of(Answer)] == [True, True]


def test_nothing_flashes_until_a_screen_shows():
    rig = FlashRig("[write]", showing=False)
    assert not rig.run(10, Flash)
    rig.show_screen()
    assert rig.watch("Wake", Woke)


def test_standby_is_slow_and_has_wake_and_call():
    rig = FlashRig("[wake]")
    rig.run(60)
    assert {layout.page for layout in rig.of(Layout)} == {"standby"}
    assert {flash.items for flash in rig.of(Flash)} == {("Wake",), ("Call",)}
    assert len(rig.of(Flash)) < 90


def test_standby_calls_only_after_confirming_and_stays_in_standby():
    rig = FlashRig("[write]")
    rig.wish = "Call"
    while rig.conductor.state is State.STANDBY:
        assert not rig.run(0.1, Called)
    assert rig.of(Layout)[-1].page == "waking"
    assert rig.watch("Call", Called)
    assert rig.conductor.state is State.STANDBY


@pytest.mark.parametrize(
    ("config", "tile", "jack"),
    [("pin = 17", "Switch", 1), ("pin = 17\nsecond_pin = 27", "Switch 2", 2)],
)
def test_a_tile_closes_its_jack(config, tile, jack):
    rig = awake(f"[switch]\n{config}")
    assert rig.watch(tile, Pulse).jack == jack
    assert rig.of(Select)[-1].confidence > 0.998
    assert not rig.run(40, Pulse)


def test_call_in_a_menu_is_asked_again():
    rig = awake("[scan]")
    assert rig.watch("Call", Select)
    assert rig.conductor.state is State.CALLING
    assert not rig.watch("Cancel", Called, 15)
    assert rig.watch("Call", Called)


def test_a_phrase_needs_more_certainty_than_its_menu():
    rig = awake("[scan]", separation=1.5)
    menu, phrase = (rig.watch(item, Select).confidence for item in ("People", "Thanks"))
    assert menu < 0.998 < phrase


def test_a_gaze_that_stays_on_a_menu_says_none_of_its_phrases():
    rig = awake("[scan]")
    rig.run(1)
    rig.stare_at("Urgent")
    assert rig.run(90, Standby)
    assert rig.items(Select) == ["Urgent"]


@pytest.mark.parametrize("tile", ["Wake", "Call"])
def test_a_gaze_that_stays_on_standby_neither_wakes_nor_calls_nor_answers(tile):
    rig = FlashRig("[write]")
    rig.run(1)
    rig.stare_at(tile)
    assert not rig.run(60, (Woke, Called))
    assert "waking" in {layout.page for layout in rig.of(Layout)}
    while rig.conductor.state is not State.STANDBY:
        rig.run(0.1)
    rig.ask()
    assert rig.run(30, Answer).answer == "not sure"


@pytest.mark.parametrize(
    ("config", "item", "kind"), [("[switch]", "Switch", Pulse), ("[write]", "h", Text)]
)
def test_a_gaze_that_is_stuck_ends_in_standby(config, item, kind):
    rig = awake(config, separation=3.0)
    rig.run(1)
    rig.stare_at(item)
    rig.events.clear()
    assert rig.run(120, Standby)
    assert len(rig.of(kind)) == 7


def test_a_wearer_who_looks_away_between_presses_can_press_for_ever():
    rig = awake("[switch]", separation=3.0)
    for _ in range(12):
        assert rig.watch("Switch", Pulse, 20)
        rig.run(7)


def test_standby_can_call_through_brief_faults_and_tells_of_those_that_leave_no_time():
    rig = FlashRig("[write]")
    rig.wish = "Call"
    while not rig.run(3, Called):
        rig.fault(0.5)
        assert rig.t < 90
    for _ in range(12):
        rig.fault(0.5)
        rig.run(1)
    assert "voided" in {fault.code for fault in rig.of(Fault)}


@pytest.mark.parametrize("loss", ["screen", "reports"])
def test_evidence_does_not_outlast_the_screen(loss):
    rig = awake("[switch]", noise=0.0)
    chooser, rig.wish = rig.conductor.activities[State.SCANNING].chooser, "Switch"
    while not chooser.efforts.any():
        rig.run(0.1)
    rig.wish, rig.dropped = None, 1.0
    if loss == "screen":
        rig.show_screen(False)
    rig.run(0.2 if loss == "screen" else 12)
    assert not chooser.efforts.any()


def test_a_new_board_waits_for_the_last_ones_flashes_to_be_rare_again():
    rig = awake("[scan]")
    rig.watch("Sleep", Standby)
    rig.run(2)
    (_, before), (_, after) = boards(rig)[-2:]
    assert after[0].cue - before[-1].cue > 0.68


def test_standby_leaves_time_to_read_whatever_is_set():
    rig = awake("offers = { read_s = 12 }\n[wake]\nstandby_after_s = 10\n[write]")
    assert rig.watch("t", Text).text == "t"


def test_a_change_to_flashes_begins_in_standby():
    rig = FlashRig("[scan]")
    rig.conductor.take_over(Rig("[scan]").conductor)
    assert rig.conductor.state is State.STANDBY


def test_one_wild_score_does_not_spoil_the_levels():
    rig = FlashRig("[wake]")
    rig.bursts.append(-1000.0)
    rig.run(10)
    assert rig.conductor.context.levels.variance < 2.5


def test_the_wearer_can_stop_the_flashing():
    rig = awake("[scan]")
    assert rig.watch("Sleep", Standby, 20)


def test_the_flashing_stops_by_itself_and_keeps_the_draft():
    rig = writing()
    draft = rig.watch("t", Text).text
    assert rig.run(55, Standby)
    assert rig.conductor.context.memory.draft == draft == "t"


def test_a_fault_voids_the_flashes_that_were_on_their_way():
    rig = FlashRig("[yes_no]", noise=0.0)
    rig.ask()
    rig.wish = "Yes"
    while not any(flash.items == ("Yes",) for flash in rig.of(Flash)):
        rig.run(0.1)
    rig.break_signal("burst")
    rig.mend_signal()
    rig.run(1.5)
    assert not rig.conductor.activities[State.QUESTION].chooser.efforts.any()
    assert rig.run(15, Answer).answer == "yes"


def test_flashes_that_the_screen_drops_only_cost_time():
    rig = writing()
    rig.dropped = 0.3
    write(rig, "hello")


@pytest.mark.parametrize("lag_s", [-0.048, 0.084])
def test_the_lag_of_another_screen_is_learnt(lag_s):
    rig = writing()
    rig.lag_s, levels = lag_s, rig.conductor.context.levels
    write(rig, "i am cold")
    assert levels.lag_s == pytest.approx(lag_s, abs=0.01)
    rig.show_screen()
    assert abs(levels.lag_s) < 0.01


def test_a_scan_model_is_not_promised_the_speed_of_flashes():
    flashes = model_of_flashes(2.2)
    scan = model_of_flashes(2.2, "scan")
    assert expectations(scan).characters_per_min < 6 < 18 < expectations(flashes).characters_per_min
