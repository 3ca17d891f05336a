"""The checks that may crash, run as a child process: one finding a line, as each is made.

An older runtime's probe is read during an upgrade, so its arguments and output must not change.
"""

import json
import os
import sys
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

from brainswitch.config import load_config
from brainswitch.errors import UserError
from brainswitch.install.findings import Finding
from brainswitch.install.owner import become_owner


def _findings(config_path: Path) -> Iterator[Finding]:
    try:
        config = load_config(config_path)
    except UserError as error:
        config = None
        yield Finding("config", "fail", str(error))
    else:
        yield Finding("config", "ok", str(config_path))
    if config is not None and os.geteuid() == 0:
        become_owner(config.state_folder, [])
    import onnxruntime

    from brainswitch.install.model_check import check_model

    yield Finding("onnxruntime", "ok", f"Version {onnxruntime.__version__}.")
    try:
        yield check_model(config) if config else Finding("model", "skip", "It needs a config.")
    except UserError as error:
        yield Finding("model", "fail", str(error))


if __name__ == "__main__":
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for finding in _findings(Path(sys.argv[1])):
        print(json.dumps(asdict(finding)), flush=True)
