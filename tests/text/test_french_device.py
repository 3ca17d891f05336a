"""A French device through a whole day, with the synthetic wearer: every word must be French."""

import asyncio
import re

import numpy as np

from brainswitch.app.features import status
from brainswitch.calibration.drill_sessions import Practice, WarmUp
from brainswitch.calibration.plan import plan_session
from brainswitch.calibration.protocol import load_preset, load_protocol
from brainswitch.calibration.recordings import Recordings
from brainswitch.console.calibrating import Calibrating
from brainswitch.console.wearer_display import WearerDisplay
from brainswitch.conversation.events import Answer, Ask, Screen
from brainswitch.conversation.states import State
from brainswitch.events import Rehearse, Say
from brainswitch.phrases.phrase_file import walk
from brainswitch.phrases.stored import shipped_phrases
from brainswitch.signal.stream import Block
from brainswitch.text.language import load_language
from brainswitch_tools.simulator.follower import ScanFollower, Sentence
from brainswitch_tools.simulator.wearer import SyntheticWearer
from support.interaction import closed_loop
from support.models import quick_model

FRENCH = load_language("fr")
CONFIG = 'language = "fr"\n[wake]\n[call]\n[scan]\n[write]\n[status]\nspeak_after_s = 0\n'


def words_in(*texts):
    return set(re.findall(r"[^\W\d]{2,}", re.sub(r"{\w+}", "", " ".join(texts)).lower()))


class Day:
    def __init__(self, loop):
        self.loop, self.device, self.follower = loop, loop.device, loop.follower
        self.display = WearerDisplay(self.device)
        self.stage = Calibrating(
            self.device, Recordings(self.device.config.state_folder), self.look
        )
        self.shown, self.predicted, self.states = set(), set(), set()
        self.is_flat = False
        for name, output in (("screen", self.display.follow), ("stage", self.stage.follow)):
            self.device.add_output(name, output)
        self.device.add_output("look", lambda event: event.name == "score" or self.look())
        self.device.add_tap("stage", self.stage.feed)
        status.attach(self.device)

    def look(self):
        screen = self.display.as_json()
        self.states.add(screen["state"])
        self.shown |= {screen["title"], screen["detail"], screen["note"], *screen["texts"].values()}
        self.shown |= {each["text"] for each in screen["rhythm"]}
        self.shown |= {each["name"] for each in screen["groups"]}
        for cell in screen["cells"]:
            (self.predicted if cell["kind"] == "word" else self.shown).add(cell["label"])
        self.predicted.add(screen["draft"] or "")
        if stage := self.stage.as_json()["calibration"]:
            self.shown |= {stage[key] for key in ("title", "note", "trouble_for_wearer")}

    async def until(self, done):
        pipeline = self.device.pipeline
        end_t = pipeline.t + 900
        while not done():
            assert pipeline.t < end_t, self.device.state
            samples = self.follower.read(pipeline.samples_wanted())
            self.device.deliver(Block(np.zeros_like(samples) if self.is_flat else samples))
            await asyncio.sleep(0)

    async def hear(self, start):
        seen = len(self.loop.events)

        def is_heard():
            nonlocal seen
            new, seen = self.loop.events[seen:], len(self.loop.events)
            return any(isinstance(each, Say) and each.text.startswith(start) for each in new)

        await self.until(is_heard)

    async def wish(self, *wishes):
        self.follower.wishes.extend(wishes)
        await self.until(lambda: not self.follower.wishes)

    async def lose_contact(self):
        self.is_flat = True
        await self.hear("Une électrode ne fait pas contact.")
        self.is_flat = False

    async def saved(self):
        await self.until(lambda: not self.stage.running)
        await self.stage._saving

    async def live(self, *_):
        device, stage = self.device, self.stage
        await stage.start("screening", load_preset("screening").with_trials(1), True)
        await self.hear("Quand vous entendez")
        await self.lose_contact()
        stage.obey("pause")
        stage.obey("resume")
        await self.saved()
        for kind in (WarmUp, Practice):
            session = kind(device.pipeline, True, FRENCH)
            await stage.start(session.name, session.drill, False, session)
            await self.hear("Pas cette fois.")
            stage.obey("stop")
            await self.saved()

        await self.wish("Call")
        device.acknowledge_call()
        device.tell(Ask(device.pipeline.t, ""))
        await self.wish("Yes")
        await self.wish("Wake", "Proches", "Merci", "Undo", "Back", "Write")
        await self.wish(Sentence("oui"))  # by ear, as no screen is showing yet
        device.tell(Screen(device.pipeline.t, True))
        await self.wish(Sentence("merci"))
        device.pause()
        device.resume()
        await self.lose_contact()
        await self.hear("Tout fonctionne de nouveau.")


def test_no_english_is_heard_or_seen(tmp_path, monkeypatch):
    monkeypatch.setattr(status, "TICK_S", 0)
    model = quick_model()
    follower = ScanFollower(SyntheticWearer(model.channels, run=1), model.classes[0])
    with closed_loop(CONFIG, model, follower, tmp_path) as loop:
        day = Day(loop)
        loop.run = day.live
        asyncio.run(loop.device.run())
    assert not loop.device.faults
    assert day.states == set(State) - {State.AWAKE, State.CALLING}
    assert [each.answer for each in loop.of(Answer)] == ["yes"]
    assert loop.spoken()[-2:] == ["oui", "merci"]
    heard = [each.text for each in loop.of(Say)]
    heard += [text for each in loop.of(Rehearse) for text in each.texts]
    phrases = [text for item in walk(shipped_phrases("fr")) for text in (item.label, item.text)]
    french = [*FRENCH.catalogue.values(), *FRENCH.letter_names.values(), *phrases, *day.predicted]
    assert words_in(*heard, *day.shown) - words_in(*french) == set()


def test_a_users_own_protocol_stays_as_it_was_typed(tmp_path):
    (path := tmp_path / "own.toml").write_text(
        '[[parts]]\ntrials = 1\ntasks = [{ label = "a", say = "Left" }, { label = "feet" }]'
    )
    plan = plan_session(load_protocol(path), 0, language=FRENCH)
    assert {"Left", "feet", "Repos"} <= {step.say for passage in plan for step in passage}
