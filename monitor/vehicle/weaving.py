"""How much the car weaves, and how often it drifts and is pulled back, by whatever shows it.

Bands and statistic are those that told drowsy from normal driving in UAH-DriveSet: the size that a
quarter of the samples pass, over three minutes of open road.
"""

import math
from typing import NamedTuple, get_args

import numpy as np

from drivers.chunk import Floats
from monitor.events.driving import Unjudged, WeavingSource
from monitor.jit import kernel
from monitor.vehicle.course import DELAY_S, Course, Lanes
from monitor.vehicle.grid import RATE_HZ
from monitor.vehicle.steering import steering_gain
from monitor.vehicle.window import known

SOURCES: tuple[WeavingSource, ...] = get_args(WeavingSource)  # the best first
_LANE, _STEERING, _YAW, _SIDEWAYS = range(4)
_MARGIN_S = 5  # left out on both sides of a bend or a manoeuvre
_REACH = 8 * RATE_HZ  # bins that a filter sees on each side
_AGE_S = DELAY_S + _MARGIN_S  # of the second that is judged
_JUDGED = _REACH  # its first bin in the history
_HISTORY = _JUDGED + (_AGE_S + 1) * RATE_HZ
_WINDOW_S, _LEAST_S, _OLDEST_S = 180, 90, 480
_KEPT = 5  # samples of each second
_REFERENCE_MPS = 25.0
_JOLT_MPS2, _JOLT_BINS = 0.6, 7
_LEAD_IN_BINS = 25
_STILL_SHARE = 0.25  # of the jolt


class Indicator(NamedTuple):
    name: str
    band_hz: tuple[float, float]  # none for a lane offset, whose slow wandering counts too
    dead: float  # any less is a sensor that has stuck, and no car


_INDICATORS = (
    Indicator("weaving_lane_m", (0.0, 0.0), 0.005),
    Indicator("weaving_steering_rad", (0.15, 0.6), math.radians(0.02)),
    Indicator("weaving_yaw_radps", (0.15, 0.6), math.radians(0.01)),
    Indicator("weaving_sideways_mps2", (0.1, 0.3), 0.003),
)


def _low_pass(hz: float) -> Floats:
    bins = np.arange(-_REACH, _REACH + 1)
    taps: Floats = np.sinc(2 * hz * bins / RATE_HZ) * np.hamming(len(bins))
    return taps / taps.sum() if hz else 0 * taps


_TAPS = np.array([_low_pass(each.band_hz[1]) - _low_pass(each.band_hz[0]) for each in _INDICATORS])


class Weaving:
    def __init__(self, steering_ratio: float) -> None:
        self._steering_ratio = steering_ratio
        self._history = np.full((len(SOURCES), _HISTORY), np.nan)
        self._window = np.full((len(SOURCES), _WINDOW_S, _KEPT), np.nan)
        self._lapses = np.full(_WINDOW_S, np.nan)
        self._times = np.full(_WINDOW_S, -np.inf)
        self._summary = np.empty(len(SOURCES) + 1)
        self._next = 0
        self._course = Course()
        self._guide: int | None = None  # the signal that bends and lapses are seen in
        self._lanes = Lanes()
        self._spoilt_until = -math.inf
        self._spoilt_by: Unjudged | None = None

    def update(
        self, t: float, signals: dict[WeavingSource, list[float]], speed_mps: float, open_road: bool
    ) -> Unjudged | None:
        """Take a second of each signal that is arriving. Says what keeps a second out, if any."""
        if not signals and self._guide is None:
            return None
        history = self._history
        history[:, :-RATE_HZ] = history[:, RATE_HZ:]
        history[:, -RATE_HZ:] = np.nan
        for source, values in signals.items():
            history[SOURCES.index(source), -RATE_HZ:] = values
        rows = (_STEERING, _YAW, _SIDEWAYS, _LANE)  # a lane does not show bends
        guide = next((row for row in rows if SOURCES[row] in signals), None)
        if guide != self._guide or not open_road:
            self._guide = guide
            self._course.interrupt()
            self._spoil(t - _MARGIN_S + DELAY_S, None)
        if guide is None or not open_road:
            return None
        to_mps2 = (0.0, steering_gain(speed_mps, self._steering_ratio), speed_mps, 1.0)[guide]
        sideways = _sideways(history[guide], to_mps2)
        if "lane_offset" in signals and self._lanes.changed(signals["lane_offset"]):
            self._spoil(t - DELAY_S, "manoeuvre")
        newest = 0.0 if guide == _LANE else sum(signals[SOURCES[guide]]) / RATE_HZ * to_mps2
        if verdict := self._course.update(newest, speed_mps):
            self._spoil(t - DELAY_S, verdict)
        if t - _AGE_S <= self._spoilt_until:
            return self._spoilt_by
        self._keep(t, sideways, speed_mps)
        return None

    def indicators(self, t: float) -> dict[str, float | None]:
        """By their names in the `vehicle` event. A signal that has stopped arriving gives none."""
        if self._guide is None:
            return {}
        _summarise(self._window, self._lapses, self._times, t - _OLDEST_S, self._summary)
        *sizes, lapses = self._summary.tolist()
        arriving = np.isfinite(self._history[:, -RATE_HZ * _AGE_S :]).any(axis=1).tolist()
        values = {
            indicator.name: known(size, 5) if there and size > indicator.dead else None
            for indicator, size, there in zip(_INDICATORS, sizes, arriving, strict=True)
        }
        alive = any(values.values())
        return values | {"lapses_per_min": known(60 * lapses, 2) if alive else None}

    def _spoil(self, t: float, reason: Unjudged | None) -> None:
        if t + _MARGIN_S >= self._spoilt_until:
            self._spoilt_until, self._spoilt_by = t + _MARGIN_S, reason

    def _keep(self, t: float, sideways: Floats, speed_mps: float) -> None:
        # Below 90 km/h a car turns further for the same swerve, so that much is taken off.
        slow = min(speed_mps / _REFERENCE_MPS, 1.0)
        steering = steering_gain(speed_mps, self._steering_ratio) / speed_mps * slow
        steering /= steering_gain(_REFERENCE_MPS, 15.0) / _REFERENCE_MPS
        slot, self._next = self._next, (self._next + 1) % _WINDOW_S
        _filter(self._history, _TAPS, np.array((1.0, steering, slow, 1.0)), self._window, slot)
        self._lapses[slot] = _count_lapses(sideways)
        self._times[slot] = t


def _sideways(history: Floats, to_mps2: float) -> Floats:
    """The history as sideways acceleration. A factor of 0 marks a position."""
    if to_mps2:
        return history * to_mps2
    step = RATE_HZ // 2
    curved = np.full(len(history), np.nan)
    curved[step:-step] = 4 * (history[2 * step :] - 2 * history[step:-step] + history[: -2 * step])
    return curved


@kernel
def _filter(history: Floats, taps: Floats, scales: Floats, window: Floats, slot: int) -> None:
    for row in range(len(history)):
        for sample in range(_KEPT):
            middle = _JUDGED + sample * RATE_HZ // _KEPT
            total = history[row, middle]
            if row != _LANE and not math.isnan(total):
                total = 0.0
                for tap in range(2 * _REACH + 1):
                    total += taps[row, tap] * history[row, middle - _REACH + tap]
            window[row, slot, sample] = total * scales[row]


@kernel
def _count_lapses(sideways: Floats) -> float:
    """1 if a jolt begins in the judged second, out of stillness, and is taken back again."""
    for end in range(_JUDGED - RATE_HZ, _JUDGED + RATE_HZ):
        start = end - _JOLT_BINS
        jolt = abs(_smooth(sideways, end) - _smooth(sideways, start))
        if math.isnan(jolt):
            return np.nan
        if jolt < _JOLT_MPS2:
            continue
        low, high, lasting = np.inf, -np.inf, 0.0
        for step in range(_LEAD_IN_BINS):
            before = _smooth(sideways, start - 1 - step)
            low, high = min(low, before), max(high, before)
            lasting += (sideways[end + 2 * _LEAD_IN_BINS - step] - before) / _LEAD_IN_BINS
        if high - low <= _STILL_SHARE * jolt and abs(lasting) < _JOLT_MPS2:  # or a bend began
            return 1.0 if end >= _JUDGED else 0.0
    return 0.0


@kernel
def _smooth(values: Floats, index: int) -> float:
    return float(values[index - 1] + values[index] + values[index + 1]) / 3


@kernel
def _summarise(window: Floats, lapses: Floats, times: Floats, since: float, out: Floats) -> None:
    values = np.empty(_WINDOW_S * _KEPT)
    for row in range(len(window)):
        count = 0
        for slot in range(_WINDOW_S):
            for sample in range(_KEPT):
                if times[slot] > since and not math.isnan(window[row, slot, sample]):
                    values[count] = window[row, slot, sample]
                    count += 1
        out[row] = np.nan
        if count >= _LEAST_S * _KEPT:
            centre = _ranked(values, count, count // 2) if row == _LANE else 0.0
            for i in range(count):
                values[i] = abs(values[i] - centre)
            out[row] = _ranked(values, count, 3 * count // 4)
    total, seconds = 0.0, 0
    for slot in range(_WINDOW_S):
        if times[slot] > since and not math.isnan(lapses[slot]):
            total += lapses[slot]
            seconds += 1
    out[len(window)] = total / seconds if seconds >= _LEAST_S else np.nan


@kernel
def _ranked(values: Floats, count: int, rank: int) -> float:
    """The value of this rank among the first `count`, which are reordered (Hoare's selection)."""
    low, high = 0, count - 1
    while low < high:
        pivot, i, j = values[rank], low, high
        while i <= j:
            while values[i] < pivot:
                i += 1
            while values[j] > pivot:
                j -= 1
            if i <= j:
                values[i], values[j] = values[j], values[i]
                i, j = i + 1, j - 1
        low, high = (i if j < rank else low), (j if rank < i else high)
    return float(values[rank])
