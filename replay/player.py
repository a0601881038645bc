"""Plays recordings side by side, cut into steps, paced or at full speed."""

import asyncio
import itertools
import math
from collections.abc import AsyncIterator, Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from typing import TypeVar

from drivers.chunk import Batch, Chunk, clock_chunks
from drivers.errors import InputError
from drivers.inbox import Inbox
from replay.recording import Recording

MAX_APART_S = 24 * 3600.0
DEFAULT_STEP_S = 60.0

Other = TypeVar("Other")


def merge(
    recordings: Sequence[Recording],
    start: float = 0.0,
    duration: float | None = None,
    step_s: float | None = None,
    clock: datetime | None = None,
) -> Iterator[Batch]:
    """One stream of batches from `start` on, each `step_s` long.

    Every recording begins at t = 0, unless all carry dates: then the earliest does. Where two
    hold the same channel at the same time, the one listed first supplies it. `clock` is the
    driver's local time at t = 0; without it, the first recording that states its own supplies it.
    """
    offsets = _offsets(recordings)
    tracks = [_Track(*pair) for pair in zip(recordings, offsets, strict=True)]
    clock = clock or _stated_clock(recordings, offsets)
    stop = math.inf if duration is None else start + duration
    for track in tracks:
        track.skip(before=start)
    if start > 0 and all(track.end <= start for track in tracks):
        longest = max(track.end for track in tracks)
        raise InputError(
            f"{recordings[0].name} ends at {longest:.0f} s, so --start {start:g} is past its end."
        )
    for step in itertools.count(1):
        until = min(start + step * (step_s or DEFAULT_STEP_S), stop)
        chunks = (
            clock_chunks(start, clock + timedelta(seconds=start)) if clock and step == 1 else []
        )
        for index, track in enumerate(tracks):
            for chunk in track.take(before=until):
                chunks.append(_unclaimed(chunk, tracks[:index]))
        end = max(track.end for track in tracks)
        yield Batch(chunks, min(until, end))
        if until > end or until >= stop:
            return


def overlaps(recordings: Sequence[Recording]) -> list[str]:
    """A note for each recording whose channels an earlier one holds too."""
    notes = []
    for first, second in itertools.combinations(recordings, 2):
        both = {s.channel for s in first.signals} & {s.channel for s in second.signals}
        if both:
            notes.append(
                f"{first.name} and {second.name} both hold {', '.join(sorted(both))}; "
                "the first is used while it lasts."
            )
    return notes


async def paced(
    items: Iterable[Batch | Other], start: float, speed: float | None
) -> AsyncIterator[Batch | Other]:
    """Release each batch when its time has come, or at once if `speed` is None."""
    clock = asyncio.get_running_loop().time
    origin = clock()  # every wake-up counts from here, so late ones do not add up
    for item in items:
        if isinstance(item, Batch):
            due = 0.0 if speed is None else origin + (item.until - start) / speed
            await asyncio.sleep(max(0.0, due - clock()))
        yield item


class _Track:
    """One recording, read no further ahead than is needed."""

    def __init__(self, recording: Recording, offset: float) -> None:
        self.channels = {signal.channel for signal in recording.signals}
        self.begin = offset
        self.end = math.inf  # known once the last batch is read
        self._batches = recording.batches()
        self._read_until = offset
        self._inbox = Inbox()

    def skip(self, before: float) -> None:
        while self._read_until <= before and self._read():
            self._inbox.take(before)
        self._inbox.take(before)

    def take(self, before: float) -> list[Chunk]:
        while self._read_until <= before and self._read():
            pass
        return self._inbox.take(before)

    def _read(self) -> bool:
        batch = next(self._batches, None)
        if batch is None:
            self.end = self._read_until
            return False
        for chunk in batch.chunks:
            self._inbox.put(chunk.shifted(self.begin) if self.begin else chunk)
        self._read_until = batch.until + self.begin
        return True


def _unclaimed(chunk: Chunk, earlier: Sequence[_Track]) -> Chunk:
    for track in earlier:
        if chunk.channel in track.channels:
            free = (chunk.times < track.begin) | (chunk.times > track.end)
            chunk = Chunk(chunk.channel, chunk.times[free], chunk.values[free], chunk.rate_hz)
    return chunk


def _stated_clock(recordings: Sequence[Recording], offsets: Sequence[float]) -> datetime | None:
    for recording, offset in zip(recordings, offsets, strict=True):
        if recording.local_start:
            return recording.local_start - timedelta(seconds=offset)
    return None


def _offsets(recordings: Sequence[Recording]) -> list[float]:
    stamps = [recording.started.timestamp() for recording in recordings if recording.started]
    if len(stamps) < len(recordings):
        return [0.0] * len(recordings)
    offsets = [stamp - min(stamps) for stamp in stamps]
    if max(offsets) > MAX_APART_S:
        first, last = recordings[offsets.index(0.0)], recordings[offsets.index(max(offsets))]
        raise InputError(
            f"{first.name} is dated {first.started:%Y-%m-%d %H:%M} and {last.name} "
            f"{last.started:%Y-%m-%d %H:%M}, so they are not one drive. "
            "To start them together, replay with --ignore-dates."
        )
    return offsets
