"""Chunks of ECG or RR intervals in; beats, signal quality and rhythm out."""

import math
from collections import deque

from drivers.chunk import Chunk
from monitor.ecg.detector import checked_rate
from monitor.ecg.ecg_lane import EcgLane
from monitor.ecg.intervals import FILTERS, GAP_S
from monitor.ecg.rhythm.danger import LONGEST_PAUSE_S, Danger
from monitor.ecg.rhythm.pattern import Pattern
from monitor.events.heart import Beat, Rhythm, SignalQuality
from monitor.settings.ecg import EcgSettings

_RR_LAG_S = 5.0
_CONTACT_STALE_S = 5.0
_WILD = 0.22  # a mean step between intervals, as a share of them, that no heart keeps up


class _IntervalLane:
    """The beats of a strap or a list, which come as ready-made intervals."""

    def __init__(self, settings: EcgSettings) -> None:
        self.pattern, self.danger = Pattern(recorded=False), Danger()
        self._filter = FILTERS[settings.correction]()
        self._last_t = -math.inf
        self._recent_ms: deque[float] = deque(maxlen=2)
        self._step = 0.0

    def push(self, chunk: Chunk) -> list[Beat]:
        pairs = zip(chunk.times.tolist(), chunk.values.tolist(), strict=True)
        return [self._beat(float(t), float(rr_ms)) for t, rr_ms in pairs if rr_ms > 0]

    def signal(self, now: float) -> SignalQuality:
        if now - self._last_t > _RR_LAG_S:
            return "lost"
        # Premature beats and fibrillation leave few intervals `ok`, but are no fault of the strap.
        return "good" if self._step < _WILD else "noisy"

    def _beat(self, t: float, rr_ms: float) -> Beat:
        elapsed_ms = rr_ms if self._last_t == -math.inf else 1000 * (t - self._last_t)
        joined = rr_ms <= 1000 * GAP_S and elapsed_ms < 1.5 * rr_ms
        ok = joined and self._filter.accepts(rr_ms)
        step = 1.0
        if joined:
            self.pattern.interval(t, rr_ms / 1000, ok)
            # The nearer of the last two, since premature beats can take turns with normal ones.
            step = min((abs(rr_ms - ms) / max(rr_ms, ms) for ms in self._recent_ms), default=0.0)
            self._recent_ms.append(rr_ms)
        # Without an ECG, a pause cannot be told from a gap, so none is passed on.
        self.danger.interval(t, rr_ms / 1000 if joined else None)
        self._last_t = t
        self._step += 0.05 * (step - self._step)
        return Beat(t=round(t, 4), rr_ms=round(rr_ms, 3) if joined else None, ok=ok, delay_ms=0.0)


class BeatTracker:
    """One driver's beats. `age` matters only to Koh and Lee's detector."""

    def __init__(self, settings: EcgSettings, age: int | None) -> None:
        self._settings, self._age = settings, age
        self._ecg: EcgLane | None = None
        self._intervals = _IntervalLane(settings)
        self._contact = False
        self._contact_t = self._off_t = -math.inf

    def push_ecg(self, chunk: Chunk) -> list[Beat]:
        if self._ecg is None or chunk.rate_hz != self._ecg.timeline.rate_hz:
            self._ecg = EcgLane(self._settings, self._age, checked_rate(chunk.rate_hz))
        return self._ecg.push(chunk)

    def push_rr(self, chunk: Chunk) -> list[Beat]:
        return self._intervals.push(chunk)

    def push_contact(self, chunk: Chunk) -> None:
        for t, flag in zip(chunk.times.tolist(), chunk.values.tolist(), strict=True):
            if math.isfinite(flag):
                self._contact, self._contact_t = flag >= 0.5, t
                self._off_t = self._off_t if self._contact else t

    def contact(self, now: float) -> bool | None:
        """The device's own word on whether it is worn, while that is fresh."""
        return self._contact if now - self._contact_t <= _CONTACT_STALE_S else None

    def rhythm(self, now: float) -> Rhythm | None:
        """Call it each second. An emergency is told whatever the signal's quality."""
        lanes = (self._ecg, self._intervals) if self._ecg else (self._intervals,)
        if self._ecg:
            self._ecg.look_for_waves()
        for lane in lanes:
            if now - self._off_t <= LONGEST_PAUSE_S:
                lane.danger = Danger()  # a sensor off the skin is no witness
            if emergency := lane.danger.read(now, on_skin=bool(self.contact(now))):
                return emergency
        for lane in lanes:
            if lane.signal(now) != "lost":
                return lane.pattern.read(now)
        return None

    def signal(self, now: float) -> SignalQuality:
        """The quality of the ECG over the last few seconds, or failing that, of the intervals."""
        quality = self._ecg.signal(now) if self._ecg else "lost"
        return self._intervals.signal(now) if quality == "lost" else quality
