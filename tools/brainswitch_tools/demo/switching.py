"""The wearer imagines a hand movement three times, and the contact follows."""

from typing import Any

from brainswitch.events import Event, Press, Score
from brainswitch_tools.simulator.wearer import SyntheticWearer

LABEL = "right"
ATTEMPTS_S, ATTEMPT_S, END_S = (5.0, 15.0, 24.0), 4.0, 31.0
PIN = 17
_HOPS_PER_LINE = 5
_BAR = 30


class Switching:
    def __init__(self, wearer: SyntheticWearer, pins: Any) -> None:
        self._pins = pins
        self._presses: list[float] = []
        self._has_begun = False
        for onset_s in ATTEMPTS_S:
            wearer.plan(onset_s, ATTEMPT_S, LABEL)

    def watch(self, event: Event) -> bool:
        """True once it is over."""
        if isinstance(event, Score) and round(10 * event.t) % _HOPS_PER_LINE == 0:
            if not self._has_begun:
                self._has_begun = True
                print(f"{'time':>7}  {'the wearer':<10}  {'score':<{_BAR + 6}} contact")
            print(_line(event, closed=bool(self._pins.pin(PIN).state)), flush=True)
        elif isinstance(event, Press):
            self._presses.append(event.t)
            print(f"{event.t:5.1f} s  >>> press", flush=True)
        if event.t < END_S:
            return False
        presses = self._presses
        hits = sum(any(0 <= t - at_s <= ATTEMPT_S + 1 for t in presses) for at_s in ATTEMPTS_S)
        print(
            f"\nCaught {hits} of {len(ATTEMPTS_S)} attempts, with {len(presses) - hits} false "
            "presses, on synthetic EEG."
        )
        return True


def _line(event: Score, closed: bool) -> str:
    trying = any(0 <= round(event.t, 1) - onset_s < ATTEMPT_S for onset_s in ATTEMPTS_S)
    score = event.scores[LABEL]
    bar = ("#" * round(_BAR * score)).ljust(_BAR, ".")
    return (
        f"{event.t:5.1f} s  {'IMAGINES' if trying else 'rests':<10}  {bar} {score:.2f}  "
        f"{'CLOSED' if closed else 'open'}"
    )
