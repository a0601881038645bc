"""The time of the beat that ends each RR interval."""

from typing import Literal

import numpy as np

from drivers.chunk import Floats

Stamping = Literal["none", "end", "start", "arrival"]

LATEST_ARRIVAL_S = 3.0
_MATCH_S = 0.011


def stamping_of(stamps: Floats, rr_ms: Floats) -> Stamping:
    """Whether stamps mark an interval's last beat, its first, or when a logger received it."""
    steps = np.diff(stamps)
    if not len(steps):
        return "end"
    at_end, at_start = np.abs(steps - rr_ms[1:] / 1000), np.abs(steps - rr_ms[:-1] / 1000)
    if min(np.percentile(at_end, 75), np.percentile(at_start, 75)) > _MATCH_S:
        return "arrival"
    return "start" if np.percentile(at_start, 75) + 1e-4 < np.percentile(at_end, 75) else "end"


class BeatTimes:
    def __init__(self, stamping: Stamping) -> None:
        self._stamping = stamping
        self._last: float | None = None

    def push(self, stamps: Floats, rr_ms: Floats) -> Floats:
        if not len(rr_ms):
            return np.empty(0)
        if self._stamping == "none":
            times = np.cumsum(np.append(self._last or 0.0, rr_ms / 1000))[1:]
        elif self._stamping == "arrival":
            times = self._chain(stamps, rr_ms)
        else:
            times = stamps + rr_ms / 1000 if self._stamping == "start" else stamps
        times = np.maximum.accumulate(np.append(self._last or 0.0, times))[1:]
        self._last = float(times[-1])
        return np.round(times, 6)

    def _chain(self, stamps: Floats, rr_ms: Floats) -> Floats:
        """Add the intervals up, and start again from a stamp where some were lost."""
        times, beat = [], self._last
        for stamp, interval in zip(stamps.tolist(), rr_ms.tolist(), strict=True):
            beat = stamp if beat is None else beat + interval / 1000
            if abs(stamp - beat) > LATEST_ARRIVAL_S:
                beat = stamp
            times.append(beat)
        return np.array(times)
