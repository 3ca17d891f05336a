"""No stop or restart waits for a thread or a child."""

import asyncio
import threading

from brainswitch.app import assemble
from brainswitch.app.features import writing
from brainswitch.conversation.states import State
from brainswitch.prediction import build_pack
from support.scripted import run


def test_a_stop_leaves_a_stuck_thread_behind(build, monkeypatch):
    monkeypatch.setattr(assemble, "FINISH_WITHIN_S", 0.01)
    began, may_end = threading.Event(), threading.Event()

    async def interruption():
        await asyncio.to_thread(began.wait)

    with build() as device:
        device.link.script = asyncio.Event().wait
        device.add_job("stuck", lambda: asyncio.to_thread(lambda: (began.set(), may_end.wait())))
        assert asyncio.run(assemble.run_until_stopped(device, interruption))
    may_end.set()


def test_one_build_of_the_word_pack_goes_on_through_restarts(build, monkeypatch):
    pack, builds, may_end = build_pack("en", None), [], threading.Event()

    def slow_build(language, folder):
        builds.append(language)
        may_end.wait()
        return pack

    monkeypatch.setattr("brainswitch.prediction.load_pack", lambda *_: None)
    monkeypatch.setattr(writing, "build_pack", slow_build)
    with build("[write]") as device:
        run(device, lambda: bool(builds))
    with build("[write]") as device:
        predictor = device.pipeline.conductor.activities[State.WRITING].predictor
        run(device, may_end.set, lambda: bool(predictor.predict("thank y", 1).words))
    assert builds == ["en"]
