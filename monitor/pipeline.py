"""The one loop that joins inputs, engine, storage and outputs, for live and replay alike."""

import contextlib
import math
import time
from collections import deque
from collections.abc import AsyncIterator, Callable, Iterator, Sequence
from pathlib import Path
from typing import Self

import msgspec

from monitor import systemd
from monitor.activity import Activity
from monitor.baseline import Baseline
from monitor.config import Config
from monitor.engine import NewDriver, Setup, SourceChange
from monitor.events import Alert, Event, SourceStatus, Status
from monitor.events.commands import ChangeDriver, Command
from monitor.health import Health
from monitor.outputs import Output
from monitor.outputs.hook import HookOutput
from monitor.outputs.jsonl import JsonLinesOutput
from monitor.outputs.sound import SoundOutput
from monitor.settings.engine import DriverSettings
from monitor.storage.capture import Input
from monitor.storage.store import Store
from monitor.trip import Trip, new_trip_id

STATUS_EVERY_S = 10.0
MAX_COMMANDS = 32


class Pipeline:
    """Enter it to open the outputs, then `run` it on a stream of inputs.

    A live pipeline never waits for an output. A replay does, and if `lossless`, drops nothing.
    """

    def __init__(
        self,
        config: Config,
        statuses: Callable[[], list[SourceStatus]],
        *,
        live: bool,
        lossless: bool = False,
        jsonl: str | None = None,
        outputs: Sequence[Output] = (),
        wake: Callable[[], None] = lambda: None,
    ) -> None:
        self._config = config
        self._statuses = statuses
        self._live = live
        self._lossless = lossless
        self._jsonl = jsonl
        self._given_outputs = outputs
        self._wake = wake
        self._health = Health()
        self._outputs: list[Output] = []
        self._store: Store | None = None
        self._exit = contextlib.AsyncExitStack()
        self._commands: deque[Command] = deque()
        self._activity = Activity()
        self._last_status: Status | None = None
        self._standing: dict[str, Alert] = {}
        self._trip: Trip

    async def __aenter__(self) -> Self:
        async with contextlib.AsyncExitStack() as stack:
            config = self._config
            if config.state_dir:
                to_send = config.mqtt.url is not None and "alert" in config.mqtt.publish
                folder = Path(config.state_dir)
                self._store = Store(folder, config.trips, self._health, to_send, self._live)
                stack.push_async_callback(self._store.close)
            for output in [*await self._configured_outputs(), *self._given_outputs]:
                await output.open()
                stack.push_async_callback(output.close)
                self._outputs.append(output)
            self._exit = stack.pop_all()
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._exit.aclose()

    async def stored_baseline(self, driver: str) -> Baseline:
        return await self._store.load_baseline(driver) if self._store else Baseline()

    async def run(
        self, setup: Setup, inputs: AsyncIterator[Input], origin: float | None = None
    ) -> None:
        """Until the inputs end or the task is cancelled; either way the trip is closed."""
        watchdog = systemd.Watchdog()
        await self._begin_trip(setup, origin)
        try:
            async for item in inputs:
                await self._take(item)
                while self._commands:
                    await self._obey(self._commands.popleft())
                await self._report_status()
                if self._live:
                    await self._follow_trips(setup)
                    watchdog.feed()
                else:
                    await self._trip.drain()
                    for output in self._outputs:
                        await output.drain()
        finally:
            await self._end_trip()
            sources = [msgspec.structs.replace(s, state="ended") for s in self._statuses()]
            await self._emit([self._status(sources)])

    async def _configured_outputs(self) -> list[Output]:
        config = self._config
        outputs: list[Output] = []
        if config.sound.enabled:
            outputs.append(SoundOutput(config.sound, self._health))
        if config.hook.command:
            outputs.append(HookOutput(config.hook, self._health))
        if config.mqtt.url:
            from monitor.outputs.mqtt import MqttOutput

            store = self._store
            outputs.append(
                MqttOutput(
                    config.mqtt,
                    config.vehicle,
                    self._health,
                    on_command=self._queue_command,
                    on_sent=store.mark_sent if store else None,
                    unsent=await store.unsent_alerts() if store else (),
                    required=not self._live and (self._lossless or store is None),
                    lossless=self._lossless,
                )
            )
        if self._jsonl:
            outputs.append(JsonLinesOutput(self._jsonl, self._health, self._live))
        if config.lsl.outlet:
            from monitor.outputs.lsl import LslOutput

            outputs.append(LslOutput(config.lsl, config.vehicle))
        return outputs

    async def _begin_trip(self, setup: Setup, origin: float | None) -> None:
        trip_id = new_trip_id()
        if self._live:
            setup = msgspec.structs.replace(setup, alert_prefix=f"{trip_id}-")
        self._trip = Trip(trip_id, self._config.vehicle, setup, self._store, origin)
        self._standing = {}
        if self._config.trips.record:
            self._trip.record(self._health)
        for output in self._outputs:
            output.trip_began(time.monotonic() - setup.start if origin is None else origin)
        await self._report_status(changed=True)

    async def _end_trip(self) -> None:
        if not self._trip.ended:
            await self._emit(self._trip.engine.finish(), closing=True)
            await self._trip.end()

    async def _follow_trips(self, setup: Setup) -> None:
        trip = self._trip
        if self._activity.idle_s >= self._config.trips.end_after_s:
            await self._end_trip()
        elif trip.ended and trip.origin is not None:
            driver = trip.engine.driver
            # Seating the same driver again clears the alerts that the old trip left standing.
            await self._emit(trip.engine.notify(NewDriver(driver=driver)))
            settings = msgspec.structs.replace(setup.settings, driver=driver)
            baseline = await self.stored_baseline(driver.name)
            setup = msgspec.structs.replace(setup, settings=settings, baseline=baseline)
            # A whole number of seconds on, so that the supervisor's beat stays in step.
            await self._begin_trip(setup, trip.origin + math.floor(trip.engine.now))
            for source in self._statuses():
                await self._take(SourceChange(source))

    async def _take(self, item: Input) -> None:
        events = self._trip.take(item)
        if self._live:
            self._activity.watch(events)
        await self._emit(events)
        if isinstance(item, SourceChange) and not events:  # an alert brings its own status
            await self._report_status(changed=True)

    def _queue_command(self, command: Command) -> None:
        if len(self._commands) < MAX_COMMANDS:
            self._commands.append(command)
            self._wake()
        else:
            self._health.lost["commands"] += 1

    async def _obey(self, command: Command) -> None:
        if not isinstance(command, ChangeDriver):
            await self._take(command)
        elif command.name != self._trip.engine.driver.name:
            driver = DriverSettings(name=command.name, age=command.age)
            baseline = await self.stored_baseline(driver.name)
            await self._take(NewDriver(driver=driver, baseline=baseline))
            await self._report_status(changed=True)

    async def _report_status(self, changed: bool = False) -> None:
        last = self._last_status
        if (
            changed
            or last is None
            or last.problems != self._health.problems
            or (self._live and self._trip.engine.now >= last.t + STATUS_EVERY_S)
        ):
            self._last_status = self._status(self._statuses())
            await self._emit([self._last_status])

    def _with_statuses(self, events: Sequence[Event]) -> Iterator[Event]:
        """A status follows each alert, since only a retained topic can say which ones stand."""
        for event in events:
            yield event
            if isinstance(event, Alert):
                self._standing.pop(event.subject, None)
                if event.state == "raised":
                    self._standing[event.subject] = event
                yield self._status(self._statuses(), event.t)

    def _status(self, sources: list[SourceStatus], t: float | None = None) -> Status:
        return Status(
            t=round(self._trip.engine.now, 3) if t is None else t,
            driver=self._trip.engine.driver.name,
            sources=sources,
            lost=dict(self._health.lost),
            problems=self._health.problems,
            alerts=list(self._standing.values()),
        )

    async def _emit(self, events: Sequence[Event], closing: bool = False) -> None:
        if not (events or closing):
            return
        events = list(self._with_statuses(events))
        stamped = self._trip.stamp(events)
        try:
            await self._trip.keep(stamped, closing)
        finally:  # even if the signal to stop comes during that wait
            for output in self._outputs:
                output.write(stamped if self._live or output.stamped_in_replay else events)
