"""The good intervals of a recording, with a note of where the gaps were."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from drivers.chunk import Floats
from drivers.errors import InputError
from monitor.jit import kernel

Flags = NDArray[np.bool_]

# Where time stamps leave room for another interval (at 200 bpm), one is missing.
STAMP_SLACK_S = 0.3
# Beyond these an interval is a gap, marked or not; a spline through it would swing wildly.
_SHORTEST_MS, _LONGEST_MS = 50, 10_000


@dataclass(frozen=True, slots=True, eq=False)
class Series:
    rr_ms: Floats
    times_s: Floats  # of the beat that ends each interval; strictly increasing
    follows: Flags  # the interval begins where the one before it ended
    places: NDArray[np.intp]  # where each stood among the intervals given
    seconds: float  # the sum of the intervals
    coverage: float  # their share of the time, gaps and rejected intervals included

    def __len__(self) -> int:
        return len(self.rr_ms)

    @property
    def too_short(self) -> bool:
        """For any measure. A spline needs four beats, and four samples between them."""
        return len(self) < 5 or self.times_s[-1] - self.times_s[0] < 1


def good_intervals(rr_ms: Floats, times_s: Floats) -> Series:
    """Keep the intervals that are not NaN, each at its place in time."""
    kept, times, follows, places, seconds, lost_s = _keep(rr_ms, times_s)
    coverage = seconds / (seconds + lost_s) if seconds else 0.0
    return Series(kept, times, follows, places, seconds, coverage)


@kernel
def _keep(
    rr_ms: Floats, times_s: Floats
) -> tuple[Floats, Floats, Flags, NDArray[np.intp], float, float]:
    n = len(rr_ms)
    kept, times = np.empty(n), np.empty(n)
    follows, places = np.empty(n, np.bool_), np.empty(n, np.intp)
    count, now, good_ms, lost_s = 0, 0.0, 0.0, 0.0
    for i in range(n):
        step = max(times_s[i] - times_s[i - 1], 0.0) if i else 0.0
        if rr_ms[i] > 0:
            missing_s = step - rr_ms[i] / 1000
            broken = missing_s > STAMP_SLACK_S
            lost_s += missing_s if broken else 0.0
            good_ms += rr_ms[i]
            # Stamps that crowd together would make the spline swing.
            now += step if missing_s > -min(STAMP_SLACK_S, step) else rr_ms[i] / 1000
            kept[count], times[count], places[count] = rr_ms[i], now, i
            follows[count] = count > 0 and places[count - 1] == i - 1 and not broken
            count += 1
        else:
            now += step
            lost_s += step
    return kept[:count], times[:count], follows[:count], places[:count], good_ms / 1000, lost_s


def read_series(rr_ms: ArrayLike, times_s: ArrayLike | None, ok: ArrayLike | None) -> Series:
    """Check a caller's arrays, and keep the good intervals."""
    rr, times, usable = checked_intervals(rr_ms, times_s, ok)
    return good_intervals(np.where(usable, rr, np.nan), times)


def checked_intervals(
    rr_ms: ArrayLike, times_s: ArrayLike | None, ok: ArrayLike | None
) -> tuple[Floats, Floats, Flags]:
    """A caller's intervals, the time at which each ends, and which of them can be used."""
    rr = vector(rr_ms, "rr_ms")
    good = ~np.isnan(rr)
    if ok is not None:
        good &= vector(ok, "ok", len(rr)) > 0
    if (bad := np.flatnonzero(good & (rr <= 0))).size:
        raise InputError(
            f"rr_ms[{bad[0]}] is {rr[bad[0]]:g}, but an interval must be positive. "
            "Mark a rejected one with NaN or with ok=False."
        )
    possible = good & (rr >= _SHORTEST_MS) & (rr <= _LONGEST_MS)
    if 2 * np.count_nonzero(possible) < np.count_nonzero(good):
        usual = np.median(rr[good])
        raise InputError(f"rr_ms is about {usual:g}, which is no heartbeat. Give milliseconds.")
    if times_s is None:
        # An interval of unknown length is taken to have been an ordinary one.
        ordinary = rr[possible].mean() if possible.any() else 0.0
        times = np.where(rr > 0, rr, ordinary).cumsum() / 1000
    else:
        times = _times(times_s, rr)
    return rr, times, possible


def _times(times_s: ArrayLike, rr_ms: Floats) -> Floats:
    times = vector(times_s, "times_s", len(rr_ms))
    steps = np.diff(times, prepend=-np.inf)
    if (bad := np.flatnonzero(~(steps >= 0))).size:
        raise InputError(
            f"times_s[{bad[0]}] is {times[bad[0]]:g}, but times must be known and in order. "
            "Give the time in seconds of the beat that ends each interval."
        )
    if len(times) > 2 and steps.min() > 100:
        raise InputError(f"times_s rises by {steps.min():g} or more at each beat. Give seconds.")
    return times


def vector(values: ArrayLike, name: str, length: int | None = None) -> Floats:
    """A fresh one-dimensional array, so that each kernel is compiled for one type only."""
    try:
        array = np.array(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a sequence of numbers: {error}") from error
    if array.ndim != 1:
        raise InputError(f"{name} has shape {array.shape}; give a flat sequence.")
    if length is not None and len(array) != length:
        raise InputError(f"{name} has {len(array)} values; give one for each of {length} beats.")
    if (bad := np.flatnonzero(np.isinf(array))).size:
        raise InputError(f"{name}[{bad[0]}] is infinite. Mark what is not known with NaN.")
    return array
