"""The electrode check on a terminal: what is measured in which order, and how it is shown."""

import asyncio
import itertools
import json
import sys
from dataclasses import asdict
from typing import Any

from brainswitch.boards import make_link
from brainswitch.boards.electrode_meter import ElectrodeMeter
from brainswitch.config.board import BoardSettings
from brainswitch.events import Problem
from brainswitch.outputs.service import on_ending
from brainswitch.signal.electrodes import UNMEASURED, Electrode, assess_electrodes, check_alpha
from brainswitch.text.printing import printable

_TABLE_S = 2.0
_EYES_S = 20.0
_REACTION_S = 3.0
_WORRYING_LOSS = 0.01
_SIGNAL_ONLY = "No signal shows any trouble. Impedance was not measured."
_CLEAR_SCREEN = "\x1b[H\x1b[2J"


class ElectrodeCheck:
    def __init__(self, settings: BoardSettings, max_kohm: float, as_json: bool) -> None:
        self._link = make_link(settings)
        self._mains_hz = settings.mains_hz
        self._max_kohm = max_kohm
        self._as_json = as_json
        self._impedances: list[float | None] = []

    async def run(self, tables: int, impedance: bool, alpha: bool) -> None:
        """`tables` is 0 for no end."""
        task = asyncio.current_task()
        assert task is not None
        with on_ending(task.cancel):  # like Ctrl-C, so that the board's settings go back
            await self._run(tables, impedance, alpha)

    async def _run(self, tables: int, impedance: bool, alpha: bool) -> None:
        async with ElectrodeMeter(self._link, _tell_of_retry) as meter:
            for number in range(tables) if tables else itertools.count():
                if impedance and meter.measures_impedance:
                    await self._measure_impedances(meter, number)
                await self._show_table(meter, live=tables != 1 and sys.stdout.isatty())
            if alpha:
                await self._check_alpha(meter)

    async def _measure_impedances(self, meter: ElectrodeMeter, table: int) -> None:
        """Each takes over a second, so later tables renew just one in turn, and one poor one."""
        rows = list(range(len(self._link.channels)))
        if table == 0:
            self._impedances = [None] * len(rows)
            _tell(f"Measuring the impedance of {len(rows)} electrodes, one at a time...")
        else:
            poor = [row for row in rows if (self._impedances[row] or 0) > self._max_kohm]
            rows = sorted({turns[table % len(turns)] for turns in (rows, poor) if turns})
        for row in rows:
            self._impedances[row] = await meter.impedance_kohm(row)

    async def _show_table(self, meter: ElectrodeMeter, live: bool) -> None:
        electrodes = assess_electrodes(
            await meter.record(_TABLE_S),
            self._link.rate_hz,
            self._link.channels,
            self._link.full_scale_microvolts,
            mains_hz=self._mains_hz,
            impedances_kohm=self._impedances or None,
            max_kohm=self._max_kohm,
        )
        if self._as_json:
            rows = [_rounded(asdict(each)) | {"good": each.good} for each in electrodes]
            lost_share = round(meter.lost_share, 4)
            text = json.dumps({"check": "electrodes", "electrodes": rows, "lost_share": lost_share})
        else:
            text = _CLEAR_SCREEN * live + printable(_table(electrodes, meter.lost_share))
        print(text + "\nCtrl-C ends the check." * (live and not self._as_json), flush=True)

    async def _check_alpha(self, meter: ElectrodeMeter) -> None:
        stretches = []
        for request in ("keep the eyes OPEN", "CLOSE the eyes"):
            _tell(f"Ask the wearer to relax and {request} for {_REACTION_S + _EYES_S:g} s.")
            await meter.record(_REACTION_S)
            stretches.append(await meter.record(_EYES_S))
        _tell("The wearer may open their eyes.")
        result = check_alpha(stretches[0], stretches[1], self._link.rate_hz, self._link.channels)
        if self._as_json:
            print(json.dumps({"check": "alpha"} | _rounded(asdict(result))), flush=True)
        else:
            where = printable(", ".join(result.channels))
            print(f"Alpha at {where}: x{result.rise:.1f}, near {result.peak_hz:.0f} Hz.")
            print(result.advice)


def _table(electrodes: list[Electrode], lost_share: float) -> str:
    width = max(len("Electrode"), *(len(each.name) for each in electrodes))
    lines = [f"{'Electrode':<{width}}  Signal uV  Mains uV  Railed     kOhm  Verdict"]
    advice: dict[str, list[str]] = {}
    for each in electrodes:
        kohm = "-" if each.impedance_kohm is None else f"{each.impedance_kohm:.0f}"
        verdict = {None: "good", UNMEASURED: "not measured"}.get(each.trouble)
        lines.append(
            f"{each.name:<{width}}  {each.amplitude_microvolts:9.1f}  {each.mains_microvolts:8.1f}"
            f"  {'yes' if each.railed else 'no':<6}  {kohm:>7}"
            f"  {verdict or f'BAD: {each.trouble}'}"
        )
        if not each.good:
            advice.setdefault(each.advice, []).append(each.name)
    notes = [f"{', '.join(names)}: {text}" for text, names in advice.items()]
    if lost_share > _WORRYING_LOSS:
        notes.append(f"{lost_share:.0%} of the samples were lost. Bring the board nearer.")
    if not notes:
        is_measured = all(each.impedance_kohm is not None for each in electrodes)
        notes = ["Every electrode is good." if is_measured else _SIGNAL_ONLY]
    return "\n".join([*lines, "", *notes])


def _rounded(record: dict[str, Any]) -> dict[str, Any]:
    return {k: round(v, 1) if isinstance(v, float) else v for k, v in record.items()}


def _tell_of_retry(problem: Problem) -> None:
    _tell(printable(f"{problem.reason} Trying again..."))


def _tell(text: str) -> None:
    print(text, file=sys.stderr, flush=True)
