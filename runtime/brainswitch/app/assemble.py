"""From a config to a device that is running, and back to an open contact however it ends."""

import asyncio
import contextlib
import logging
import signal
import threading
from collections.abc import Awaitable, Callable, Iterator
from concurrent import futures
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from brainswitch.app.features import attach_features
from brainswitch.config import Config
from brainswitch.decode.known_answer import load_verified
from brainswitch.decode.model import Model
from brainswitch.errors import UserError
from brainswitch.loop import BaseDevice, Device
from brainswitch.models.admission import bare_device
from brainswitch.outputs.service import on_ending

log = logging.getLogger(__name__)

FINISH_WITHIN_S = 1.0
"""Enough for a small write that is under way. Every write is atomic, so any may be abandoned."""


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


async def run_until_stopped(
    device: BaseDevice, interruption: Callable[[], Awaitable[None]] | None = None
) -> bool:
    """Run until a signal comes, the link ends, or `interruption` returns: True for that last."""
    asyncio.get_running_loop().set_default_executor(_ThreadsLeftBehind())
    running = asyncio.ensure_future(device.run())
    causes = set()

    def stop(cause: str) -> None:
        causes.add(cause)
        running.cancel()

    if interruption is not None:

        async def interrupt() -> None:
            await interruption()
            stop("interruption")

        device.add_job("interruption", interrupt)
    with _catching_signals(lambda: stop("signal")), contextlib.suppress(asyncio.CancelledError):
        await running
    return causes == {"interruption"}


class _ThreadsLeftBehind(ThreadPoolExecutor):
    """A thread for each piece of work. asyncio's own pool holds up a stop until all is done."""

    def __init__(self) -> None:
        super().__init__()
        self._under_way: set[Future[Any]] = set()

    def submit(self, work: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()

        def run() -> None:
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(work(*args, **kwargs))
                except BaseException as error:
                    future.set_exception(error)

        self._under_way.add(future)
        future.add_done_callback(self._under_way.discard)
        threading.Thread(target=run, daemon=True).start()
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        if wait:
            futures.wait(self._under_way.copy(), FINISH_WITHIN_S)


def _catching_signals(stop: Callable[[], None]) -> contextlib.AbstractContextManager[None]:
    """Left to their defaults, these would end or freeze us with a pin still high."""
    catch = asyncio.get_running_loop().add_signal_handler
    try:
        catch(signal.SIGINT, stop)
    except NotImplementedError:  # Windows
        return on_ending(stop, signal.SIGINT)
    for name in ("SIGTERM", "SIGQUIT", "SIGHUP", "SIGTSTP"):
        number = getattr(signal, name, None)
        is_left_by_nohup = (
            name == "SIGHUP" and number and signal.getsignal(number) is signal.SIG_IGN
        )
        if number is not None and not is_left_by_nohup:
            catch(number, _refuse_to_freeze if name == "SIGTSTP" else stop)
    return contextlib.nullcontext()


def _refuse_to_freeze() -> None:
    log.warning("Ctrl-Z could leave the contact closed. Stop with Ctrl-C.")
