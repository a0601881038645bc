"""Keeps every live source running, and joins them into one stream."""

import asyncio
import contextlib
import math
import time
from collections.abc import AsyncGenerator, Mapping, Sequence

import msgspec

from drivers.chunk import Batch, Channel, Chunk
from drivers.errors import InputError, SourceError
from drivers.source import Source, SourceSettings
from monitor.engine import SourceChange
from monitor.events import SourceStatus
from monitor.events.status import SourceState

RETRY_S = (0.25, 2.0)  # the first and the longest wait
STEADY_S = 10.0  # a connection that lasted this long starts the waits over
HANDOVER_S = 3.0  # how long a channel's source may be quiet before another supplies it
MAX_AHEAD_S = 5.0
URGENT: tuple[Channel, ...] = ("ecg", "rr")  # a beat is told at once; all else at whole seconds


class Supervisor:
    """A source that is absent, unplugged, silent or broken is retried for ever."""

    def __init__(self, sources: Mapping[str, SourceSettings]) -> None:
        self._sources = {name: settings.create() for name, settings in sources.items()}
        self._states = {
            name: SourceStatus(name=name, kind=settings.kind, state="connecting")
            for name, settings in sources.items()
        }
        self._suppliers: dict[Channel, tuple[int, float, float]] = {}
        self._chunks: list[Chunk] = []
        self._changes: list[SourceChange] = []
        self._news = asyncio.Event()

    def statuses(self) -> list[SourceStatus]:
        return [
            msgspec.structs.replace(
                self._states[name], lost=source.lost(), details=dict(source.details())
            )
            for name, source in self._sources.items()
        ]

    def wake(self) -> None:
        """Have the stream yield now, as when a command is waiting."""
        self._news.set()

    async def stream(self, origin: float) -> AsyncGenerator[Batch | SourceChange, None]:
        """Whatever arrives, on the monotonic clock.

        A batch comes with each sample of the heart, and at each whole second from `origin`, so
        no source can stall time.
        """
        loop = asyncio.get_running_loop()
        tasks = [
            asyncio.create_task(self._keep_running(rank, name, source))
            for rank, (name, source) in enumerate(self._sources.items())
        ]
        until = time.monotonic()
        try:
            while True:
                # From the last batch, not from now: a second may have ended while it was handled.
                second = origin + math.floor(until - origin) + 1
                alarm = loop.call_later(second - time.monotonic(), self._news.set)
                await self._news.wait()
                alarm.cancel()
                self._news.clear()
                chunks, changes = self._chunks, self._changes
                self._chunks, self._changes = [], []
                until = time.monotonic()
                yield Batch(chunks, until)
                for change in changes:
                    yield change
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.wait(tasks, timeout=HANDOVER_S)

    async def _keep_running(self, rank: int, name: str, source: Source) -> None:
        wait_s = RETRY_S[0]
        while True:
            began = time.monotonic()
            try:
                reason = await self._read(rank, name, source)
            except (SourceError, InputError, OSError) as error:
                reason = str(error) or "It does not answer. Check its power and its connection."
            except Exception as error:  # noqa: BLE001 - one driver's bug must not stop the others
                reason = f"Its driver failed: {error!r}. Please report this."
            self._set_state(name, "retrying", reason)
            steady = time.monotonic() - began > STEADY_S
            wait_s = RETRY_S[0] if steady else min(2 * wait_s, RETRY_S[1])
            await asyncio.sleep(wait_s)

    async def _read(self, rank: int, name: str, source: Source) -> str:
        """Read until the source ends or falls silent, and say which."""
        loop = asyncio.get_running_loop()
        patience_s = source.first_data_s
        async with contextlib.aclosing(source.stream()) as stream:
            while True:
                silent = f"No valid data for {patience_s:g} s. Check its power and its range."
                # Said on time, though a mute device can take seconds more to let go of.
                due = loop.time() + patience_s
                telling = loop.call_at(due, self._set_state, name, "retrying", silent)
                try:
                    async with asyncio.timeout_at(due) as timer:
                        chunks = await anext(stream)
                except StopAsyncIteration:
                    return "It closed the connection. Check its power and its connection."
                except TimeoutError:
                    if not timer.expired():
                        raise
                    return silent
                finally:
                    telling.cancel()
                patience_s = source.silence_s
                self._set_state(name, "streaming")
                self._accept(rank, chunks)

    def _set_state(self, name: str, state: SourceState, error: str | None = None) -> None:
        before = self._states[name]
        self._states[name] = msgspec.structs.replace(before, state=state, error=error)
        if state != before.state:
            self._changes.append(SourceChange(self._states[name]))
            self._news.set()

    def _accept(self, rank: int, chunks: Sequence[Chunk]) -> None:
        """Give each channel one supplier, the first in the config that delivers it.

        A source with a gyroscope goes first: only its own accelerometer shares its axes.
        """
        if any(chunk.channel == "gyro_x" for chunk in chunks):
            rank -= len(self._sources)
        now = time.monotonic()
        for chunk in chunks:
            supplier, heard, newest = self._suppliers.get(chunk.channel, (rank, now, -math.inf))
            if not len(chunk) or (rank > supplier and now - heard < HANDOVER_S):
                continue
            if chunk.times[0] < newest:  # a new supplier or connection must not turn time back
                chunk = chunk[int(chunk.times.searchsorted(newest, side="right")) :]
            if len(chunk) and chunk.times[-1] < now + MAX_AHEAD_S:
                self._suppliers[chunk.channel] = (rank, now, float(chunk.times[-1]))
                self._chunks.append(chunk)
                if chunk.channel in URGENT:
                    self._news.set()
