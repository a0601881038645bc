"""Which RR intervals are fit for HRV. Each filter answers at once, and never locks itself out."""

import statistics
from collections import deque
from collections.abc import Sequence

from monitor.ecg.peaks import Peak
from monitor.ecg.rhythm.premature import Normality
from monitor.settings.ecg import Correction

GAP_S = 3.0  # beats that lie further apart make no interval
_SHORTEST_MS, _LONGEST_MS = 250.0, 2500.0


class IntervalFilter:
    """Accepts any interval that a heart can make, between ordinary beats of one shape."""

    def accepts(self, rr_ms: float, ends: tuple[Peak, Peak] | None = None) -> bool:
        """`ends` are its two beats, where there is an ECG."""
        if ends and not (
            all(end.is_ordinary for end in ends) and 0 < ends[0].shape == ends[1].shape
        ):
            return False
        return _SHORTEST_MS <= rr_ms <= _LONGEST_MS and self._fits(rr_ms)

    def _fits(self, rr_ms: float) -> bool:
        return True


class LastFive(IntervalFilter):
    """Within 250 ms of the mean of the last five good intervals.

    That rule alone refuses everything after a real jump in rate or a bad start. So a run of
    refused intervals that agree with each other becomes the new reference.
    """

    _TOLERANCE_MS = 250.0

    def __init__(self) -> None:
        self._good: deque[float] = deque(maxlen=5)
        self._refused: deque[float] = deque(maxlen=5)

    def _fits(self, rr_ms: float) -> bool:
        if not self._good or abs(rr_ms - statistics.fmean(self._good)) <= self._TOLERANCE_MS:
            self._good.append(rr_ms)
        else:
            self._refused.append(rr_ms)
            outweighs = len(self._refused) >= min(len(self._good) + 1, 5)
            if not outweighs or max(self._refused) - min(self._refused) > self._TOLERANCE_MS:
                return False
            self._good = self._refused.copy()
        self._refused.clear()
        return True


class Adaptive(IntervalFilter):
    """Weighs timing and shape together, against what is usual for this heart."""

    _LEAST_CHANCE = 0.3  # refusing a normal beat trims true variability, so doubt favours it
    _LEAST_WITH_TWIN = 0.75

    def __init__(self) -> None:
        self._normality = Normality()

    def accepts(self, rr_ms: float, ends: tuple[Peak, Peak] | None = None) -> bool:
        if not _SHORTEST_MS <= rr_ms <= _LONGEST_MS:
            return False
        chance = self._normality.push(rr_ms / 1000, ends)
        if ends is None:
            return chance >= self._LEAST_CHANCE
        first, last = ends
        least = self._LEAST_CHANCE if first.alone and last.alone else self._LEAST_WITH_TWIN
        return chance >= least and first.is_sure and last.is_sure


def berntson_limit_ms(intervals: Sequence[float]) -> float:
    """Halfway between the largest expected step and the smallest that an artefact would make."""
    ordered = sorted(intervals)
    half = max(len(ordered) // 2, 1)
    median = statistics.median(ordered)
    deviation = (statistics.median(ordered[-half:]) - statistics.median(ordered[:half])) / 2
    return (3.32 * deviation + (median - 2.9 * deviation) / 3) / 2


class Berntson(IntervalFilter):
    """Within Berntson's limit of the last good interval, or else of both intervals before it."""

    def __init__(self) -> None:
        self._recent: deque[float] = deque(maxlen=300)
        self._good_ms = 0.0

    def _fits(self, rr_ms: float) -> bool:
        before = list(self._recent)[-2:]
        self._recent.append(rr_ms)
        limit_ms = berntson_limit_ms(self._recent)
        fits = abs(rr_ms - self._good_ms) <= limit_ms
        if fits or all(abs(rr_ms - other) <= limit_ms for other in before):
            self._good_ms = rr_ms
            return True
        return False


FILTERS: dict[Correction, type[IntervalFilter]] = {
    "adaptive": Adaptive,
    "last-five": LastFive,
    "berntson": Berntson,
    "none": IntervalFilter,
}
