"""One whole drive, played through the engine and kept in memory."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from operator import attrgetter
from pathlib import Path
from typing import TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from drivers.chunk import Batch, Channel, Chunk, Floats
from monitor.common.clock import CLOCK_CHANNELS
from monitor.engine import Engine, Setup
from monitor.events import Beat, Event, Vitals
from monitor.events.heart import rhythm_reason
from monitor.fusion.stress import STRESS_CHANNELS
from monitor.settings.engine import EngineSettings
from replay.player import merge, overlaps
from replay.readers import open_recordings
from replay.recording import ReadOptions, Recording

Kind = TypeVar("Kind", bound=Event)


@dataclass(frozen=True)
class Intervals:
    """Every beat's time, and the interval that it ends: NaN unless that is fit for HRV."""

    times: Floats
    rr_ms: Floats

    @cached_property
    def good(self) -> NDArray[np.bool_]:
        return ~np.isnan(self.rr_ms)


@dataclass(frozen=True)
class Drive:
    name: str
    settings: EngineSettings
    recordings: Sequence[Recording]
    duration_s: float
    events: dict[type[Event], list[Event]]
    body: dict[Channel, Chunk]  # the channels of the stress stage, whole
    seconds_heard: dict[Channel, int]  # those with at least one valid sample
    gradient: dict[float, int]

    def of(self, kind: type[Kind]) -> list[Kind]:
        return cast(list[Kind], self.events.get(kind, []))

    def column(self, kind: type[Event], field: str) -> Floats:
        """One numeric field of every event of a kind, with NaN where it is not known."""
        return np.array(list(map(attrgetter(field), self.of(kind))), dtype=np.float64)

    def each_second(self, kind: type[Event], field: str) -> Floats:
        """The same for a once-a-second event, placed so that index i holds t = i + 1."""
        values = np.full(int(self.duration_s), np.nan)
        values[self.column(kind, "t").astype(np.intp) - 1] = self.column(kind, field)
        return values

    @cached_property
    def intervals(self) -> Intervals:
        """As in the engine, none counts while the rhythm is not regular."""
        times = self.column(Beat, "t")
        unjudged = [vitals.t for vitals in self.of(Vitals) if rhythm_reason(vitals)]
        fit = (self.column(Beat, "ok") > 0) & ~np.isin(np.floor(times) + 1, unjudged)
        return Intervals(times, np.where(fit, self.column(Beat, "rr_ms"), np.nan))

    @property
    def notes(self) -> list[str]:
        own = [f"{each.name}: {note}" for each in self.recordings for note in each.notes]
        return own + overlaps(self.recordings)


def load_drive(
    name: str,
    paths: Sequence[Path],
    setup: Setup,
    options: ReadOptions,
    ignore_dates: bool = False,
    clock: datetime | None = None,
) -> Drive:
    recordings = open_recordings(paths, options)
    if ignore_dates:
        recordings = [replace(recording, started=None) for recording in recordings]
    return play(name, recordings, setup, clock)


def play(
    name: str, recordings: Sequence[Recording], setup: Setup, clock: datetime | None = None
) -> Drive:
    """Play recordings side by side, as `wakeful replay` does."""
    body: dict[Channel, list[Chunk]] = defaultdict(list)
    heard: dict[Channel, set[int]] = defaultdict(set)

    def batches() -> Iterator[Batch]:
        for batch in merge(recordings, clock=clock):
            for chunk in batch.chunks:
                if chunk.channel in CLOCK_CHANNELS:
                    continue
                seconds = chunk.times[np.isfinite(chunk.values)].astype(np.intp)
                heard[chunk.channel].update(seconds[np.diff(seconds, prepend=-1) > 0].tolist())
                if chunk.channel in STRESS_CHANNELS:
                    body[chunk.channel].append(chunk)
            yield batch

    engine = Engine(setup)
    events: dict[type[Event], list[Event]] = defaultdict(list)
    for event in engine.run(batches()):
        events[type(event)].append(event)
    return Drive(
        name=name,
        settings=setup.settings,
        recordings=recordings,
        duration_s=engine.now,
        events=dict(events),
        body={channel: _joined(chunks) for channel, chunks in body.items()},
        seconds_heard={channel: len(seconds) for channel, seconds in heard.items()},
        gradient=engine.gradient_histogram(),
    )


def _joined(chunks: list[Chunk]) -> Chunk:
    times = np.concatenate([chunk.times for chunk in chunks])
    return Chunk(chunks[0].channel, times, np.concatenate([chunk.values for chunk in chunks]))
