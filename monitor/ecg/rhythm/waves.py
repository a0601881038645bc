"""What the ECG itself shows where beats are not to be had: stillness, or a fast swell."""

import math
import statistics
from collections import deque

import numpy as np

from drivers.chunk import Floats
from monitor.ecg.peaks import Peak
from monitor.ecg.timeline import HISTORY_S, Timeline

_QRS_REACH_S = 0.08
_T_WAVE_S, _NEXT_QRS_S = 0.6, 0.23  # the parts of a pause that belong to its two beats
_SMOOTHING_S, _STEP_S = 0.02, 0.1  # the step holds whole cycles of both kinds of mains hum
_STILL = 0.3  # of the beats' height; a P wave is lower

_WINDOW_S = 4.0
_WAVES_HZ = (2.7, 9.0)  # 160 to 540 a minute
_SPIKES_HZ = (12.0, 35.0)
_SPIKY = 14.0  # a kurtosis there; noise has 3
_SWAY_HZ = 1.5  # slower movement is played down
_NEAR = 0.22  # of the strongest frequency
_LOWEST = 0.1  # of the beats' height
_ONSET_S = 45.0  # waves must begin this soon after a clear heart, or they may be anything
_ONGOING_S = 30.0
_OWN_BEATS = range(2, 11)  # in a window; a heart that shows so many is beating under a shaking


def _beat_height(timeline: Timeline, place: float) -> float:
    reach = _QRS_REACH_S * timeline.rate_hz
    return float(np.ptp(timeline.samples(place - reach, place + reach)))


def is_still(timeline: Timeline, first: float, last: float) -> bool:
    """Whether nothing that could hide a beat lies between the beats at these two places."""
    rate_hz = timeline.rate_hz
    height = min(_beat_height(timeline, first), _beat_height(timeline, last))
    sums = timeline.samples(first + _T_WAVE_S * rate_hz, last - _NEXT_QRS_S * rate_hz).cumsum()
    width, step = round(_SMOOTHING_S * rate_hz), round(_STEP_S * rate_hz)
    smooth = (sums[width:] - sums[:-width]) / width
    if len(smooth) <= step:
        return False
    sharpest = np.abs(smooth[step:] - smooth[:-step]).max()
    return bool(sharpest < _STILL * height and np.ptp(smooth) < height)


class WaveWatch:
    """Notices fast waves that have taken the place of a heart's own beats."""

    def __init__(self, timeline: Timeline) -> None:
        self._timeline = timeline
        self._beats: deque[tuple[float, Peak]] = deque(maxlen=64)  # the sure ones, with their times
        self._looked_t = self._clear_t = self._waves_t = -math.inf
        self._own_shape = self._own_height = 0.0
        self._shaken = deque([-math.inf] * 3, maxlen=3)

    def beat(self, t: float, peak: Peak, is_clear: bool) -> None:
        self._beats.append((t, peak))
        self._clear_t = t if is_clear else self._clear_t

    def look(self) -> bool:
        """Whether the last seconds hold such waves. It looks once a second at most."""
        timeline, now = self._timeline, self._timeline.latest
        if not now - self._looked_t > 0.5:
            return False
        self._looked_t = now
        if now - self._waves_t > _ONGOING_S and not self._may_begin(now):
            return False
        window = timeline.samples(timeline.count - _WINDOW_S * timeline.rate_hz, timeline.count)
        if not wave_height(window, timeline.rate_hz) > _LOWEST * self._own_height:
            return False
        own = sum(peak.shape == self._own_shape for t, peak in self._beats if t > now - _WINDOW_S)
        if own in _OWN_BEATS:
            self._shaken.append(now)
            return False
        self._waves_t = now
        # A real onset has beats and waves together in a window or two, and a shaking in many.
        return now - self._shaken[0] > _ONGOING_S

    def _may_begin(self, now: float) -> bool:
        """Whether a clear heart has just changed. If so, note how its beats looked before."""
        if now - self._clear_t > _ONSET_S or self._timeline.lost_at > self._clear_t:
            return False
        t, peak = self._beats[-1]
        if now - t < 1.5 and peak.is_ordinary and peak.likeness > 0.9:
            return False
        before = [peak for t, peak in self._beats if _WINDOW_S + 1 < now - t < HISTORY_S - 1]
        if len(before) < 3:
            return False
        self._own_shape = statistics.mode(peak.shape for peak in before)
        own = next(peak for peak in before if peak.shape == self._own_shape)
        self._own_height = np.nan_to_num(_beat_height(self._timeline, own.position))
        return True


def wave_height(samples: Floats, rate_hz: float) -> float:
    """The height of fast, smooth waves that fill these samples; 0 if they hold anything else.

    Ventricular flutter and fibrillation have most of their power near one frequency, and no
    spikes. Beats have spikes and many harmonics; a moving electrode has slower, broader power.
    """
    slopes = np.diff(samples)
    known = np.isfinite(slopes)
    if known.mean() < 0.8:
        return 0.0
    slopes[~known] = 0
    count = len(slopes)
    edge = np.minimum(np.arange(count), np.arange(count)[::-1]) / (0.15 * count)
    taper = np.sin(np.pi / 2 * np.minimum(edge, 1)) ** 2
    size = 1 << (2 * count - 1).bit_length()
    spectrum, hz = np.fft.rfft(slopes * taper, size), np.fft.rfftfreq(size, 1 / rate_hz)
    power = np.abs(spectrum) ** 2 / (1 + (hz / _SWAY_HZ) ** 2)
    in_band = (hz >= _WAVES_HZ[0]) & (hz < _WAVES_HZ[1])
    strongest_hz = hz[in_band][power[in_band].argmax()]
    near, whole = power[np.abs(hz - strongest_hz) < _NEAR * strongest_hz].sum(), power.sum()
    if not (near > 0.5 * whole and power[in_band].sum() > 0.7 * whole):
        return 0.0
    squares = np.fft.irfft(spectrum * ((hz > _SPIKES_HZ[0]) & (hz < _SPIKES_HZ[1])))[:count] ** 2
    if np.mean(squares**2) > _SPIKY * squares.mean() ** 2:
        return 0.0
    return float(
        np.sqrt(16 * near / size / count) * rate_hz / (2 * np.pi * _SWAY_HZ)
    )  # top to bottom
