"""Models of the synthetic wearer, trained once per test process."""

from functools import cache

from brainswitch_tools.simulator.wearer import record_flashes, record_session
from brainswitch_tools.simulator.wearer.sessions import MOTOR_CHANNELS
from brainswitch_tools.training.request import Request
from brainswitch_tools.training.result import save_model
from brainswitch_tools.training.trainer import train


@cache
def quick_training(labels=("right",), channels=MOTOR_CHANNELS, rate_hz=250.0, method="tangent"):
    """Imagery for the wearer of seed 0. Use `run=1` or more for EEG that it has not seen."""
    runs = [
        record_session(labels, channels=channels, rate_hz=rate_hz, run=run, trials=8, idle_s=10)
        for run in (100, 101, 102)
    ]
    return train(Request("imagery", method=method, mains_hz=50), runs)


def quick_model(**options):
    return quick_training(**options).model


def quick_model_file(folder, **options):
    path = folder / "model.bsm"
    save_model(quick_model(**options), path)
    return path


@cache
def flash_training(channels=MOTOR_CHANNELS, rate_hz=250.0):
    """P300 for the wearer of seed 0, who responds to `SyntheticWearer.see_flash`."""
    run = record_flashes(channels=channels, rate_hz=rate_hz, run=100)
    return train(Request("p300", method="toeplitz", mains_hz=50), [run])


def flash_model(**options):
    return flash_training(**options).model


def flash_model_file(folder, **options):
    path = folder / "model.bsm"
    save_model(flash_model(**options), path)
    return path
