"""The models that the device holds, and each one's verdict as a family is told of it."""

import hashlib
import math
import re
import threading
import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

from brainswitch.config import Config
from brainswitch.config.schema import Between
from brainswitch.conversation.expectations import expectations
from brainswitch.conversation.trigger import MAX_SENSITIVITY
from brainswitch.decode.abilities import abilities
from brainswitch.decode.bundle import load_model
from brainswitch.decode.model import Model
from brainswitch.errors import UserError
from brainswitch.models import admission
from brainswitch.models.slots import Slot, Slots
from brainswitch.signal.channels import canonical
from brainswitch.storage.store import JsonStore
from brainswitch.text.labels import plain_name, preset_for, way_title
from brainswitch.text.plain_words import for_family

_MEANINGS = {
    "usable": "It works. Try it on questions whose answers you know before you rely on it.",
    "marginal": (
        "It does better than chance, but often misses or errs. Questions, phrases and writing "
        "ask again until they are sure, so they will be slow."
    ),
    "unusable": (
        "It was not shown to do better than chance, so the device will not use it. That says "
        "nothing about the wearer's awareness or effort."
    ),
}
_FLASH_MEANINGS = _MEANINGS | {
    "marginal": (
        "It tells the wanted flashes from the others, but only just. Each choice flashes until it "
        "is sure, so answers and writing will be slow."
    ),
    "unusable": (
        "It was not shown to tell the wanted flashes from the others well enough, so the device "
        "will not use it. That says nothing about the wearer's awareness or effort."
    ),
}
FLASHES_TITLE = "Watching letters flash"
_TOO_FEW = (
    "There were too few tries to tell whether it works, so the device will not use it yet. That "
    "says nothing about the wearer."
)
_NOT_BRAIN = "It reads the eyes or muscles, not the brain."
_MOST_NAMED = 4
ENOUGH_TRIALS = 20
"""Of each kind. With fewer, a wearer with a ROC area of 0.75 fails the test as often as not."""
_FOLDERS = re.compile(r"(?:(?<=\s)|^)(?:[A-Za-z]:)?[\\/](?:[^\\/:]+[\\/])+(?=[\w.-]+\.\w+)")
FIXED = (
    "This device was set up to run one fixed model file, so the page cannot change its model. "
    "You can still train and download one. Whoever set up the device can lift this."
)

_DAMAGED = {
    "title": "A damaged model",
    "preset": None,
    "verdict": None,
    "meaning": "",
    "figures": "",
}
Level = Annotated[float, Between(-MAX_SENSITIVITY, MAX_SENSITIVITY)]


def describe_model(model: Model) -> dict[str, Any]:
    flashes = abilities(model).watches_flashes
    words = describe(model.classes, model.verdict, model.estimate, model.brain_signal, flashes)
    if model.verdict != "unusable":
        words["expect"] = _expected(model)
    return words


def describe(
    classes: Sequence[str],
    verdict: str,
    estimate: Mapping[str, Any],
    brain_signal: bool,
    flashes: bool,
) -> dict[str, Any]:
    is_few = len(classes) <= _MOST_NAMED
    too_few = verdict == "unusable" and _has_too_few_trials(estimate)
    title = way_title(classes) if is_few else f"{len(classes)} kinds of effort"
    figures = _flash_figures(estimate) if flashes else _figures(estimate)
    return {
        "title": FLASHES_TITLE if flashes else title,
        "preset": "p300" if flashes else preset_for(classes),
        "verdict": verdict,
        "too_few": too_few,
        "meaning": _TOO_FEW if too_few else (_FLASH_MEANINGS if flashes else _MEANINGS)[verdict],
        "figures": " ".join(filter(None, [figures, "" if brain_signal else _NOT_BRAIN])),
    }


def plain(message: str, classes: Iterable[str] = ()) -> str:
    """A message of the trainer or of the checks, without its flags, folders and class names."""
    for name in classes:
        if "+" in name:
            message = message.replace(name, f"“{plain_name(name)}”")
    return for_family(_FOLDERS.sub("", message))


def _has_too_few_trials(estimate: Mapping[str, Any]) -> bool:
    """A model from an earlier release has only its number of attempts."""
    trials = estimate.get("trials")
    return bool(estimate.get("too_few_trials", isinstance(trials, int) and trials < ENOUGH_TRIALS))


def _expected(model: Model) -> str:
    try:
        expected = expectations(model)
    except UserError:
        return ""
    if expected is None:
        return "It is too weak for questions, phrases or writing."
    pace = describe_pace(expected.answer_s, expected.characters_per_min)
    if abilities(model).watches_flashes:
        return f"{pace} They can choose, and call, only while their screen is flashing."
    step_s = expected.scan_step_s
    return f"{pace} A talker that scans by itself needs a step of {step_s:g} seconds or more."


def describe_pace(answer_s: float, characters_per_min: float) -> str:
    return (
        f"If the wearer goes on doing as well, expect about {answer_s:.0f} seconds for a yes or "
        f"no, and {characters_per_min:.2g} letters a minute in writing."
    )


def _flash_figures(estimate: Mapping[str, Any]) -> str:
    flashes, area = estimate.get("flashes"), estimate.get("auc")
    if not _are_numbers(flashes, area):
        return ""
    return (
        f"Tested on {flashes} flashes that it had not seen, it scored a wanted one above another "
        f"{area:.0%} of the time. Guessing gives 50%."
    )


def _are_numbers(*values: object) -> bool:
    """An uploaded model's estimate may hold anything."""
    return all(isinstance(each, int | float) and abs(each) < math.inf for each in values)


def _figures(estimate: Mapping[str, Any]) -> str:
    hit, trials, false = (estimate.get(key) for key in ("hit", "trials", "false_per_min"))
    if not _are_numbers(hit, trials, false):
        return ""
    return (
        f"Tested on {trials} attempts that it had not seen, it caught {hit:.0%}, "
        f"with {false:.1f} false presses a minute."
    )


@dataclass(frozen=True)
class _Note:
    added_at: float
    recordings: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Notes:
    models: dict[str, _Note] = field(default_factory=dict)
    """By checksum."""


NOTES = JsonStore("training/models.json", _Notes, "the dates of the models")


def with_our_notes(theirs: bytes, state_folder: Path) -> bytes:
    """A backup's notes, joined to ours: a model that stays on the device keeps its own."""
    notes = NOTES.parse(theirs.decode()).models
    ours = NOTES.read_or(state_folder, _Notes()).models
    linked = {checksum: note for checksum, note in ours.items() if note.recordings}
    return NOTES.encode(_Notes(ours | notes | linked))


class Catalogue:
    """Every method blocks."""

    def __init__(self, config: Config, running: Model | None) -> None:
        self._config, self._running = config, running
        self._slots = Slots(config.state_folder)
        self._described: dict[str, dict[str, Any]] = {}
        self._noting = threading.Lock()

    def as_json(self) -> dict[str, Any]:
        if self._config.model.path is not None:
            return {"models": self._fixed(), "refusal": "", "fixed": FIXED}
        try:
            state = self._slots.read()
        except UserError as error:
            return {"models": [], "refusal": plain(str(error)), "fixed": ""}
        notes, models = self._note(state.line_up), []
        for position, slot in enumerate(state.line_up):
            is_running = self._running is not None and slot == state.current
            role = "running" if is_running else "earlier" if position else "waiting"
            facts = {"id": slot.sha256, "name": slot.name, "at": notes[slot.sha256].added_at}
            models.append(self._describe(slot) | facts | {"role": role})
        failure = state.failure
        refusal = failure and f"“{failure.slot.name}” did not start. {plain(failure.reason)}"
        return {"models": models, "refusal": refusal or "", "fixed": ""}

    def add(self, data: bytes, name: str, recordings: tuple[str, ...] = ()) -> None:
        self._need_slots()
        with self._noting:
            admission.receive(self._config, data, name)
            note = _Note(time.time(), recordings)
            self._keep(self._notes() | {hashlib.sha256(data).hexdigest(): note})

    def go_back_to(self, checksum: str) -> None:
        self._need_slots()
        if [slot.sha256 for slot in self._slots.read().line_up[1:2]] != [checksum]:
            raise UserError("The models have changed meanwhile. Look at the list again.")
        admission.roll_back(self._config)

    def recordings_of_running(self) -> tuple[str, ...]:
        """Empty unless it was trained on this page."""
        current = None if self._config.model.path else self._slots.read().current
        note = current and self._notes().get(current.sha256)
        return note.recordings if note else ()

    def path_of_running(self) -> Path:
        if self._config.model.path is not None:
            return self._config.model.path
        if (current := self._slots.read().current) is None:
            raise UserError("The running model's file is gone. Add it again.")
        return self._slots.path(current)

    def _need_slots(self) -> None:
        if self._config.model.path is not None:
            raise UserError(FIXED)

    def _fixed(self) -> list[dict[str, Any]]:
        path, at = self._config.model.path, None
        if path is None or self._running is None:
            return []
        with suppress(OSError):
            at = path.stat().st_mtime
        facts = {"id": "", "name": path.name, "at": at, "role": "running"}
        return [describe_model(self._running) | facts]

    def _describe(self, slot: Slot) -> dict[str, Any]:
        if slot.sha256 not in self._described:
            try:
                model = load_model(self._slots.path(slot))
                wired = set(map(canonical, self._config.board.channels))
                fits = wired.issuperset(map(canonical, model.channels))
                self._described[slot.sha256] = describe_model(model) | {"fits": fits}
            except UserError:
                self._described[slot.sha256] = _DAMAGED
        return self._described[slot.sha256]

    def _note(self, line_up: list[Slot]) -> dict[str, _Note]:
        """A model's file is touched at each start, so the time when it came is noted here."""
        with self._noting:
            notes = self._notes()
            new = {s.sha256: _Note(time.time()) for s in line_up if s.sha256 not in notes}
            if new:
                self._keep(notes | new)
        return notes | new

    def _notes(self) -> dict[str, _Note]:
        return NOTES.read_or(self._config.state_folder, _Notes()).models

    def _keep(self, notes: dict[str, _Note]) -> None:
        with suppress(UserError):
            held = {slot.sha256 for slot in self._slots.read().line_up}
            kept = _Notes({checksum: notes[checksum] for checksum in held & notes.keys()})
            NOTES.update(self._config.state_folder, kept, lambda _: kept, retry=True)


@dataclass(frozen=True)
class _Sensitivity:
    model: str
    sensitivity: Level


SENSITIVITY = JsonStore("sensitivity.json", _Sensitivity, "the sensitivity")


def sensitivity_of(model: Model, state_folder: Path) -> float:
    """A sensitivity shifts one model's threshold, so another model starts again from none."""
    record = SENSITIVITY.read_or(state_folder, _Sensitivity("", 0.0))
    return record.sensitivity if record.model == model.fingerprint else 0.0


def keep_sensitivity(model: Model, state_folder: Path, level: float) -> None:
    SENSITIVITY.keep(state_folder, _Sensitivity(model.fingerprint, level))
