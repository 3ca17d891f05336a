"""From a config to a device that is running, and back to an open contact however it ends."""

import asyncio
import contextlib
import logging
import signal
from collections.abc import Awaitable, Callable, Iterator

from brainswitch.boards import make_link
from brainswitch.config import Config
from brainswitch.decode.abilities import abilities
from brainswitch.decode.known_answer import load_verified
from brainswitch.decode.model import Model
from brainswitch.errors import UserError
from brainswitch.features import attach_features
from brainswitch.loop import BaseDevice, Device
from brainswitch.pipeline import Pipeline

log = logging.getLogger(__name__)


@contextlib.contextmanager
def assembled(config: Config, model: Model | None = None) -> Iterator[Device]:
    """The device with all its outputs, on `model` or else on the file that the config names."""
    if model is None:
        if config.model.path is None:
            raise UserError('No model is named. Add path = "models/me.bsm" to [model].')
        model = load_verified(config.model.path)
    device = bare_device(config, model)
    with device.cleanup:
        attach_features(device)
        yield device


def bare_device(config: Config, model: Model) -> Device:
    """Refuses a model that does not fit. Touches no port or pin, so it is safe beside a run."""
    link = make_link(config.board)
    pipeline = Pipeline(
        model, link.channels, link.rate_hz, link.full_scale_microvolts, config.model.arithmetic
    )
    admit(model, config)
    return Device(config, link, pipeline)


def admit(model: Model, config: Config) -> None:
    if model.verdict == "unusable" and not config.model.allow_unusable:
        raise UserError(
            "This model is unusable: it was not shown to beat chance, so its presses may mean "
            "nothing. Train a better one, or to practise set allow_unusable = true in [model]."
        )
    if not model.brain_signal:
        log.warning("This model reads eye or muscle activity. It is not a brain signal.")
    if abilities(model).needs_offers and config.scan is None:
        log.warning(
            "A scan model decides only about an item on offer, so this one will never press. "
            "Add [scan] to the config."
        )


async def run_until_stopped(
    device: BaseDevice, interruption: Callable[[], Awaitable[None]] | None = None
) -> bool:
    """Run until a signal comes, the link ends, or `interruption` returns: True for that last."""
    running = asyncio.ensure_future(device.run())
    causes = set()

    def stop(cause: str) -> None:
        causes.add(cause)
        running.cancel()

    # Windows has no loop signal handlers; there Ctrl-C unwinds as an exception.
    with contextlib.suppress(NotImplementedError):
        _catch_signals(lambda: stop("signal"))
    if interruption is not None:

        async def interrupt() -> None:
            await interruption()
            stop("interruption")

        device.add_job("interruption", interrupt)
    with contextlib.suppress(asyncio.CancelledError):
        await running
    return causes == {"interruption"}


def _catch_signals(stop: Callable[[], None]) -> None:
    """Left to their defaults, these would end or freeze us with a pin still high."""
    catch = asyncio.get_running_loop().add_signal_handler
    catch(signal.SIGINT, stop)
    catch(signal.SIGTERM, stop)
    catch(signal.SIGQUIT, stop)
    if signal.getsignal(signal.SIGHUP) is not signal.SIG_IGN:  # as `nohup` leaves it
        catch(signal.SIGHUP, stop)
    catch(signal.SIGTSTP, log.warning, "Ctrl-Z could leave the contact closed. Stop with Ctrl-C.")
