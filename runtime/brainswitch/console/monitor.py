"""The last seconds of raw signal, and what they say of each electrode."""

import asyncio
from collections import deque
from typing import Any

import numpy as np

from brainswitch.boards.link import Link
from brainswitch.signal.channels import tidy
from brainswitch.signal.electrodes import Electrode, assess_electrodes
from brainswitch.signal.stream import Block, Floats, Problem

WINDOW_S = 2.0


class Monitor:
    def __init__(self, link: Link, mains_hz: float | None) -> None:
        self.has_signal = False
        self._link = link
        self._mains_hz = mains_hz
        self._window = round(WINDOW_S * link.rate_hz)
        self._pieces: deque[Floats] = deque()
        self._samples = 0
        self._electrodes: list[Electrode] = []

    def add(self, item: Block | Problem) -> None:
        self.has_signal = isinstance(item, Block)
        if isinstance(item, Problem):
            self._pieces.clear()
            self._samples, self._electrodes = 0, []
            return
        self._pieces.append(item.microvolts)
        self._samples += item.microvolts.shape[1]
        while self._samples - self._pieces[0].shape[1] >= self._window:
            self._samples -= self._pieces.popleft().shape[1]

    async def assess(self) -> None:
        if self._samples < self._window:
            return
        link = self._link
        electrodes = await asyncio.to_thread(
            assess_electrodes,
            np.hstack(self._pieces),
            link.rate_hz,
            link.channels,
            link.full_scale_microvolts,
            mains_hz=self._mains_hz,
        )
        self._electrodes = electrodes if self.has_signal else []

    def as_json(self) -> list[dict[str, Any]]:
        """`good` is None while there is too little signal to tell."""
        if not self._electrodes:
            unknown = {"good": None, "trouble": None, "advice": ""}
            return [{"name": tidy(name), **unknown} for name in self._link.channels]
        return [
            {"name": tidy(e.name), "good": e.good, "trouble": e.trouble, "advice": e.advice}
            for e in self._electrodes
        ]
