"""The running device: moves blocks from the link into the pipeline, and events to the outputs."""

import asyncio
import logging
import math
import time
from collections.abc import Callable, Coroutine, Iterable
from contextlib import ExitStack
from functools import partial
from typing import Any, Protocol

from brainswitch.boards.link import Link
from brainswitch.config import Config
from brainswitch.conversation.conductor import Conductor
from brainswitch.conversation.context import Context
from brainswitch.conversation.events import Acknowledge, Move, Queued
from brainswitch.conversation.states import Cause, State
from brainswitch.events import Event, Fault, Problem, Ready, Recovered
from brainswitch.pipeline import Pipeline
from brainswitch.signal.stream import Block
from brainswitch.storage.store import keep_saving, save_now

log = logging.getLogger(__name__)

Output = Callable[[Event], None]
Tap = Callable[[Block | Problem], None]
Job = Callable[[], Coroutine[Any, Any, None]]


class Stepper(Protocol):
    """What the loop needs of a pipeline, with or without a model."""

    conductor: Conductor

    @property
    def t(self) -> float: ...

    def samples_wanted(self) -> int: ...

    def step(self, block: Block) -> list[Event]: ...

    def interrupt(self, problem: Problem) -> list[Event]: ...

    def tell(self, event: Event) -> list[Event]: ...

    def finish(self) -> list[Event]: ...


class BaseDevice:
    """Outputs, taps and jobs attach themselves to one of these before it runs.

    Outputs and taps are called on the loop, in the order added, and must not block.
    """

    def __init__(self, config: Config, link: Link, pipeline: Stepper) -> None:
        self.config = config
        self.link = link
        self.pipeline = pipeline
        pipeline.conductor = Conductor(Context(config))
        self.cleanup = ExitStack()
        """Unwound however the device ends."""
        self.cleanup.callback(save_now, config.state_folder)
        self.faults: dict[str, Fault] = {}
        """The faults in force, by source."""
        self.restart_asked = asyncio.Event()
        """Set it to have `run` build the device afresh, from the files as they now are."""
        self.delivered_s: float | None = None
        """When the link last delivered, by time.monotonic."""
        self._outputs: dict[str, Output] = {}
        self._taps: dict[str, Tap] = {}
        self._jobs: dict[str, Job] = {}
        self._crashed: set[str] = set()
        self._loop: asyncio.AbstractEventLoop | None = None
        self._early: list[Callable[[], None]] = []
        self._queue: list[Event] = []
        self.add_job("stored files", partial(keep_saving, config.state_folder, self._report))

    @property
    def context(self) -> Context:
        return self.pipeline.conductor.context

    @property
    def state(self) -> State:
        return self.pipeline.conductor.state

    @property
    def is_held(self) -> bool:
        """Whether the carer has stopped it, by a pause or a calibration."""
        return self.pipeline.conductor.is_held

    def add_output(self, name: str, output: Output) -> None:
        self._outputs[name] = output

    def add_tap(self, name: str, tap: Tap) -> None:
        """Show `tap` all that the link delivers, after the outputs have acted on it."""
        self._taps[name] = tap

    def add_job(self, name: str, job: Job) -> None:
        """Run `job` beside the link, and again if it crashes."""
        self._jobs[name] = job

    def call_soon(self, action: Callable[[], None]) -> None:
        """Run `action` on the loop. Safe from any thread, and before the loop starts."""
        loop = self._loop
        if loop is None:
            self._early.append(action)
        elif not loop.is_closed():
            loop.call_soon_threadsafe(action)

    def report(self, source: str, problem: Problem | None) -> None:
        """Say that an output has a problem, or no longer has. Safe from any thread."""
        self.call_soon(lambda: self._report(source, problem))

    def tell(self, event: Event) -> None:
        self.emit(self.pipeline.tell(event))

    def say(self, text: str) -> None:
        """In the device's own voice, after what is being said. An offer under way is made again."""
        self.tell(Queued(self.pipeline.t, text))

    def move(self, cause: Cause, limit_s: float | None = None) -> None:
        self.tell(Move(self.pipeline.t, cause, limit_s))

    def acknowledge_call(self) -> bool:
        """Whether there was one."""
        was_calling = self.context.memory.call is not None
        self.tell(Acknowledge(self.pipeline.t))
        return was_calling

    def pause(self, minutes: float = 0.0) -> None:
        """With 0, for ever."""
        self.move(Cause.PAUSE, 60 * minutes or math.inf)

    def resume(self) -> None:
        """Listen again, whatever the carer had begun."""
        self.move(Cause.RESUME)
        self.move(Cause.CALIBRATED)

    def emit(self, events: Iterable[Event]) -> None:
        # An output may emit in its turn; queueing keeps one order for all outputs.
        already_emitting = bool(self._queue)
        self._queue.extend(events)
        if already_emitting:
            return
        try:
            for event in self._queue:
                if isinstance(event, Fault):
                    self.faults[event.source] = event
                elif isinstance(event, Recovered):
                    self.faults.pop(event.source, None)
                for name, output in self._outputs.items():
                    self._shield(name, output, event)
        finally:
            self._queue.clear()

    def deliver(self, item: Block | Problem) -> None:
        before_s, self.delivered_s = self.delivered_s, time.monotonic()
        if isinstance(item, Block):
            self.emit(self.pipeline.step(item))
        else:
            self.pipeline.conductor.pass_time(self.delivered_s - (before_s or self.delivered_s))
            self.emit(self.pipeline.interrupt(item))
        for name, tap in self._taps.items():
            self._shield(name, tap, item)

    async def run(self) -> None:
        """Run until cancelled or until the link ends."""
        self._loop = asyncio.get_running_loop()
        self.emit([Ready(self.pipeline.t)])
        while self._early:
            self._early.pop(0)()
        jobs = [asyncio.create_task(self._keep_running(*job)) for job in self._jobs.items()]
        try:
            await self.link.run(self.deliver, self.pipeline.samples_wanted)
        finally:
            self.emit(self.pipeline.finish())
            for job in jobs:
                job.cancel()
            await asyncio.gather(*jobs, return_exceptions=True)

    def _report(self, source: str, problem: Problem | None) -> None:
        known, t = self.faults.get(source), self.pipeline.t
        if problem is None:
            if known is not None:
                self.emit([Recovered(t, source)])
        elif known is None or known.code != problem.code:
            self.emit([problem.as_fault(t, source)])

    def _shield(self, name: str, consumer: Callable[[Any], None], item: object) -> None:
        try:
            consumer(item)
        except Exception as error:
            self._note_crash(name, error)

    async def _keep_running(self, name: str, job: Job) -> None:
        while True:
            try:
                return await job()
            except Exception as error:
                self._note_crash(name, error)
                await asyncio.sleep(5)

    def _note_crash(self, name: str, error: Exception) -> None:
        if name not in self._crashed:
            self._crashed.add(name)
            log.error("%s failed", name, exc_info=error)
            remedy = "The other outputs go on. Please report this, with the log."
            self.report(name, Problem("internal", f"The {name} output failed: {error}", remedy))


class Device(BaseDevice):
    """A device that runs a model."""

    pipeline: Pipeline

    def __init__(self, config: Config, link: Link, pipeline: Pipeline) -> None:
        super().__init__(config, link, pipeline)
