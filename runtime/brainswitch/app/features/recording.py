"""[recording]: the board's samples, unfiltered, for `replay`, `inspect` and `train`."""

from functools import partial
from itertools import count

from brainswitch.events import Cue, Event
from brainswitch.loop import Device
from brainswitch.signal.stream import Block, Problem
from brainswitch.storage.recorder import Recorder, Take
from brainswitch.storage.spool import Spool


def attach(device: Device) -> None:
    settings = device.config.recording
    assert settings is not None
    folder = settings.folder or device.config.state_folder / "recordings"
    sink = Recorder(folder, settings, device.link.rate_hz, device.link.channels)
    report = partial(device.report, "recording")
    spool = device.cleanup.enter_context(Spool("recording", sink, report))
    numbers = count()
    cues_s: list[float] = []

    # Presses are not marked: a model trained on its own presses would only flatter itself.
    def note_cue(event: Event) -> None:
        if isinstance(event, Cue):
            cues_s.append(event.t)

    def record(item: Block | Problem) -> None:
        number = next(numbers)  # a Problem uses one up, which ends the file
        if isinstance(item, Block):
            spool.put(Take(item, number, tuple(device.pipeline.t - t for t in cues_s)))
        cues_s.clear()

    device.add_output("recording", note_cue)
    device.add_tap("recording", record)
