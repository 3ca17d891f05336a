"""One calibration and one warm-up: the model that has learnt from both can win, and only fairly."""

from dataclasses import replace

from brainswitch_tools.dataset.trials import Options
from brainswitch_tools.simulator.playback import replay
from brainswitch_tools.simulator.wearer import record_session
from brainswitch_tools.training.request import Request
from brainswitch_tools.training.today_rematch import rematch_today
from brainswitch_tools.training.trainer import train

IMAGERY = Request("imagery", mains_hz=50, method="tangent")


def session(trials=12, **options):
    channels = ("C3", "Cz", "C4")
    return record_session(["right"], channels=channels, rate_hz=125, trials=trials, **options)


def test_a_model_wins_if_it_reads_a_changed_day_and_not_if_there_is_nothing_to_read():
    calibration, today = session(24, run=1), session(run=2)
    current = train(IMAGERY, [calibration]).model

    def contest(warm_up):
        own = [calibration, warm_up]
        training = train(replace(IMAGERY, options=Options(today_runs=1)), own)
        return rematch_today(training, own, current, replay)

    won = contest(replace(today, microvolts=today.microvolts[::-1]))
    assert (won.better, won.on_today, won.trials) == (True, True, 24)
    # A model that had been tested on what it learnt from would seem to read even this.
    blank = contest(session(run=2, strength=0))
    assert not blank.better
    assert blank.auc < 0.7
