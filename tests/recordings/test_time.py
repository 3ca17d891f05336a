"""Counters, time stamps and the stated rate, set against each other."""

import numpy as np
import pytest

from brainswitch.errors import UserError
from support import files
from support.files import START_S, Rows, eeg, notes, read_saved, trials, xdf, xdf_stream


def marked(at_s=4, **arguments):
    rows = Rows.plain(**arguments)
    rows.markers[at_s * rows.rate_hz] = 1
    return rows


def paused(rows, row, seconds):
    rows.stamps_s[row:] += seconds
    rows.counter[row:] = np.arange(len(rows.counter) - row) % 256
    return rows


@pytest.mark.parametrize("save", [files.gui_2, files.gui_4, files.gui_6, files.brainflow])
def test_stale_opening_rows_are_not_loss(tmp_path, save):
    rows = marked()[np.r_[2:5, :1500]]
    rows.stamps_s = START_S + np.arange(1503) / 250
    recording = read_saved(tmp_path, save(rows))
    assert (recording.seconds, trials(recording)) == (6, [(4, 0, "1")])
    assert "first 3 samples were stale" in notes(recording)


def test_a_pause_keeps_its_length_and_loses_its_label(tmp_path):
    events = "onset,duration,label\n1,1,rest\n5,1,left\n30,1,right\n"
    recording = read_saved(tmp_path, files.gui_4(paused(Rows.plain(), 600, 26)), events)
    assert (recording.seconds, trials(recording)) == (32, [(1, 1, "rest"), (30, 1, "right")])
    assert "at 2.4 s: 26.00 s in all" in notes(recording)


def test_a_pause_of_days_is_cut_and_clock_times_still_fit(tmp_path):
    rows = paused(Rows.plain(), 500, 200_000)
    recording = read_saved(tmp_path, files.gui_6(rows), f"onset,label\n{START_S + 200_004},go\n")
    assert (recording.seconds, trials(recording)) == (66, [(64, 0, "go")])
    assert "over an hour" in notes(recording)


def test_whole_turns_of_the_counter_are_found_among_lumps(tmp_path):
    rows = marked(9, seconds=12).in_lumps(120).without(700, 700 + 512)
    assert trials(read_saved(tmp_path, files.brainflow(rows))) == [(9, 0, "1")]


@pytest.mark.parametrize("save", [files.gui_6, files.table])
def test_a_stall_that_is_caught_up_is_not_loss(tmp_path, save):
    rows = marked(9, seconds=12).in_lumps(10)
    rows.stamps_s[500:1250] = rows.stamps_s[1249]
    recording = read_saved(tmp_path, save(rows))
    assert (recording.seconds, trials(recording)) == (12, [(9, 0, "1")])


def test_what_a_full_buffer_kept_comes_before_what_it_lost(tmp_path):
    rows = marked(2, seconds=12)
    rows.stamps_s[450:570] = rows.stamps_s[1199]
    recording = read_saved(tmp_path, files.gui_6(rows.without(570, 1200)), trial_s=0.2)
    assert (recording.seconds, trials(recording)) == (12, [(2, 0.2, "1")])


def test_a_garbled_counter_and_a_wild_stamp_are_not_loss(tmp_path):
    rows = marked()
    rows.counter[700], rows.stamps_s[800], rows.stamps_s[900] = 9, 0, START_S + 500
    for save in (files.gui_2, files.brainflow):
        assert read_saved(tmp_path, save(rows)).seconds == 6


def test_a_ganglion_counts_pairs_of_samples(tmp_path):
    rows = marked(channels=4, rate_hz=200)
    rows.counter = 100 + np.arange(1200) // 2 % 100
    recording = read_saved(tmp_path, files.gui_6(rows.in_lumps(8).without(450, 454)))
    assert (recording.seconds, trials(recording)) == (6, [(4, 0, "1")])


@pytest.mark.parametrize("save", [files.gui_6, files.table])
@pytest.mark.parametrize("order", [np.arange(3000) // 2, np.r_[:700, 500:1300, 900:1500]])
def test_repeated_rows_are_left_out(tmp_path, save, order):
    rows = marked()[order]
    rows.markers[np.argmax(rows.markers)] = 0  # only the copy has the marker
    recording = read_saved(tmp_path, save(rows))
    np.testing.assert_allclose(recording.microvolts, Rows.plain().microvolts)
    assert trials(recording) == [(4, 0, "1")]
    assert "Repeated rows" in notes(recording)


def test_clock_times_follow_a_drifting_clock(tmp_path):
    rows = Rows.plain(seconds=80, channels=1)
    rows.stamps_s = START_S + (rows.stamps_s - START_S) * 0.996
    saved = files.table(rows.in_lumps(4))
    events = f"start,end,label\n{(START_S + 74.7) * 1000},{(START_S + 75.7) * 1000},go\n"
    assert trials(read_saved(tmp_path, saved, events), 2) == [(75, 1, "go")]
    assert "drift apart by 0.3 s" in notes(read_saved(tmp_path, saved, "onset,label\n75,go\n"))


def test_onsets_as_the_time_of_day_across_a_time_zone(tmp_path):
    rows = Rows.plain()
    saved = files.gui_3(rows).add("", np.round((rows.stamps_s - 7200) * 1000).astype(int))
    assert trials(read_saved(tmp_path, saved, "time,label\n22:13:22.5,go\n")) == [(2.5, 0, "go")]


def test_midnight_is_no_break(tmp_path):
    rows = marked()
    rows.stamps_s += 6398
    recording = read_saved(tmp_path, files.gui_3(rows.without(700, 705)))
    assert (recording.seconds, trials(recording)) == (6, [(4, 0, "1")])
    assert "go back" not in notes(recording)


def test_sample_numbers_count_the_rows_of_the_file(tmp_path):
    saved = files.gui_6(Rows.plain().without(300, 400))
    assert trials(read_saved(tmp_path, saved, "sample,label\n900,go\n")) == [(4, 0, "go")]


def test_joined_trials_stay_apart(tmp_path):
    rows = Rows.plain()
    rows.stamps_s, rows.markers = START_S + np.arange(1500) % 500 / 250, rows.markers + 1
    recording = read_saved(tmp_path, files.table(rows))
    assert trials(recording) == [(0, 2, "1"), (2, 2, "1"), (4, 2, "1")]
    with pytest.raises(UserError, match="more than one place"):
        read_saved(tmp_path, files.table(rows), f"onset,label\n{START_S + 1},go\n")


def test_stamps_that_a_spreadsheet_rounded_are_not_a_pause(tmp_path):
    saved = files.gui_6(marked())
    saved.put(22, ["1.70000E+09"] * 700 + ["1.70001E+09"] * 800).columns.pop()
    recording = read_saved(tmp_path, saved)
    assert (recording.seconds, trials(recording)) == (6, [(4, 0, "1")])


def test_a_wrong_stated_rate_is_corrected_unless_a_flag_says_otherwise(tmp_path):
    rows = marked(channels=16, rate_hz=125).in_lumps(6)
    rows.rate_hz = 250
    recording = read_saved(tmp_path, files.gui_6(rows))
    assert (recording.rate_hz, trials(recording)) == (125, [(4, 0, "1")])
    assert "states a rate of 250 Hz" in notes(recording)
    assert trials(read_saved(tmp_path, files.gui_6(rows), rate_hz=250)) == [(2, 0, "1")]


def test_stamps_that_fit_no_rate_are_reported(tmp_path):
    rows = Rows.plain(rate_hz=231).in_lumps(6)
    rows.rate_hz = 250
    recording = read_saved(tmp_path, files.gui_6(rows))
    assert (recording.rate_hz, recording.microvolts.shape[1]) == (250, 1386)
    assert "give 231 Hz" in notes(recording)


def test_an_sd_file_is_timed_by_its_stamps(tmp_path):
    rows = files.sd_card(Rows.plain(seconds=2, rate_hz=1000))
    first = f"%START AT\n{5000:08X}\n{rows}"
    both = f"{first}%STOP AT\n{7001:08X}\n%START AT\n{10_000:08X}\n{rows}"
    recording = read_saved(tmp_path, both)
    assert (recording.rate_hz, round(recording.seconds, 2)) == (1000, 7)
    assert "250 Hz was assumed" in notes(read_saved(tmp_path, first))


@pytest.mark.parametrize("chunk", [1, 10, 25])
def test_an_xdf_stream_at_half_its_stated_rate(tmp_path, chunk):
    # LSL dates the earlier samples of a chunk by the stated rate.
    samples = np.arange(1250)
    to_last = chunk - 1 - samples % chunk
    signal = xdf_stream("a", "EEG", 250, 100 + (samples + to_last / 2) / 125, eeg(2, 1250, 125))
    recording = read_saved(tmp_path, xdf(signal, xdf_stream("b", "Markers", 0, [106], ["go"])))
    assert (recording.rate_hz, recording.seconds, trials(recording)) == (125, 10, [(6, 0, "go")])


def test_an_xdf_stream_with_a_short_loss_and_no_stated_rate(tmp_path):
    rows = Rows.plain(2).without(300, 400)
    signal = xdf_stream("a", "EEG", 0, rows.stamps_s - START_S + 9, rows.microvolts)
    recording = read_saved(tmp_path, xdf(signal, xdf_stream("b", "Markers", 0, [13], ["go"])))
    assert (recording.rate_hz, recording.seconds, trials(recording)) == (250, 6, [(4, 0, "go")])


def test_labels_among_several_losses(tmp_path):
    saved = files.gui_6(Rows.plain(seconds=20).without(3500, 3600).without(1000, 1100))
    events = "onset,duration,label\n1,18,state\n5,0,near\n6,0,clear\n13,1.5,cut\n"
    assert trials(read_saved(tmp_path, saved, events)) == [
        (1, 3, "state"),
        (4.4, 9.6, "state"),
        (6, 0, "clear"),
        (13, 1, "cut"),
        (14.4, 4.6, "state"),
    ]


def _with_a_gap(name, per_sample):
    kept = np.r_[:500, 1000:1500]
    columns = [(name, (kept * per_sample).round(4) + 0.0), ("C3", files.eeg(1, 1500)[0, kept])]
    return files.Saved(columns)


@pytest.mark.parametrize("rate_hz", [None, 250])
@pytest.mark.parametrize(("name", "per_sample"), [("lsl_clock", 0.004), ("Elapsed", 4)])
def test_a_clock_under_any_name_shows_a_pause(tmp_path, name, per_sample, rate_hz):
    saved = _with_a_gap(name, per_sample)
    saved.columns[0][1][30] = np.nan
    recording = read_saved(tmp_path, saved, rate_hz=rate_hz)
    assert (recording.rate_hz, recording.seconds) == (250, 6)
    assert f"{name} was read as the time" in notes(recording)


@pytest.mark.parametrize("name", ["index", "seq", "time"])
def test_an_index_that_skips_is_named(tmp_path, name):
    recording = read_saved(tmp_path, _with_a_gap(name, 1), rate_hz=250)
    assert recording.seconds == 4
    assert f"{name} skips 500 numbers, the first after 499" in notes(recording)


def test_a_pause_across_midnight(tmp_path):
    rows = Rows.plain(seconds=20)
    rows.stamps_s += -files.START_S % 86_400 - 10
    assert read_saved(tmp_path, files.gui_3(rows.without(1500, 3500))).seconds == 20


def test_the_tail_of_a_stream_from_a_minute_before_is_stale(tmp_path):
    rows = Rows.plain().without(120, 256)
    rows.stamps_s[:120] -= 60
    assert read_saved(tmp_path, files.gui_6(rows)).microvolts.shape[1] == 1500 - 256


@pytest.mark.parametrize(("start", "stop"), [(2050, 2350), (2045, 3000), (2100, 2400)])
def test_a_loss_that_cuts_a_lump_short_is_measured_whole(tmp_path, start, stop):
    rows = Rows.plain(seconds=24).in_lumps(120).without(start, stop)
    assert read_saved(tmp_path, files.gui_6(rows)).seconds == 24
