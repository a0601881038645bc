"""The heart's measures: a two-minute window of its own, and the newest HRV and DDFA."""

import math
from bisect import bisect_left, insort
from collections import deque

from monitor.events import Beat, Ddfa, Hrv, Vitals
from monitor.fusion.fatigue.indicators import Values
from monitor.vehicle.window import Window, known

WARM_UP_S = 60
_WINDOW_S = 120
_OLDEST_S = 300  # the window skips red lights and noise, but not without end
_FROM_HRV = ("stress_index", "pns_index", "sns_index", "sdnn_ms", "pnn50_pct", "sampen", "lf_hf")
_DROPOUT_S = 15  # the window outlives a burst of noise this long
_STALE_S = 30
_LEAST_COVERAGE = 0.7
_DDFA_SCALES = range(5, 21)


class HeartMeasures:
    """The 300 beats of the `hrv` event answer too slowly for a driver who is nodding off."""

    def __init__(self) -> None:
        self._window = Window(columns=4, rows=_WINDOW_S, least_rows=WARM_UP_S, max_age_s=_OLDEST_S)
        self._ranked = _RankedIntervals()
        self._previous_ms: float | None = None
        self._intervals: list[float] = []
        self._steps: list[float] = []
        self._good_t = -math.inf
        self._ddfa: Ddfa | None = None
        self._alpha = math.nan
        self._hrv: Hrv | None = None
        self._from_hrv: Values = {}

    def beat(self, beat: Beat) -> None:
        rr_ms = beat.rr_ms if beat.ok else None
        if rr_ms is not None:
            self._intervals.append(rr_ms)
            if self._previous_ms is not None:
                self._steps.append(abs(rr_ms - self._previous_ms))
        self._previous_ms = rr_ms

    def close_second(
        self, t: float, vitals: Vitals | None, ddfa: Ddfa | None, moving: bool
    ) -> bool:
        """Returns whether the second was fit to use. A heart at rest in a parked car is not."""
        intervals, steps = self._intervals, self._steps
        self._intervals, self._steps = [], []
        if vitals is None or vitals.signal == "lost" or vitals.rhythm not in (None, "regular"):
            self._good_t = -math.inf
            return False
        if vitals.signal == "noisy" or vitals.hr_bpm is None:
            return False
        self._good_t = t
        if moving:
            alpha = self._short_term_alpha(t, ddfa)
            self._window.add(t, (vitals.hr_bpm, alpha, len(steps), sum(steps)))
            self._ranked.add(t, intervals)
        return moving

    def present(self, t: float) -> bool:
        return t - self._good_t <= _DROPOUT_S

    def values(self, t: float, hrv: Hrv | None) -> Values:
        if not self.present(t):
            return {}
        rate, alpha, steps, stepped = (column.mean for column in self._window.columns(t))
        values = {"heart_rate_bpm": known(rate, 2), "ddfa_alpha": known(alpha, 3)}
        if steps >= _LEAST_COVERAGE * rate / 60:
            quantile = self._ranked.quantile
            values["slow_beats_bpm"] = round(60_000 / quantile(0.9), 2)
            values["rr_spread_ms"] = round(quantile(0.75) - quantile(0.25), 2)
            values["beat_to_beat_ms"] = round(stepped / steps, 2)
        if hrv is not None and t - hrv.t <= _STALE_S and hrv.coverage >= _LEAST_COVERAGE:
            if hrv is not self._hrv:
                self._hrv, self._from_hrv = hrv, {name: getattr(hrv, name) for name in _FROM_HRV}
            values |= self._from_hrv
        return values

    def _short_term_alpha(self, t: float, ddfa: Ddfa | None) -> float:
        if ddfa is None or t - ddfa.t > _STALE_S:
            return math.nan
        if ddfa is not self._ddfa:
            pairs = zip(ddfa.scales, ddfa.alpha, strict=True)
            short = [alpha for scale, alpha in pairs if scale in _DDFA_SCALES and alpha is not None]
            self._ddfa, self._alpha = ddfa, sum(short) / len(short) if short else math.nan
        return self._alpha


class _RankedIntervals:
    """The window's intervals, kept in order of length."""

    def __init__(self) -> None:
        self._seconds: deque[tuple[float, list[float]]] = deque()
        self._sorted: list[float] = []

    def add(self, t: float, intervals: list[float]) -> None:
        self._seconds.append((t, intervals))
        for rr_ms in intervals:
            insort(self._sorted, rr_ms)
        while len(self._seconds) > _WINDOW_S or self._seconds[0][0] <= t - _OLDEST_S:
            for rr_ms in self._seconds.popleft()[1]:
                del self._sorted[bisect_left(self._sorted, rr_ms)]

    def quantile(self, share: float) -> float:
        return self._sorted[int(share * len(self._sorted))]
