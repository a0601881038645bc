"""The last five minutes of each body signal, on one even grid whatever the sensors' rates."""

import math

import numpy as np

from drivers.chunk import Floats
from monitor.events.stress import StressSensor
from monitor.jit import kernel

WINDOW_S = 300
RATE_HZ = 4
STALE_S = 20
_COVERAGE = 0.8
_LENGTH = WINDOW_S * RATE_HZ
_HOLD = 2 * RATE_HZ  # a slow sensor's sample stands for this many steps at most
_FLAT = 60 * RATE_HZ  # a sensor that has not changed for this many steps has come off


class SignalWindow:
    """One sensor's samples, averaged over each quarter of a second."""

    def __init__(self, sensor: StressSensor) -> None:
        self._rectify = sensor == "emg"
        self._floor = 0.0 if sensor.startswith("eda") else -math.inf
        self._times: list[Floats] = []
        self._values: list[Floats] = []
        self._sums = np.zeros(_LENGTH)
        self._counts = np.zeros(_LENGTH)
        self._signal = np.empty(_LENGTH)
        self._end = 0

    def push(self, times: Floats, values: Floats) -> None:
        self._times.append(times)
        self._values.append(values)

    def read(self, now: float) -> Floats | None:
        """The window that ends at `now`, less its gaps. None if it is patchy, stale or flat."""
        end = round(now * RATE_HZ)
        passed, self._end = min(end - self._end, _LENGTH), end
        if passed > 0:
            _slide(self._sums, self._counts, passed)
        if self._times:
            times, values = np.concatenate(self._times), np.concatenate(self._values)
            self._times, self._values = [], []
            values = np.abs(values) if self._rectify else values
            _add(times, values, self._floor, end, self._sums, self._counts)
        length = _held_means(self._sums, self._counts, self._signal)
        return self._signal[:length].copy() if length else None


@kernel
def _slide(sums: Floats, counts: Floats, passed: int) -> None:
    for totals in (sums, counts):
        staying = totals[passed:]
        for step in range(len(staying)):
            totals[step] = staying[step]
        totals[len(staying) :] = 0


@kernel
def _add(
    times: Floats, values: Floats, floor: float, end: int, sums: Floats, counts: Floats
) -> None:
    for i in range(len(times)):
        step = min(math.floor(times[i] * RATE_HZ) - end, -1) + _LENGTH
        if step >= 0 and floor < values[i] < math.inf:
            sums[step] += values[i]
            counts[step] += 1


@kernel
def _held_means(sums: Floats, counts: Floats, signal: Floats) -> int:
    """Fill `signal` and return its length, which is 0 if it cannot be used."""
    length, latest = 0, -_LENGTH
    for step in range(_LENGTH):
        latest = step if counts[step] else latest
        if step - latest <= _HOLD:
            signal[length] = sums[latest] / counts[latest]
            length += 1
    if length < _COVERAGE * _LENGTH or latest < _LENGTH - STALE_S * RATE_HZ:
        return 0
    low = high = last = signal[length - 1]
    for value in signal[length - _FLAT : length]:
        low, high = min(low, value), max(high, value)
    return length if high - low > 1e-9 * abs(last) else 0
