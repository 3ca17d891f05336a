"""The wearer picks a phrase from the menus by answering the items that they want."""

from brainswitch.conversation.events import Offer, Select
from brainswitch.events import Event, Fault, Say, Score
from brainswitch.text.printing import plain_line
from brainswitch_tools.demo.stage import Stage
from brainswitch_tools.simulator.follower import ScanFollower
from brainswitch_tools.simulator.wearer import SyntheticWearer, record_session
from brainswitch_tools.training.request import Request

WISHES = ("Answer", "Yes")
GIVE_UP_S = 120.0


def perform(stage: Stage) -> None:
    offers = ("target", "other", "other", "other")
    runs = [
        record_session(offers, run=run, trials=10, trial_s=1, rest_s=1, idle=None, jitter=0)
        for run in (1, 2, 3)
    ]
    stage.learn(Request("scan", mains_hz=50), runs)
    wearer = ScanFollower(SyntheticWearer(runs[0].channels, run=4), "target", WISHES, cued=True)
    print(f"The wearer wants {', then '.join(WISHES)}.")

    def watch(event: Event) -> bool:
        wanted = wearer.wishes[0] if wearer.wishes else None
        wearer.handle(event)
        if isinstance(event, Offer):
            print(f"{event.t:5.1f} s  offered  {event.item}{'  (wanted)' * (event.item == wanted)}")
        elif isinstance(event, Score):
            print(f"{event.t:5.1f} s           score {event.scores['target']:.2f}", flush=True)
        elif isinstance(event, Select):
            print(f"{event.t:5.1f} s  >>> selected {event.item}, {event.confidence:.1%} sure")
        elif isinstance(event, Fault):
            print(plain_line(event))
        elif isinstance(event, Say) and event.voice == "wearer":
            print(f'\nThe synthetic wearer said "{event.text}"')
            return True
        return event.t >= GIVE_UP_S

    with stage.device(wearer, {"scan": {}}) as device:
        stage.run(device, watch)
