"""Plays words and chimes in order, on threads of its own."""

import logging
import threading
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from typing import Self

import numpy as np

from brainswitch.config.outputs import SpeechSettings
from brainswitch.events import Chime, Event, Problem, Rehearse, Say
from brainswitch.sound.audio import AudioStream
from brainswitch.sound.clips import Clip, chime
from brainswitch.sound.device import STUCK
from brainswitch.sound.voices import Phrase, SoundError, Voice, Voices

log = logging.getLogger(__name__)

FIRST_LOOK_S, LAST_LOOK_S = 5.0, 120.0
"""The wait between idle searches for a device doubles from one to the other."""
_FINISH_WITHIN_S = 3.0
_CHUNK_S = 0.02  # how soon a stale prompt is cut off
_GAP_S = 0.05
_DEVICE = "device"
_VOICES: tuple[Voice, ...] = ("wearer", "prompt")


@dataclass
class _Turn:
    sound: Phrase | Clip
    stale: bool = False

    @property
    def is_prompt(self) -> bool:
        return isinstance(self.sound, Phrase) and self.sound.voice == "prompt"


class Speaker:
    """Use as a context manager, or call `start` and `close`. Only `wait` and `close` block.

    New words cut off earlier prompts. The wearer's words and chimes are always played whole;
    with no working device they are not saved up, since a late "yes" answers the wrong question.
    What has never worked earns one warning; what stops working goes to `report`. If speech is
    `needed`, the device and both voices are tried at the start, and every lack goes to `report`.
    """

    def __init__(
        self,
        settings: SpeechSettings,
        report: Callable[[Problem | None], None] = lambda problem: None,
        needed: bool = False,
    ) -> None:
        self._needed = needed
        self._volume = settings.volume
        self._report = report
        self._voices = Voices(settings)
        self._stream = AudioStream(settings.device)
        self._turns: deque[_Turn] = deque()
        self._to_rehearse: SimpleQueue[tuple[Phrase, bool] | None] = SimpleQueue()
        self._changed = threading.Condition()
        self._player = threading.Thread(target=self._play_all, name="speaker", daemon=True)
        self._look_after_s = FIRST_LOOK_S
        self._has_worked: set[str] = set()
        self._problems: dict[str, Problem] = {}
        self._reported: Problem | None = None
        self._warned = self._closing = False

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def start(self) -> None:
        self._player.start()
        threading.Thread(target=self._rehearse_all, name="rehearsal", daemon=True).start()

    def need(self) -> None:
        """From now on, whatever is lacking goes to `report`."""
        self._needed = True

    def handle(self, event: Event) -> None:
        if isinstance(event, Say):
            self.play(Phrase(event.text, event.voice, event.phonemes))
        elif isinstance(event, Chime):
            self.play(chime(event.sound), cut_prompts=False)
        elif isinstance(event, Rehearse):
            self.rehearse(Phrase(text, event.voice, event.phonemes) for text in event.texts)

    def play(self, sound: Phrase | Clip, cut_prompts: bool = True) -> None:
        with self._changed:
            if cut_prompts:
                self.hush()
            self._turns.append(_Turn(sound))
            self._changed.notify_all()

    def hush(self) -> None:
        """Cut off the prompts, whether playing or waiting."""
        with self._changed:
            for turn in self._turns:
                turn.stale |= turn.is_prompt

    def rehearse(self, phrases: Iterable[Phrase], keep: bool = False) -> None:
        """Render ahead of time. With `keep`, for good rather than while there is room."""
        for phrase in phrases:
            self._to_rehearse.put((phrase, keep))

    def wait(self, timeout_s: float | None = None) -> bool:
        """Until all has been played; False if the time ran out first."""
        with self._changed:
            return self._changed.wait_for(lambda: not self._turns, timeout_s)

    def close(self) -> None:
        with self._changed:
            self._closing = True
            self.hush()
            self._changed.notify_all()
        self._to_rehearse.put(None)
        if self._player.is_alive():
            self._player.join(_FINISH_WITHIN_S)

    def _rehearse_all(self) -> None:
        if self._needed:
            self._try_voices(_VOICES)
        while not self._closing:
            try:
                request = self._to_rehearse.get(timeout=FIRST_LOOK_S if self._needed else None)
            except Empty:
                self._try_voices([voice for voice in _VOICES if voice in self._problems])
                continue
            if request is not None and not self._closing:
                self._clip(*request)

    def _try_voices(self, voices: Iterable[Voice]) -> None:
        for voice in voices:
            try:
                self._voices.render(Phrase("1", voice))
            except SoundError as error:
                self._fail(voice, error)
            else:
                self._succeed(voice)

    def _play_all(self) -> None:
        self._open()
        waited_s = 0.0
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._turns or self._closing, FIRST_LOOK_S)
                turn = self._turns[0] if self._turns else None
            if turn is not None:
                self._take(turn)
                with self._changed:
                    self._turns.popleft()
                    self._changed.notify_all()
            elif self._closing:
                self._stream.close()
                return
            elif self._stream.cards_have_changed:
                self._look_after_s = FIRST_LOOK_S  # a new card may not be ready at once
                self._open()
            elif not self._stream.is_open:
                waited_s += FIRST_LOOK_S
                if waited_s >= self._look_after_s:
                    self._look_after_s, waited_s = min(2 * self._look_after_s, LAST_LOOK_S), 0.0
                    self._open()

    def _take(self, turn: _Turn) -> None:
        # Twice, since a device that was replugged while idle fails once and then works.
        for is_last_try in (False, True):
            if turn.stale or not self._open():
                return
            clip = self._clip(turn.sound) if isinstance(turn.sound, Phrase) else turn.sound
            try:
                if clip is not None:
                    self._write(clip, turn)
                return
            except SoundError as error:
                if is_last_try or error.problem.code == STUCK:
                    self._fail(_DEVICE, error)

    def _write(self, clip: Clip, turn: _Turn) -> None:
        rate_hz = self._stream.rate_hz
        gap = np.zeros(int(_GAP_S * rate_hz), np.float32)
        samples = np.concatenate([clip.at_rate(rate_hz) * np.float32(self._volume), gap])
        step = int(_CHUNK_S * rate_hz)
        for start in range(0, samples.size, step):
            if turn.stale:
                break
            self._stream.write(samples[start : start + step])
        self._stream.drain()

    def _open(self) -> bool:
        try:
            self._stream.open()
        except SoundError as error:
            self._fail(_DEVICE, error)
            return False
        self._look_after_s = FIRST_LOOK_S
        self._succeed(_DEVICE)
        return True

    def _clip(self, phrase: Phrase, keep: bool = False) -> Clip | None:
        try:
            clip = self._voices.clip(phrase, keep)
        except SoundError as error:
            self._fail(phrase.voice, error)
            return None
        self._succeed(phrase.voice)
        return clip

    def _fail(self, part: str, error: SoundError) -> None:
        """`part` is the device or a voice. Each fails and recovers apart from the others."""
        with self._changed:
            if error.problem.code == STUCK:
                for turn in self._turns:
                    turn.stale = True
            if self._needed or part in self._has_worked:
                self._problems[part] = error.problem
                self._report_changes()
            elif not self._warned:
                self._warned = True
                log.warning("Speech is off. %s", error)

    def _succeed(self, part: str) -> None:
        with self._changed:
            self._has_worked.update(_VOICES if part in _VOICES else [part])
            self._problems.pop(part, None)
            self._report_changes()

    def _report_changes(self) -> None:
        problem = next(iter(self._problems.values()), None)
        if problem != self._reported:
            self._reported = problem
            self._report(problem)
