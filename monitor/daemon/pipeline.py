"""The one loop that joins inputs, engine, storage and outputs, for live and replay alike."""

import contextlib
from collections import deque
from collections.abc import AsyncIterator, Callable, Sequence
from pathlib import Path
from typing import Self

from monitor.common import systemd
from monitor.common.health import Health
from monitor.config import Config
from monitor.daemon.outlets import Outlets
from monitor.daemon.status import StatusKeeper
from monitor.daemon.trips import Trips
from monitor.engine import Setup
from monitor.events import SourceStatus
from monitor.events.commands import Command
from monitor.outputs import Output
from monitor.storage.capture import Input
from monitor.storage.store import Store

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
        self._live = live
        self._wake = wake
        self._health = Health()
        self._outlets = Outlets(config, self._health, live, lossless, jsonl, outputs)
        self._status = StatusKeeper(statuses, self._health, live, config.sound.enabled)
        self._commands: deque[Command] = deque()
        self._exit = contextlib.AsyncExitStack()
        self._trips: Trips

    async def __aenter__(self) -> Self:
        config, store = self._config, None
        async with contextlib.AsyncExitStack() as stack:
            if config.state_dir:
                to_send = config.mqtt.url is not None and "alert" in config.mqtt.publish
                folder = Path(config.state_dir)
                store = Store(folder, config.trips, self._health, to_send, self._live)
                stack.push_async_callback(store.close)
            await self._outlets.open(stack, store, self._queue_command)
            self._trips = Trips(config, store, self._health, self._status, self._outlets)
            self._exit = stack.pop_all()
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._exit.aclose()

    async def take_up(self, setup: Setup) -> Setup:
        """The setup with whoever was last seated, and what is stored about them."""
        return await self._trips.take_up(setup)

    async def run(
        self, setup: Setup, inputs: AsyncIterator[Input], origin: float | None = None
    ) -> None:
        """Until the inputs end or the task is cancelled; either way the trip is closed."""
        trips, watchdog = self._trips, systemd.Watchdog()
        await trips.begin(setup, origin)
        try:
            async for item in inputs:
                await trips.take(item)
                while self._commands:
                    await trips.obey(self._commands.popleft())
                await trips.report_status()
                if self._live:
                    await trips.roll_over()
                    watchdog.feed()
                else:
                    await trips.drain()
                    await self._outlets.drain()
        finally:
            await trips.finish()

    def _queue_command(self, command: Command) -> None:
        if len(self._commands) < MAX_COMMANDS:
            self._commands.append(command)
            self._wake()
        else:
            self._health.lost["commands"] += 1
