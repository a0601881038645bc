"""Chunks to an unbroken row of samples, with each one's time and where the signal was blind."""

import math

import numpy as np

from drivers.chunk import Floats
from monitor.ecg.learned.memory import Boxed, Record
from monitor.jit import kernel

HISTORY_S = 16.0  # the longest pause that can be looked into, and the beat before it

_BRIDGED_S = 0.006  # too short to hide a beat or to move it much
_PACKET_S = 0.25
_FLAT_S = 1.5  # longer than the stillness between two beats
_LONGEST_FILL_S = 3.0  # by then a detector has stopped expecting the next beat

_ROW = np.dtype(
    [
        ("time", "f8"),
        ("sample", "f8"),  # NaN where it is missing
        ("blind_at", "f8"),  # the time of the last sample that was missing or flat for too long
    ]
)
_NOW = np.dtype(
    [
        ("held", "f8"),  # the last finite value
        ("missing", "i8"),  # samples since then
        ("flat", "i8"),  # samples since the value changed
        ("lost_at", "f8"),  # like `blind_at`, but for more than a dropped packet
    ]
)


@kernel(_nrt=False)
def _hole(step_s: float, rate_hz: float) -> int:
    """How many rows stand for the samples that this step in time has skipped."""
    periods = step_s * rate_hz
    return int(min(periods - 0.5, _LONGEST_FILL_S * rate_hz)) if periods > 1.5 else 0


@kernel(_nrt=False)
def _extend(
    rows: Record, end: int, boxed: Boxed, times: Floats, values: Floats, rate_hz: float
) -> int:
    """Write rows from `end` on, and return the new end. If they would not fit, only return it."""
    time, blind_at = rows[end - 1].time, rows[end - 1].blind_at
    needed, previous = end, time
    for later in times:
        needed, previous = needed + 1 + _hole(later - previous, rate_hz), later
    if needed > len(rows):
        return needed
    bridged = int(_BRIDGED_S * rate_hz)
    now = boxed[0]
    held, missing, flat = now.held, now.missing, now.flat
    for i in range(len(times)):
        hole = _hole(times[i] - time, rate_hz)
        for left in range(hole, -1, -1):
            if 0 < left <= hole <= bridged:
                time += (times[i] - time) / (left + 1)
            else:
                time = times[i]  # a hole is only known from the sample after it
            if left == 0 and math.isfinite(values[i]):
                missing, flat, held = 0, flat + 1 if values[i] == held else 0, values[i]
            else:
                missing += 1
            if missing > _PACKET_S * rate_hz or flat > _FLAT_S * rate_hz:
                blind_at = now.lost_at = time
            elif missing > bridged:
                blind_at = time
            row = rows[end]
            row.time, row.blind_at = time, blind_at
            row.sample = held if missing <= bridged else math.nan
            end += 1
    now.held, now.missing, now.flat = held, missing, flat
    return end


class Timeline:
    """Places count samples from the first one, holes included.

    They reach back `HISTORY_S` from the start of the last push.
    """

    def __init__(self, rate_hz: float) -> None:
        self.rate_hz = rate_hz
        self.count = 0
        self.latest = math.nan
        self._now = np.array([(math.nan, 0, 0, -math.inf)], _NOW)
        self._lost_at: Floats = self._now["lost_at"]
        self._kept = self._end = int(HISTORY_S * rate_hz)
        self._rows = np.full(self._kept, np.array((math.nan, math.nan, -math.inf), _ROW))
        self._make_room(0)

    def push(self, times: Floats, values: Floats) -> Floats:
        """Return the samples, with NaN for those that are missing."""
        while (end := _extend(self._rows, self._end, self._now, times, values, self.rate_hz)) > len(
            self._rows
        ):
            self._make_room(end - self._end)
        samples = self._samples[self._end : end].copy()
        self._end, self.count = end, self.count + len(samples)
        self.latest = self._times.item(end - 1)
        return samples

    def time_at(self, place: float) -> float:
        row, part = self._row(place), place % 1
        time = self._times.item(row)
        return time + part * (self._times.item(row + 1) - time) if part else time

    def blind_at(self, place: float) -> float:
        """The time of the last blind sample up to this place."""
        return self._blind_at.item(self._row(place))

    def samples(self, start: float, end: float) -> Floats:
        return self._samples[self._row(start) : self._row(end)]

    @property
    def lost_at(self) -> float:
        """The time of the last sample of the last outage."""
        return self._lost_at.item()

    def _row(self, place: float) -> int:
        return int(place) - self.count + self._end

    def _make_room(self, count: int) -> None:
        rows = np.empty(4 * self._kept + count, _ROW)
        rows[: self._kept] = self._rows[self._end - self._kept : self._end]
        self._rows, self._end = rows, self._kept
        self._times: Floats = rows["time"]
        self._samples: Floats = rows["sample"]
        self._blind_at: Floats = rows["blind_at"]
