import json
import stat
import threading
from dataclasses import replace

import numpy as np
import pytest

from brainswitch.config.outputs import RecordingSettings
from brainswitch.errors import UserError
from brainswitch.events import Press
from brainswitch.signal.stream import CYTON_MICROVOLTS_PER_COUNT, Block
from brainswitch.storage import raw_format, recorder
from brainswitch.storage.event_log import EventLog
from brainswitch.storage.raw_format import RawWriter, read_raw
from brainswitch.storage.recorder import Recorder, Take
from brainswitch.storage.spool import MAX_WAITING, Spool
from support.pins import eventually

SIGNAL = np.random.default_rng(0).uniform(-187_500, 187_500, (2, 30))
SECOND = Block(np.ones((2, 250)))


@pytest.fixture
def raw(tmp_path):
    with RawWriter(tmp_path / "a.bsr", 250, ("C3", "Ω")) as writer:
        writer.add_samples(SIGNAL[:, :10])
        writer.annotate(0.1, 2, 'left "hand"\n')
        writer.add_gap(5)
        writer.annotate(0.0, 0, "rest")
        writer.add_samples(SIGNAL[:, 15:])
    return writer.path


def test_samples_gaps_and_annotations_come_back(raw):
    read, expected = read_raw(raw), SIGNAL.copy()
    expected[:, 10:15] = SIGNAL[:, [9]]
    np.testing.assert_allclose(read.microvolts, expected, 0, CYTON_MICROVOLTS_PER_COUNT / 2)
    assert (read.rate_hz, read.channels, read.gaps) == (250, ("C3", "Ω"), ((10, 5),))
    assert read.annotations == ((0, 0, "rest"), (0.1, 2, 'left "hand"\n'))
    assert read.unread_bytes == 0
    assert stat.S_IMODE(raw.stat().st_mode) == 0o600


@pytest.mark.parametrize("padding", [b"", bytes(64)], ids=["cut", "zero-filled"])
def test_a_file_cut_anywhere_gives_its_whole_records_or_a_clear_refusal(raw, padding):
    data, whole, lengths = raw.read_bytes(), read_raw(raw).microvolts, set()
    for size in range(len(data)):
        raw.write_bytes(data[:size] + padding)
        try:
            part = read_raw(raw).microvolts
        except UserError:
            assert not lengths
        else:
            assert np.array_equal(part, whole[:, : part.shape[1]])
            lengths.add(part.shape[1])
    assert lengths >= {10, 15}


def test_a_newer_recording_is_refused(tmp_path, monkeypatch):
    with monkeypatch.context() as newer:
        newer.setattr(raw_format, "VERSION", 2)
        RawWriter(tmp_path / "a.bsr", 250, ["C3"]).close()
    with pytest.raises(UserError, match="newer"):
        read_raw(tmp_path / "a.bsr")


def test_recordings_stay_under_the_cap_by_deleting_only_their_own_oldest(tmp_path):
    (tmp_path / "calibration.bsr").write_bytes(b"keep")
    sink = Recorder(tmp_path, RecordingSettings(max_mb=1), 250, ("C3", "C4"))
    for batch in range(30):
        sink.write([Take(SECOND, batch * 50 + each) for each in range(50)])
        assert sum(path.stat().st_size for path in tmp_path.glob("raw-*")) <= 1e6
    sink.close()
    numbers = sorted(int(path.name.split("-")[1]) for path in tmp_path.glob("raw-*"))
    assert numbers == [10, 11, 12, 13]
    assert (tmp_path / "calibration.bsr").exists()


def test_lost_samples_are_a_gap_but_a_break_starts_a_new_file(tmp_path):
    sink = Recorder(tmp_path, RecordingSettings(), 250, ("C3", "C4"))
    sink.write([Take(SECOND, 0), Take(replace(SECOND, lost=250), 1, (0.5,)), Take(SECOND, 3)])
    first, second = map(read_raw, sorted(tmp_path.iterdir()))  # unclosed, as after a kill
    sink.close()
    assert (first.gaps, first.annotations) == (((250, 250),), ((2.5, 0, "cue"),))
    assert (first.microvolts.shape[1], second.microvolts.shape[1]) == (750, 250)


def test_a_nearly_full_disk_stops_the_recording_until_there_is_room(tmp_path, monkeypatch):
    reports, sink = [], Recorder(tmp_path, RecordingSettings(), 250, ("C3", "C4"))
    with Spool("recording", sink, reports.append, retry_s=0.01) as spool:
        monkeypatch.setattr(recorder, "KEEP_FREE_BYTES", 10**18)
        spool.put(Take(SECOND, 0))
        eventually(lambda: reports)
        monkeypatch.undo()
        spool.put(Take(SECOND, 1))
    assert [report and report.code for report in reports] == ["disk-full", None]
    assert [read_raw(path).microvolts.shape for path in tmp_path.iterdir()] == [(2, 250)]


def lines(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def test_the_log_is_capped_private_and_keeps_the_newest(tmp_path):
    log = EventLog(tmp_path, 10_000)
    log.write([(0, Press(t, "a")) for t in range(500)])
    log.close()
    old, new = tmp_path / "events.old.jsonl", tmp_path / "events.jsonl"
    times = [line["t"] for path in (old, new) for line in lines(path)[1:]]
    assert times == list(range(500 - len(times), 500))
    assert lines(new)[0] == {"event": "log", "version": 1}
    assert 5000 < old.stat().st_size + new.stat().st_size <= 10_000
    assert stat.S_IMODE(new.stat().st_mode) == 0o600


def test_a_torn_line_does_not_spoil_the_next(tmp_path):
    (tmp_path / "events.jsonl").write_text('{"event": "pre')
    log = EventLog(tmp_path, 10_000)
    log.write([(0, Press(1, "a"))])
    log.close()
    assert json.loads((tmp_path / "events.jsonl").read_text().splitlines()[1])["class"] == "a"


def test_a_full_disk_under_the_log_is_a_fault_that_heals(tmp_path):
    reports, path = [], tmp_path / "events.jsonl"
    path.symlink_to("/dev/full")
    with Spool("event log", EventLog(tmp_path, 10_000), reports.append, retry_s=0.01) as spool:
        spool.put((0, Press(1, "a")))
        eventually(lambda: reports)
        path.unlink()
        spool.put((0, Press(2, "a")))
    assert [report and report.code for report in reports] == ["disk-full", None]
    assert lines(path)[-1]["t"] == 2


def test_a_stalled_disk_neither_blocks_nor_fills_memory():
    class Stalled(list):
        def write(self, items):
            self.extend(items)
            unstall.wait()

        def close(self):
            pass

    unstall, sink = threading.Event(), Stalled()
    with Spool("log", sink, print) as spool:
        spool.put("first")
        eventually(lambda: sink)
        for number in range(2 * MAX_WAITING):
            spool.put(number)
        unstall.set()
    assert sink == ["first", *range(MAX_WAITING, 2 * MAX_WAITING)]
