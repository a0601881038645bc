"""Beats in, `hrv` and `ddfa` events out."""

import math
from typing import Any

import numpy as np

from drivers.chunk import Floats
from monitor.events import Beat, Ddfa, Event, Hrv
from monitor.hrv.dynamic import SEGMENT_SCALES, DdfaStream
from monitor.hrv.measures import ALPHA2_BEATS
from monitor.hrv.series import STAMP_SLACK_S, good_intervals
from monitor.hrv.window import Method, Window
from monitor.settings.hrv import HrvSettings

_LIVE_MEASURES = tuple(
    name
    for name in Hrv.__struct_fields__
    if name not in (*Event.__struct_fields__, "beats", "coverage", "reason")
)


class HrvTracker:
    """Sliding HRV and streaming DDFA. Between events, a beat is only noted down."""

    def __init__(self, settings: HrvSettings) -> None:
        self._settings = settings
        self._method = Method(
            detrend=settings.detrend,
            spectrum=settings.spectrum,
            welch_window_s=settings.welch_window_s,
            lf_hz=settings.lf_hz,
            hf_hz=settings.hf_hz,
            alpha1_beats=settings.alpha1_beats,
            alpha2_beats=ALPHA2_BEATS,
            min_coverage=settings.min_coverage,
        )
        self._count = 0
        self.forget()

    def forget(self) -> None:
        """Start afresh, since the intervals so far may be of another rhythm."""
        self._new_times: list[float] = []
        self._new_rr: list[float] = []
        self._times = self._rr = np.empty(0)  # the window; NaN for an interval that is not good

        self._stream = DdfaStream(self._settings.ddfa_scales, self._settings.ddfa_order)
        self._segments = SEGMENT_SCALES * self._stream.scales
        self._alpha = np.full(len(self._segments), np.nan)
        # For each good interval of the longest segment: when it began, and how much good time
        # had gone before it.
        self._began = self._good_before = np.zeros(self._segments.max())
        self._good_s = 0.0

    def beat(self, beat: Beat, reason: str | None = None) -> list[Hrv | Ddfa]:
        """Take every beat, good or not. With a `reason`, the heart is not to be judged now."""
        self._count += 1
        is_due = self._count % self._settings.step == 0
        if reason:
            return self._withheld(beat.t, reason) if is_due else []
        self._new_times.append(beat.t)
        self._new_rr.append(beat.rr_ms if beat.ok and beat.rr_ms else math.nan)
        if not is_due:
            return []
        times, rr = np.array(self._new_times, np.float64), np.array(self._new_rr, np.float64)
        self._new_times, self._new_rr = [], []
        return [self._hrv(beat.t, times, rr), self._ddfa(beat.t, times, rr)]

    def _withheld(self, t: float, reason: str) -> list[Hrv | Ddfa]:
        scales = list(self._settings.ddfa_scales)
        unknown: dict[str, Any] = dict.fromkeys(_LIVE_MEASURES)
        return [
            Hrv(t=t, beats=0, coverage=0.0, reason=reason, **unknown),
            Ddfa(t=t, scales=scales, alpha=[None] * len(scales), reason=reason),
        ]

    def _hrv(self, t: float, times: Floats, rr: Floats) -> Hrv:
        self._times = _newest(self._times, times, self._settings.window)
        self._rr = _newest(self._rr, rr, self._settings.window)
        series = good_intervals(self._rr, self._times)
        measures = Window(series, self._method).measures(_LIVE_MEASURES)
        rounded = {name: value and round(value, 3) for name, value in measures.items()}
        return Hrv(t=t, beats=len(series), coverage=round(series.coverage, 3), **rounded)  # type: ignore[arg-type]

    def _ddfa(self, t: float, times: Floats, rr: Floats) -> Ddfa:
        good = rr > 0
        if len(rr := rr[good]):
            self._alpha = self._stream.push(rr)[:, -1]
            seconds = rr / 1000
            good_s = self._good_s + seconds.cumsum()
            self._began = _newest(self._began, times[good] - seconds, len(self._began))
            self._good_before = _newest(self._good_before, good_s - seconds, len(self._began))
            self._good_s = good_s[-1]
        # Coverage runs up to now, so an exponent goes null when good beats stop coming.
        covered = self._good_s - self._good_before[-self._segments]
        spanned = t - self._began[-self._segments] - STAMP_SLACK_S
        alpha = np.where(covered >= self._settings.min_coverage * spanned, self._alpha, np.nan)
        return Ddfa(
            t=t,
            scales=list(self._settings.ddfa_scales),
            alpha=[None if math.isnan(value) else value for value in alpha.round(4).tolist()],
        )


def _newest(old: Floats, new: Floats, count: int) -> Floats:
    return np.concatenate((old, new))[-count:]
