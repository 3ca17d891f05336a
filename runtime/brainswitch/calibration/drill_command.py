"""`brainswitch calibrate warm-up` and `practice`: a calibration with the model listening."""

import argparse
import json
import logging
from dataclasses import asdict

from brainswitch.boards import make_link
from brainswitch.calibration.command import run_protocol
from brainswitch.calibration.days import add_day
from brainswitch.calibration.drill_sessions import Practice, WarmUp
from brainswitch.calibration.marks import as_typed
from brainswitch.config import Config
from brainswitch.decode.model import Model
from brainswitch.pipeline import Pipeline
from brainswitch.text.language import load_language
from brainswitch.text.printing import json_line, printable

log = logging.getLogger(__name__)

_TOLD = ("cap-swapped", "cap-shifted", "scale", "not-a-number")  # the session tells of the others


def drill(args: argparse.Namespace, config: Config, model: Model) -> None:
    link = make_link(config.board)
    pipeline = Pipeline(
        model, link.channels, link.rate_hz, link.full_scale_microvolts, config.model.arithmetic
    )
    kind = WarmUp if args.protocol.lower() == WarmUp.name else Practice
    session = kind(pipeline, is_running=False, language=load_language(config.language))
    finished, words = run_protocol(session.drill, config, args, session)
    for fault in (session.faults[code] for code in _TOLD if code in session.faults):
        log.warning("%s", printable(f"{fault.reason} {fault.remedy}"))
    day = session.day if isinstance(session, WarmUp) else None
    if args.json:
        result = day.as_json() if day else asdict(session.coach.tally)
        print(
            json.dumps({"event": session.name, "t": round(finished.t, 4), **result, "text": words})
        )
        print(json_line(finished), flush=True)
    else:
        print(
            words if isinstance(session, Practice) else f"{words} {session.note(load_language())}"
        )
        if day is not None and finished.file is not None:
            today = as_typed([*session.drill.recipe.train_arguments(), "--today", finished.file])
            print("To train for today as well, with the earlier recordings in place of EARLIER:")
            print(printable(f"  brainswitch train EARLIER {today} --out models/me.bsm"))
    if day is not None:
        add_day(config.state_folder, day)
