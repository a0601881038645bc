"""The rhythms that are an emergency. Each needs lasting evidence from a signal that is believed."""

import math
import statistics
from collections import deque

from monitor.events.heart import Rhythm

FAST_S = 60 / 170
LONG_S = 1.5  # an interval from which the ECG must be still, or a beat may have been missed
LONGEST_PAUSE_S = 15.0

_FAST_FOR_S, _FAST_SHARE = 10.0, 0.8
_SLOW_S, _SLOW_FOR_S, _SLOW_BEATS = 60 / 35, 20.0, 5
_PAUSE_S, _PAUSES_WITHIN_S = 4.5, 300.0
_WAVE_SECONDS, _WAVES_WITHIN = 6, 9
_HELD_S: dict[Rhythm, float] = {"fast": 5.0, "chaotic": 15.0, "slow": 8.0, "pauses": 30.0}


class Danger:
    def __init__(self) -> None:
        self._found: dict[Rhythm, float] = {}  # when each was last found
        self._fast: deque[tuple[float, float]] = deque(maxlen=64)  # times and intervals
        self._slow: deque[float] = deque(maxlen=16)
        self._pause_t = -math.inf
        self._waves: deque[float] = deque(maxlen=_WAVE_SECONDS)

    def interval(self, t: float, rr_s: float | None) -> None:
        """Take the interval that ends at each beat, or None if it is not to be believed."""
        if rr_s is None or rr_s < LONG_S:
            self._slow.clear()
            if rr_s is not None and rr_s <= FAST_S:
                self._fast.append((t, rr_s))
                if self._races(t):
                    self._found["fast"] = t
        else:
            self._slow.append(rr_s)
            if self._crawls():
                self._found["slow"] = t
            if rr_s >= _PAUSE_S:
                if t - self._pause_t <= _PAUSES_WITHIN_S:
                    self._found["pauses"] = t
                self._pause_t = t

    def waves(self, t: float) -> None:
        """Note a second at which fast waves stand where the beats were."""
        self._waves.append(t)
        if len(self._waves) == _WAVE_SECONDS and t - self._waves[0] < _WAVES_WITHIN:
            self._found["chaotic"] = t

    def read(self, now: float, on_skin: bool) -> Rhythm | None:
        # A strap can lift quietly for a moment, so a single pause needs the device's word.
        if on_skin and now - self._pause_t <= _HELD_S["pauses"]:
            self._found["pauses"] = self._pause_t
        if self._found:
            for rhythm, held_s in _HELD_S.items():
                if now - self._found.get(rhythm, -math.inf) <= held_s:
                    return rhythm
            self._found.clear()
        return None

    def _races(self, t: float) -> bool:
        if t - self._fast[0][0] < _FAST_FOR_S - FAST_S:
            return False
        short = [rr_s for end, rr_s in self._fast if end > t - _FAST_FOR_S]
        if sum(short) < _FAST_SHARE * _FAST_FOR_S:
            return False
        # A T wave that is counted as a beat doubles the rate, but makes the intervals alternate.
        next_one, next_but_one = (
            statistics.median(abs(a - b) for a, b in zip(short, short[lag:], strict=False))
            for lag in (1, 2)
        )
        return next_one < 2 * next_but_one + 0.008

    def _crawls(self) -> bool:
        count, total_s = len(self._slow), sum(self._slow)
        return (
            count >= _SLOW_BEATS
            and total_s >= _SLOW_FOR_S
            and statistics.median(self._slow) >= _SLOW_S
        )
