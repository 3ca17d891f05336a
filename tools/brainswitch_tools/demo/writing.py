"""The wearer presses a switch, and then writes a sentence of their own and has it spoken."""

from brainswitch.conversation.choosing import ModelContext
from brainswitch.conversation.events import Layout, Offer, Screen, Text
from brainswitch.conversation.states import Cause
from brainswitch.events import SIGNAL, Event, Fault, Say
from brainswitch.loop import Device
from brainswitch.text.printing import plain_line
from brainswitch_tools.demo.stage import Stage, console_section, mock_pins, where_to_watch
from brainswitch_tools.demo.switching import LABEL, PIN, Switching
from brainswitch_tools.simulator.follower import ScanFollower, Sentence
from brainswitch_tools.simulator.wearer import SyntheticWearer, record_session
from brainswitch_tools.training.request import Request

SENTENCE = Sentence("i love you")
GIVE_UP_S = 300.0


def perform(stage: Stage) -> None:
    runs = [record_session([LABEL], run=run, trials=10, idle_s=20) for run in (1, 2, 3)]
    stage.learn(Request("imagery", mains_hz=50), runs)
    wearer = SyntheticWearer(runs[0].channels, run=4)
    follower = ScanFollower(wearer, LABEL, [SENTENCE])
    sections = {"switch": {"pin": PIN, "mode": "hold"}, "write": {}, **console_section()}
    with mock_pins() as pins, stage.device(follower, sections) as device:
        stage.run(device, _Play(device, Switching(wearer, pins), follower).watch)


def has_ended(event: Event) -> bool:
    """Says how, if it has."""
    if isinstance(event, Say) and event.voice == "wearer":
        print(f'\nThe synthetic wearer wrote and said "{event.text}"')
        return True
    if event.t >= GIVE_UP_S:
        print("\nThe synthetic wearer did not finish in time.")
        return True
    return False


class _Play:
    def __init__(self, device: Device, switching: Switching, follower: ScanFollower) -> None:
        self._device, self._follower = device, follower
        self._switching: Switching | None = switching
        self._where = 'To watch it in a browser too, install the extra "console".'
        self._board = Text(0.0, "", ())
        self._layout = Layout(0.0, ())

    def watch(self, event: Event) -> bool:
        self._follower.handle(event)
        if event.name == "console":
            self._where = where_to_watch(event)
            print(f"{self._where}\n", flush=True)
        elif isinstance(event, Fault) and event.source == SIGNAL:
            print(plain_line(event), flush=True)
        if self._switching is None:
            return self._watch_writing(event)
        if self._switching.watch(event):
            self._switching = None
            print(f'\n4. The wearer writes "{SENTENCE}", trying whenever their choice is lit.')
            print(f"{self._where}\n\n{'time':>7}  {'the wearer':<10}  lit letters and words")
            self._be_the_screen()
            self._device.move(Cause.WRITE)
        return False

    def _watch_writing(self, event: Event) -> bool:
        self._be_the_screen()
        if isinstance(event, Text):
            if event.text != self._board.text and event.text:
                print(f'{event.t:5.1f} s  >>> "{event.text}"', flush=True)
            self._board = event
        elif isinstance(event, Layout):
            self._layout = event
        elif isinstance(event, Offer):
            print(self._line(event), flush=True)
        return has_ended(event)

    def _be_the_screen(self) -> None:
        """The terminal shows the offers, whether or not a browser does."""
        context = self._device.pipeline.conductor.context
        if isinstance(context, ModelContext) and not context.shows_board:
            self._device.tell(Screen(self._device.pipeline.t, True))

    def _line(self, offer: Offer) -> str:
        lit = {item for items in (offer.groups or {}).values() for item in items}
        is_trying = SENTENCE.next_choice(self._board.text, self._board.choices) in lit
        cells = self._layout.cells
        letters = "".join(c.label if c.item in lit else "." for c in cells if c.kind == "letter")
        others = " ".join(c.label for c in cells if c.kind != "letter" and c.item in lit)
        doing = "IMAGINES" if is_trying else "rests"
        return f"{offer.t:5.1f} s  {doing:<10}  {letters or self._layout.title} {others}"
