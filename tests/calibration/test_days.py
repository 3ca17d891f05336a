"""The record of the days, and which warm-up is in force."""

import asyncio
import json
from dataclasses import replace

import pytest

from brainswitch.app.features import keeping
from brainswitch.calibration import days
from brainswitch.calibration.coach import Tally
from brainswitch.calibration.days import MODEL_ID_DIGITS, Day, Timestamp, add_day, read_days
from brainswitch.config import load_config
from brainswitch.decode.model import Response
from brainswitch.models.admission import bare_device
from support.models import quick_model

MORNING = Timestamp("boot 1", 100.0, "2031-03-04T09:00:00")
WEAK = {"right": Response(2, 4, 1.0, 0.25, 0.75, {"left": 0.5})}


def day(when=MORNING, model=None):
    return Day(
        when,
        model or quick_model().fingerprint[:MODEL_ID_DIGITS],
        "weaker",
        1,
        2,
        Tally(3, 12, 1),
        None,
        WEAK,
    )


@pytest.mark.parametrize(
    ("earlier", "later", "is_same"),
    [
        (MORNING, Timestamp("boot 2", 5.0, "2031-03-05T01:00:00"), True),
        (MORNING, Timestamp("boot 1", 200.0, "2031-03-05T08:00:00"), False),
        (MORNING, Timestamp("boot 2", 200.0), False),
        (Timestamp("boot 1", 100.0), Timestamp("boot 1", 30_000.0, "2031-03-04T17:00:00"), True),
        (Timestamp("boot 1", 100.0), Timestamp("boot 1", 80_000.0), False),
        (Timestamp("", 100.0), Timestamp("", 200.0), False),
    ],
)
def test_the_same_day(earlier, later, is_same):
    assert earlier.is_same_day(later) == is_same


def test_a_pi_knows_the_date_only_once_its_clock_is_set(tmp_path, monkeypatch):
    monkeypatch.setattr(days, "_BOARD", tmp_path)
    monkeypatch.setattr(days, "_CLOCK_WAS_SET", tmp_path / "synchronized")
    assert Timestamp.now().local_time is None
    (tmp_path / "synchronized").touch()
    assert Timestamp.now().local_time is not None


def test_days_are_kept_in_order_with_or_without_a_date(tmp_path):
    undated = day(Timestamp("boot 2", 1.0))
    add_day(tmp_path, day())
    add_day(tmp_path, undated)
    assert read_days(tmp_path) == [replace(day(), responses={}), undated]


@pytest.mark.parametrize("text", ['{"version": 2}', '{"version": 1, "days": [{"when": 3}]}'])
def test_a_damaged_or_newer_record_is_set_aside(tmp_path, text):
    (tmp_path / "days.json").write_text(text)
    add_day(tmp_path, day())
    assert read_days(tmp_path) == [day()]
    assert (tmp_path / "days.json.set-aside-1").read_text() == text


@pytest.mark.parametrize("is_same_model", [True, False])
def test_a_restart_takes_up_todays_warm_up_until_the_day_is_over(
    tmp_path, monkeypatch, is_same_model
):
    model = quick_model()
    (tmp_path / "c.toml").write_text(
        f'[board]\nport = "x"\nchannels = {json.dumps(model.channels)}'
    )
    device = bare_device(load_config(tmp_path / "c.toml"), model)
    failed = replace(day(model=None if is_same_model else "another"), verdict="not working")
    add_day(device.config.state_folder, failed)
    moments = [MORNING, MORNING, replace(MORNING, local_time="2031-03-05T09:00:00")]

    def now():
        if not moments:
            raise asyncio.CancelledError
        return moments.pop(0)

    told, jobs, warned = [], [], []
    monkeypatch.setattr(Timestamp, "now", now)
    monkeypatch.setattr(days, "LOOK_EVERY_S", 0)
    monkeypatch.setattr(device.pipeline, "tell", lambda event: told.append(event) or [])
    monkeypatch.setattr(device, "add_job", lambda name, job: jobs.append(job))
    monkeypatch.setattr(device, "report", lambda source, problem: warned.append(bool(problem)))
    keeping.attach_daily(device)
    with pytest.raises(asyncio.CancelledError):
        asyncio.run(jobs[0]())
    assert [each.responses for each in told] == [WEAK, model.responses] * is_same_model
    assert warned == [True, False] * is_same_model
