"""The time of day, as the engine knows it: from samples, like everything else."""

import contextlib
import re
from datetime import datetime
from typing import NamedTuple

from drivers.chunk import Channel, Chunk

CLOCK_CHANNELS: frozenset[Channel] = frozenset({"utc", "utc_offset"})
UTC_RANGE = (-2.0e9, 2.0e10)  # the years 1906 to 2603
_FURTHEST_ZONE_S = 15 * 3600


class Moment(NamedTuple):
    utc: float
    offset_s: float


class Clock:
    """One sample of each channel sets it, and it runs on with the engine's own time."""

    def __init__(self) -> None:
        self._utc_at_zero: float | None = None
        self._offset_s: float | None = None

    def push(self, chunk: Chunk) -> None:
        for t, value in zip(chunk.times.tolist(), chunk.values.tolist(), strict=True):
            if chunk.channel == "utc" and UTC_RANGE[0] < value < UTC_RANGE[1]:
                self._utc_at_zero = value - t
            elif chunk.channel == "utc_offset" and abs(value) <= _FURTHEST_ZONE_S:
                self._offset_s = value

    def read(self, t: float) -> Moment | None:
        if self._utc_at_zero is None or self._offset_s is None:
            return None
        return Moment(self._utc_at_zero + t, self._offset_s)


def parse_local_time(text: str) -> datetime:
    """A date alone is refused, since midnight is no harmless guess here."""
    with contextlib.suppress(ValueError):
        time = datetime.fromisoformat(text)
        if re.search(r"\d[T ]\d", text) and 1970 <= time.year < 2500:
            return time
    raise ValueError(f"{text!r} is no date and time like 2026-03-02T22:00")
