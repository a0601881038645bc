"""The engine's heart side: the best heart input there is, to beats, vitals, HRV and DDFA."""

import math
import statistics
from bisect import bisect_left
from collections import deque

import numpy as np

from drivers.chunk import Chunk
from monitor.ecg import BeatTracker
from monitor.events import Beat, Ddfa, Event, Hrv, Vitals, Waveform
from monitor.events.heart import RHYTHM_REASONS, Rhythm, SignalQuality
from monitor.hrv import HrvTracker
from monitor.settings.ecg import EcgSettings
from monitor.settings.hrv import HrvSettings

ECG_ABSENT_S = 5.0  # a strap's own RR stands in once its ECG has been away this long
BEATS_ABSENT_S = 30.0  # and a recorder's heart rate once both have
RATE_WINDOW_S = 10.0
RATE_BEATS = (3, 8)  # the fewest and the most intervals in a heart rate
RATE_STALE_S = 5.0
SDRR_WINDOW_S = 30.0
PLAUSIBLE_BPM = (25.0, 250.0)
WAVEFORM_HZ = 125.0


class HeartLane:
    """Prefers ECG to RR intervals, and RR intervals to a ready-made heart rate."""

    def __init__(self, ecg: EcgSettings, hrv: HrvSettings, age: int | None, waveform: bool) -> None:
        self._beats = BeatTracker(ecg, age)
        self._variability = HrvTracker(hrv)
        self.hrv: Hrv | None = None
        self.ddfa: Ddfa | None = None
        self._intervals: list[tuple[float, float, bool]] = []  # time, rr_ms and ok; the last 30 s
        self._reason: str | None = None  # why the rhythm keeps the heart from being judged
        self._ecg_since = math.inf
        self._ecg_until = -math.inf
        self._rr_until = -math.inf
        self._rates: deque[Chunk] | None = None
        self._trace: list[Chunk] | None = [] if waveform else None

    def push(self, chunks: list[Chunk]) -> tuple[list[Beat], list[Event]]:
        """The new beats, and the same beats with the events that they complete."""
        ecg = [chunk for chunk in chunks if chunk.channel == "ecg"]
        for chunk in ecg:
            if chunk.times[0] - self._ecg_until > ECG_ABSENT_S:
                self._ecg_since = float(chunk.times[0])
            self._ecg_until = float(chunk.times[-1])
        beats: list[Beat] = []
        for chunk in chunks:
            if chunk.channel == "rr":
                beats += self._push_rr(chunk)
            elif chunk.channel == "contact":
                self._beats.push_contact(chunk)
            elif chunk.channel == "hr" and not self._has_beats(chunk.times[-1] + RATE_STALE_S):
                self._rates = self._rates or deque()
                self._rates.append(chunk)
        for chunk in ecg:
            beats += self._beats.push_ecg(chunk)
        if self._trace is not None:
            self._trace += ecg
        return beats, [event for beat in beats for event in self._follow(beat)]

    def vitals(self, t: float) -> Vitals | None:
        """The reading at a whole second, or None if no heart input has ever come."""
        reported, contact = self._reported_rate(t), self._beats.contact(t)
        if self._rates is not None and not self._has_beats(t):
            signal: SignalQuality = "lost" if reported is None else "good"
            return Vitals(t=t, hr_bpm=reported, sdrr30_ms=None, signal=signal, contact=contact)
        if max(self._ecg_until, self._rr_until) == -math.inf and contact is not False:
            return None
        signal, rhythm = self._beats.signal(t), self._beats.rhythm(t)
        if rhythm is not None:
            self._follow_rhythm(rhythm)
        del self._intervals[: bisect_left(self._intervals, (t - SDRR_WINDOW_S,))]
        return Vitals(
            t=t,
            hr_bpm=self._rate(t) if signal == "good" else None,
            sdrr30_ms=self._sdrr() if signal == "good" and not self._reason else None,
            signal=signal,
            rhythm=rhythm,
            contact=contact,
        )

    def waveform(self) -> Waveform | None:
        """The ECG since the last call, as means of blocks of samples."""
        if not self._trace:
            return None
        trace, self._trace = self._trace, []
        times = np.concatenate([chunk.times for chunk in trace])
        values = np.concatenate([chunk.values for chunk in trace])
        rate_hz = trace[-1].rate_hz or WAVEFORM_HZ
        block = max(1, int(rate_hz / WAVEFORM_HZ))
        bins = np.rint((times - times[0]) * rate_hz).astype(np.intp) // block
        with np.errstate(invalid="ignore"):
            means = np.round(np.bincount(bins, values) / np.bincount(bins), 3)
        return Waveform(
            t=round(float(times[-1]), 4),
            start_t=round(float(times[0]) + (block - 1) / 2 / rate_hz, 4),
            rate_hz=float(rate_hz / block),
            ecg_mv=[value if math.isfinite(value) else None for value in means.tolist()],
        )

    def _follow_rhythm(self, rhythm: Rhythm) -> None:
        reason = RHYTHM_REASONS.get(rhythm)
        if reason and not self._reason:
            self._variability.forget()
            self.hrv = self.ddfa = None
        self._reason = reason

    def _has_beats(self, t: float) -> bool:
        return t - max(self._ecg_until, self._rr_until) < BEATS_ABSENT_S

    def _push_rr(self, chunk: Chunk) -> list[Beat]:
        self._rr_until = float(chunk.times[-1])
        alone = (chunk.times < self._ecg_since) | (chunk.times > self._ecg_until + ECG_ABSENT_S)
        if not alone.any():
            return []
        return self._beats.push_rr(Chunk("rr", chunk.times[alone], chunk.values[alone]))

    def _follow(self, beat: Beat) -> list[Event]:
        if beat.rr_ms is not None:
            self._intervals.append((beat.t, beat.rr_ms, beat.ok))
        measures = self._variability.beat(beat, self._reason)
        for event in measures:
            if isinstance(event, Hrv):
                self.hrv = event
            else:
                self.ddfa = event
        return [beat, *measures]

    def _rate(self, t: float) -> float | None:
        fewest, most = RATE_BEATS
        recent = self._intervals[bisect_left(self._intervals, (t - RATE_WINDOW_S,)) :]
        chosen = [entry for entry in recent if entry[2]]
        if self._reason or 2 * len(chosen) < len(recent):
            chosen = recent  # an irregular rhythm, clearly seen, still has a rate
        if len(chosen) < fewest or chosen[-1][0] < t - RATE_STALE_S:
            return None
        return round(60_000 / statistics.fmean([entry[1] for entry in chosen[-most:]]), 1)

    def _sdrr(self) -> float | None:
        good = [rr_ms for _, rr_ms, ok in self._intervals if ok]
        total_ms = sum(good)
        if len(good) < 2 or total_ms < 1000 * SDRR_WINDOW_S / 2:
            return None
        spread = math.dist(good, [total_ms / len(good)] * len(good))
        return round(spread / math.sqrt(len(good) - 1), 2)

    def _reported_rate(self, t: float) -> float | None:
        """The median of the last few seconds of `hr`, since recorders' rates have spikes."""
        while self._rates and self._rates[0].times[-1] < t - RATE_STALE_S:
            self._rates.popleft()
        lowest, highest = PLAUSIBLE_BPM
        rates = [
            rate
            for chunk in self._rates or ()
            for time, rate in zip(chunk.times.tolist(), chunk.values.tolist(), strict=True)
            if time >= t - RATE_STALE_S and lowest <= rate <= highest
        ]
        return round(statistics.median(rates), 1) if rates else None
