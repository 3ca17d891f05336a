"""Events files whose times are not plain seconds."""

import pytest

from support import files
from support.files import START_S, Rows, notes, read_saved, trials

SAVED = str(files.gui_6(Rows.plain()))
START_MS = round(START_S * 1000)


@pytest.mark.parametrize(
    "events",
    [
        "sample,end,label\n250,500,a\n750,1000,b\n",
        "start_sample,end_sample,label\n250,500,a\n750,1000,b\n",
        "sample,duration,label\n250,1,a\n750,1,b\n",
        "sample,duration,label\n250,250,a\n750,250,b\n",
        "onset_ms,duration,label\n1000,1000,a\n3000,1000,b\n",
        f"time,duration,label\n{START_MS + 1000},1000,a\n{START_MS + 3000},1000,b\n",
        "time,duration,label\n22:13:21.000,1,a\n22:13:23.000,1,b\n",
        "time,duration,label\n0:01,1,a\n0:03,1,b\n",
    ],
)
def test_events_land_on_their_samples(tmp_path, events):
    assert trials(read_saved(tmp_path, SAVED, events)) == [(1, 1, "a"), (3, 1, "b")]


def test_durations_that_cannot_be_seconds_are_named(tmp_path):
    events = "onset,duration,label\n1,1000,a\n3,1000,b\n"
    assert "duration_ms" in notes(read_saved(tmp_path, SAVED, events))
