"""The wearer imagines a hand movement three times, and the contact follows."""

from brainswitch.events import Event, Fault, Press, Score
from brainswitch.printing import plain_line
from brainswitch_tools.demo.stage import Stage, mock_pins
from brainswitch_tools.simulator.wearer import SyntheticWearer, record_session
from brainswitch_tools.training.request import Request

LABEL = "right"
ATTEMPTS_S, ATTEMPT_S, END_S = (5.0, 15.0, 24.0), 4.0, 32.0
PIN = 17
_HOPS_PER_LINE = 5
_BAR = 30


def perform(stage: Stage) -> None:
    runs = [record_session([LABEL], run=run, trials=10, idle_s=20) for run in (1, 2, 3)]
    stage.learn(Request("imagery", mains_hz=50), runs)
    wearer = SyntheticWearer(runs[0].channels, run=4)
    for onset_s in ATTEMPTS_S:
        wearer.plan(onset_s, ATTEMPT_S, LABEL)
    presses: list[float] = []
    with mock_pins() as pins:

        def watch(event: Event) -> bool:
            if isinstance(event, Score) and round(10 * event.t) % _HOPS_PER_LINE == 0:
                print(_line(event, closed=bool(pins.pin(PIN).state)), flush=True)
            elif isinstance(event, Press):
                presses.append(event.t)
                print(f'{event.t:5.1f} s  >>> press: "yes"', flush=True)
            elif isinstance(event, Fault):
                print(plain_line(event), flush=True)
            return event.t >= END_S

        print(f"{'time':>7}  {'the wearer':<10}  {'score':<{_BAR + 6}} contact")
        stage.run(wearer, {"switch": {"pin": PIN, "mode": "hold"}}, watch)
    hits = sum(any(0 <= t - onset_s <= ATTEMPT_S + 1 for t in presses) for onset_s in ATTEMPTS_S)
    print(
        f"\nCaught {hits} of {len(ATTEMPTS_S)} attempts, with {len(presses) - hits} false presses, "
        "on synthetic EEG."
    )


def _line(event: Score, closed: bool) -> str:
    trying = any(0 <= round(event.t, 1) - onset_s < ATTEMPT_S for onset_s in ATTEMPTS_S)
    score = event.scores[LABEL]
    bar = ("#" * round(_BAR * score)).ljust(_BAR, ".")
    return (
        f"{event.t:5.1f} s  {'IMAGINES' if trying else 'rests':<10}  {bar} {score:.2f}  "
        f"{'CLOSED' if closed else 'open'}"
    )
