"""Pairs each beat with the acceleration before it, as both arrive."""

import math
from collections import deque

import numpy as np

from drivers.chunk import Floats
from monitor.events import Beat, Sdi, Vitals
from monitor.events.heart import rhythm_reason
from monitor.fusion.sdi.tally import RATE_HZ, Tally, unknown_sdi
from monitor.settings.sdi import SdiSettings

_EVENT_PERIOD_S = 30
_LATEST_BEAT_S = 30  # a beat that arrives later than this after its time is left out
_MOST_WAITING = 1000
_LEAST_KNOWN = 0.8  # of a beat's window; with less, the peak may well have been missed
_UNKNOWN = -1.0  # below every magnitude
_BLANK = np.full(RATE_HZ, _UNKNOWN)


class SdiTracker:
    """SDI and CRT over the trip so far, at a cost that does not grow with it.

    `proven_sdi` is the SDI while it is better than chance. `excess` is (this second's peak
    acceleration, that SDI) while driving reaches it. Both are otherwise None.
    """

    def __init__(self, settings: SdiSettings) -> None:
        self.proven_sdi: float | None = None
        self.excess: tuple[float, float] | None = None
        self._settings = settings
        self._tally = Tally(settings.window_s, settings.clusters)
        self._waiting: deque[tuple[float, float]] = deque(maxlen=_MOST_WAITING)
        self._seconds: list[Floats] = []  # of acceleration, since the last event
        self._accel = np.full((settings.window_s + _LATEST_BEAT_S) * RATE_HZ, _UNKNOWN)
        self._now = 0.0  # when the newest second of acceleration ends
        self._has_accel = False
        self._withheld: str | None = None

    def beat(self, beat: Beat) -> None:
        if beat.ok and beat.rr_ms and not self._withheld:
            self._waiting.append((beat.t, beat.rr_ms))

    def tick(
        self, t: float, horizontal_accel: Floats | None, vitals: Vitals | None = None
    ) -> Sdi | None:
        """Take the ten magnitudes, in m/s², of the second that ends at `t`. Call every second."""
        self._now = t
        self._withheld = rhythm_reason(vitals)
        if self._withheld:
            self._waiting.clear()
            self.proven_sdi = None
        self._seconds.append(_BLANK if horizontal_accel is None else horizontal_accel.copy())
        event = self._report(t) if round(t) % _EVENT_PERIOD_S == 0 else None
        self.excess = None
        if self.proven_sdi is not None and horizontal_accel is not None:
            peak = float(np.fmax.reduce(horizontal_accel))
            if peak >= max(self.proven_sdi, self._settings.alert_floor_mps2):
                self.excess = (round(peak, 3), self.proven_sdi)
        return event

    def finish(self, t: float) -> list[Sdi]:
        """The figures for the whole trip, if it had any acceleration."""
        self._pair()
        self._tally.close()
        return [self._result(t)] if self._has_accel else []

    def gradient_histogram(self) -> dict[float, int]:
        """For 1.0 to 6.5 m/s², the tense beats whose peak was from that level to 0.1 above it.

        It is the slope of the count of tense beats against a rising threshold, and `gv_mps2` is
        its tallest bar. It covers the beats of the last event.
        """
        return self._tally.gradient_histogram()

    def _report(self, t: float) -> Sdi | None:
        self._pair()
        if not self._has_accel:
            return None
        event = self._result(t)
        proven = self._tally.beats_chance(self._settings.alert_p)
        self.proven_sdi = event.sdi_mps2 if proven else None
        return event

    def _result(self, t: float) -> Sdi:
        return unknown_sdi(t, self._withheld) if self._withheld else self._tally.result(t)

    def _pair(self) -> None:
        """File every waiting beat that the acceleration has caught up with."""
        accel = np.concatenate((self._accel, *self._seconds))
        accel[~np.isfinite(accel)] = _UNKNOWN
        known = np.concatenate(([0], (accel >= 0).cumsum()))
        self._accel, self._seconds = accel[-len(self._accel) :], []
        self._has_accel = self._has_accel or bool(known[-1])

        window = self._settings.window_s * RATE_HZ
        while self._waiting and self._waiting[0][0] <= self._now:
            t, rr_ms = self._waiting.popleft()
            stop = len(accel) - math.floor((self._now - t) * RATE_HZ)
            start = stop - window
            if start >= 0 and known[stop] - known[start] >= _LEAST_KNOWN * window:
                peak = start + int(accel[start:stop].argmax())
                self._tally.add(t, rr_ms, float(accel[peak]), stop - 1 - peak)
