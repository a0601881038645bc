"""One trip after another, and who is driving."""

import math
import time
from collections.abc import Sequence

from msgspec.structs import replace

from monitor.common.health import Health
from monitor.config import Config
from monitor.daemon.activity import Activity
from monitor.daemon.outlets import Outlets
from monitor.daemon.status import StatusKeeper
from monitor.daemon.trip import Trip, new_trip_id
from monitor.engine import NewDriver, Setup, SourceChange
from monitor.engine.baseline import Baseline
from monitor.events import Event
from monitor.events.commands import ChangeDriver, Command
from monitor.settings.engine import DriverSettings
from monitor.storage.capture import Input
from monitor.storage.seat import Seat
from monitor.storage.store import Store


class Trips:
    """Gives each input to the present trip, and sends on what it answers."""

    def __init__(
        self,
        config: Config,
        store: Store | None,
        health: Health,
        status: StatusKeeper,
        outlets: Outlets,
    ) -> None:
        self._config = config
        self._store = store
        self._health = health
        self._status = status
        self._outlets = outlets
        self._activity = Activity()
        self._seated_before_start = False
        self._setup: Setup
        self._trip: Trip

    async def take_up(self, setup: Setup) -> Setup:
        """The setup with whoever was last seated, and what is stored about them."""
        driver = self._config.driver
        if self._store and (seat := await self._store.load_seat(driver.name)):
            driver = self._driver(seat.name, seat.age)
            self._seated_before_start = True
        return await self._for_driver(setup, driver)

    async def begin(self, setup: Setup, origin: float | None) -> None:
        trip_id = new_trip_id()
        self._setup = setup if origin is None else replace(setup, alert_prefix=f"{trip_id}-")
        self._trip = Trip(trip_id, self._config.vehicle, self._setup, self._store, origin)
        if self._config.trips.record:
            self._trip.record(self._health)
        self._outlets.trip_began(time.monotonic() - setup.start if origin is None else origin)
        self._status.changed()
        await self.report_status()

    async def take(self, item: Input) -> None:
        events = self._trip.take(item)
        if self._trip.origin is not None:
            self._activity.watch(events)
        await self._emit(events)
        # An alert brings its own status.
        if isinstance(item, NewDriver) or (isinstance(item, SourceChange) and not events):
            self._status.changed()
            await self.report_status()
        if self._seated_before_start and (gap_s := self._trip.engine.gap_s) is not None:
            self._seated_before_start = False
            if gap_s >= self._config.trips.end_after_s:
                await self.obey(ChangeDriver(name=self._config.driver.name))
                self._trip.entry = self._trip.entry._replace(driver=self._config.driver.name)

    async def obey(self, command: Command) -> None:
        if not isinstance(command, ChangeDriver):
            return await self.take(command)
        self._seated_before_start = False
        if command.name != self._trip.engine.driver.name:
            driver = self._driver(command.name, command.age)
            await self.take(NewDriver(driver=driver, baseline=await self._baseline(driver)))
            if self._store:
                usual = self._config.driver.name
                self._store.save_seat(Seat(name=driver.name, age=driver.age, in_place_of=usual))
        return None

    async def report_status(self) -> None:
        await self._emit(self._status.due(self._trip.engine))

    async def roll_over(self) -> None:
        """End a live trip when nobody drives, and begin the next when somebody does."""
        trip = self._trip
        if self._activity.idle_s >= self._config.trips.end_after_s:
            await self._end()
        elif trip.ended and trip.origin is not None:
            await self._emit(trip.engine.clear_alerts())
            setup = await self._for_driver(self._setup, trip.engine.driver)
            # A whole number of seconds on, so that the supervisor's beat stays in step.
            await self.begin(setup, trip.origin + math.floor(trip.engine.now))
            for source in self._status.sources():
                await self.take(SourceChange(source))

    async def drain(self) -> None:
        await self._trip.drain()

    async def finish(self) -> None:
        await self._end()
        await self._emit([self._status.final(self._trip.engine)])

    def _driver(self, name: str, age: int | None) -> DriverSettings:
        usual = self._config.driver
        driver = usual if name == usual.name else DriverSettings(name=name)
        return replace(driver, age=age or driver.age)

    async def _baseline(self, driver: DriverSettings) -> Baseline:
        return await self._store.load_baseline(driver.name) if self._store else Baseline()

    async def _for_driver(self, setup: Setup, driver: DriverSettings) -> Setup:
        settings = replace(setup.settings, driver=driver)
        return replace(setup, settings=settings, baseline=await self._baseline(driver))

    async def _end(self) -> None:
        if not self._trip.ended:
            await self._emit(self._trip.engine.finish(), closing=True)
            await self._trip.end()

    async def _emit(self, events: Sequence[Event], closing: bool = False) -> None:
        if not (events or closing):
            return
        events = list(self._status.interleaved(events, self._trip.engine))
        stamped = self._trip.stamp(events)
        try:
            await self._trip.keep(stamped, closing)
        finally:  # even if the signal to stop comes during that wait
            self._outlets.write(events, stamped)
