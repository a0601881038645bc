"""The beats of one ECG at one rate, and what they and the signal say of the rhythm."""

import math
from collections import deque

from drivers.chunk import Chunk
from monitor.ecg.detector import as_samples
from monitor.ecg.hamming import HammingFrontEnd
from monitor.ecg.intervals import FILTERS, GAP_S
from monitor.ecg.koh_lee import KohLeeFinder
from monitor.ecg.learned.finder import LearnedFinder
from monitor.ecg.peaks import SURE, Peak, PeakFinder
from monitor.ecg.rhythm.danger import LONG_S, LONGEST_PAUSE_S, Danger
from monitor.ecg.rhythm.pattern import Pattern
from monitor.ecg.rhythm.waves import WaveWatch, is_still
from monitor.ecg.timeline import Timeline
from monitor.events.heart import Beat, SignalQuality
from monitor.settings.ecg import EcgSettings

_QRS_REACH_S = 0.06
_STALEST_S = 1.5  # a beat that a hole has held up for longer is old news
_QUALITY_S = 4.5  # holds three beats at 30 a minute
_LAG_S = 2.5
_NO_PEAK = Peak(-math.inf, 0, 0, 0, 0, 0, 0, 0)


def make_finder(settings: EcgSettings, age: int | None, rate_hz: float) -> PeakFinder:
    finder: PeakFinder = (
        KohLeeFinder(rate_hz, age) if settings.detector == "koh-lee" else LearnedFinder(rate_hz)
    )
    return HammingFrontEnd(rate_hz, finder) if settings.front_end == "hamming" else finder


class EcgLane:
    def __init__(self, settings: EcgSettings, age: int | None, rate_hz: float) -> None:
        self.timeline = Timeline(rate_hz)
        self.pattern, self.danger = Pattern(recorded=True), Danger()
        self._waves = WaveWatch(self.timeline)
        self._finder = make_finder(settings, age, rate_hz)
        self._filter = FILTERS[settings.correction]()
        self._recent: deque[tuple[float, float]] = deque(maxlen=16)  # each beat's time and chance
        self._is_clear = False
        self._last_t = self._sure_t = -math.inf
        self._last = self._sure = _NO_PEAK

    def push(self, chunk: Chunk) -> list[Beat]:
        samples = self.timeline.push(as_samples(chunk.times), as_samples(chunk.values))
        beats = [self._beat(Peak._make(row)) for row in self._finder.push(samples).tolist()]
        return [beat for beat in beats if beat is not None]

    def signal(self, now: float) -> SignalQuality:
        latest = self.timeline.latest
        if not (
            now - latest <= _LAG_S
            and latest - self._last_t <= GAP_S
            and latest - self.timeline.lost_at > 1
        ):
            return "lost"
        return "good" if self._is_clear else "noisy"

    def look_for_waves(self) -> None:
        if self._waves.look():
            self.danger.waves(self.timeline.latest)

    def _beat(self, peak: Peak) -> Beat | None:
        timeline, last = self.timeline, self._last
        t = timeline.time_at(peak.position)
        delay_s = timeline.time_at(peak.decided) - t
        if timeline.blind_at(peak.position + 1) >= t or delay_s > _STALEST_S:
            return None
        blind_at = timeline.blind_at(peak.position + _QRS_REACH_S * timeline.rate_hz)
        rr_s = t - self._last_t
        joined = rr_s <= GAP_S and blind_at < self._last_t - _QRS_REACH_S
        ok = joined and self._filter.accepts(1000 * rr_s, (last, peak))
        self._recent.append((t, peak.chance))
        chances = [chance for then, chance in self._recent if then >= t - _QUALITY_S]
        self._is_clear = len(chances) > 2 and sum(chances) >= SURE * len(chances)
        if peak.is_sure:
            # Noise and ventricular beats would make a steady rhythm look irregular.
            if joined and last.is_sure and self._is_clear and _are_akin(last, peak):
                self.pattern.interval(t, rr_s, ok)
            self.danger.interval(t, self._believed(t, peak, blind_at))
            self._waves.beat(t, peak, self._is_clear)
            self._sure_t, self._sure = t, peak
        self._last_t, self._last = t, peak
        return Beat(
            t=round(t, 4),
            rr_ms=round(1000 * rr_s, 1) if joined else None,
            ok=ok,
            delay_ms=round(1000 * delay_s, 1),
        )

    def _believed(self, t: float, peak: Peak, blind_at: float) -> float | None:
        """The time since the last sure beat, unless another could have been missed in it."""
        since_s = t - self._sure_t
        if since_s > LONGEST_PAUSE_S or blind_at >= self._sure_t - _QRS_REACH_S:
            return None
        if since_s >= LONG_S and not is_still(self.timeline, self._sure.position, peak.position):
            return None
        return since_s


def _are_akin(first: Peak, last: Peak) -> bool:
    return 0 < first.shape == last.shape or (first.is_ordinary and last.is_ordinary)
