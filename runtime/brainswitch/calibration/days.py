"""The results of the warm-ups, oldest first, in the state folder."""

import hashlib
import json
import logging
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from brainswitch.calibration.coach import Tally
from brainswitch.calibration.timestamp import Moment
from brainswitch.calibration.warm_up_verdict import Verdict
from brainswitch.config.schema import build
from brainswitch.decode.model import Model, Response
from brainswitch.errors import UserError
from brainswitch.storage.files import read_text
from brainswitch.storage.store import write_record
from brainswitch.text.language import translatable

log = logging.getLogger(__name__)

VERSION = 1
FILE_NAME = "days.json"
MAX_DAYS = 2000
MAX_BYTES = 4_000_000

_WORDS = {
    "usual": translatable("As good as usual."),
    "weaker": translatable("Weaker today. Expect slower answers and more misses."),
    "not working": translatable(
        "Not working today. Check the cap, rest a while, and try the warm-up again."
    ),
}


class _NewerError(UserError):
    pass


@dataclass(frozen=True)
class Day:
    when: Moment
    model: str
    verdict: Verdict
    separation: float
    usual_separation: float
    tally: Tally
    file: str | None = None
    responses: dict[str, Response] = field(default_factory=dict)
    """Kept only for the newest."""

    @property
    def words(self) -> str:
        return _WORDS[self.verdict]

    def as_json(self) -> dict[str, Any]:
        return {
            "time": self.when.local_time,
            "model": self.model,
            "verdict": self.verdict,
            "text": self.words,
            "separation": round(self.separation, 2),
            "usual_separation": round(self.usual_separation, 2),
            **asdict(self.tally),
            "file": self.file,
        }


@dataclass(frozen=True)
class _Record:
    days: tuple[Day, ...]


def fingerprint(model: Model) -> str:
    facts = repr((model.channels, model.classes, model.trigger.threshold))
    return hashlib.sha256(model.graph + facts.encode()).hexdigest()[:16]


def parse_days(text: str, source: str) -> list[Day]:
    try:
        table = dict(json.loads(text))
        if table.pop("version") > VERSION:
            raise _NewerError(f"{source} is from a newer brainswitch. Upgrade this one.")
        return list(build(_Record, table, Path()).days)
    except _NewerError:
        raise
    except (ValueError, TypeError, KeyError, RecursionError, UserError) as error:
        raise UserError(f"{source} is damaged. The next warm-up sets it aside.") from error


def read_days(state_folder: Path) -> list[Day]:
    path = state_folder / FILE_NAME
    try:
        return parse_days(read_text(path, MAX_BYTES), str(path))
    except UserError as error:
        if isinstance(error.__cause__, FileNotFoundError):
            return []
        raise


def add_day(state_folder: Path, day: Day) -> None:
    """This blocks."""
    path = state_folder / FILE_NAME
    try:
        earlier = read_days(state_folder)
    except UserError as error:
        if isinstance(error, _NewerError) or isinstance(error.__cause__, OSError):
            raise
        earlier = []
        try:
            log.warning("Kept as %s", path.replace(path.with_suffix(".damaged")))
        except OSError as cause:
            raise UserError(f"Cannot set {path} aside: {cause.strerror}.") from cause
    days = [*(replace(each, responses={}) for each in earlier), day][-MAX_DAYS:]
    write_record(path, _Record(tuple(days)), VERSION)
