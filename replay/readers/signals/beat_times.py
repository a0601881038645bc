"""The time of the beat that ends each RR interval."""

import math
from typing import Literal

import numpy as np

from drivers.chunk import Floats

Stamping = Literal["none", "end", "start", "arrival"]

LATEST_ARRIVAL_S = 3.0
_MATCH_S = 0.011
_WITHIN_PACKET_S, _LONGEST_PACKET_S = 0.1, 10.0
MOST_BEHIND_S = _LONGEST_PACKET_S + 1  # how long before its stamp a beat can be placed


def stamping_of(stamps: Floats, rr_ms: Floats) -> Stamping:
    """Whether stamps mark an interval's last beat, its first, or when a logger received it."""
    steps = np.diff(stamps)
    if not len(steps):
        return "end"
    at_end, at_start = np.abs(steps - rr_ms[1:] / 1000), np.abs(steps - rr_ms[:-1] / 1000)
    if min(np.percentile(at_end, 75), np.percentile(at_start, 75)) > _MATCH_S:
        return "arrival"
    return "start" if np.percentile(at_start, 75) + 1e-4 < np.percentile(at_end, 75) else "end"


def packet_span(stamps: Floats) -> float:
    """For how long a sensor gathers intervals before it sends them together."""
    steps = np.diff(stamps)
    between = steps[steps > _WITHIN_PACKET_S]
    return min(float(np.percentile(between, 90)), _LONGEST_PACKET_S) if between.size else 0.0


class BeatTimes:
    """Beats keep their order and spacing whatever the clock does, and a hole stays a hole."""

    def __init__(self, stamping: Stamping, packet_s: float) -> None:
        self.stamping = stamping
        self._packet_s = packet_s
        self._stamp = self._beat = -math.inf

    def push(self, stamps: Floats, rr_ms: Floats) -> Floats:
        intervals = rr_ms / 1000
        if self.stamping == "none":
            times = np.cumsum(np.append(max(self._beat, 0.0), intervals))
            self._beat = float(times[-1])
            return np.round(times[1:], 6)
        ends = stamps + intervals if self.stamping == "start" else stamps
        return np.round(list(map(self._next, ends.tolist(), intervals.tolist())), 6)

    def _next(self, stamp: float, interval: float) -> float:
        step, lateness = stamp - self._stamp, stamp - (self._beat + interval)
        if self.stamping == "arrival":
            is_believed = lateness > max(LATEST_ARRIVAL_S, self._packet_s + 1)
            is_hole = step > interval + LATEST_ARRIVAL_S + self._packet_s
        else:
            is_believed, is_hole = lateness > -interval / 2, step > 1.5 * interval
        self._stamp = stamp
        self._beat = stamp if is_believed else self._beat + (step if is_hole else interval)
        return self._beat
