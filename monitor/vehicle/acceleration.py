"""Acceleration from the best signal there is: the car's own, a loose sensor, or speed."""

import math
from collections import deque
from statistics import median

import numpy as np

from drivers.chunk import Floats
from monitor.vehicle.grid import RATE_HZ, Second
from monitor.vehicle.mounting import Mounting

_MOST_MPS2 = 12.0  # no road vehicle brakes harder, so a steeper step of speed is a glitch
_LATE_BINS = 6  # a live sample may still be on its way


class SpeedSlope:
    """The slope of a speed that may be held between updates and rounded to whole km/h.

    Differences between neighbouring samples would turn each update into a spike. So the speed is
    taken to run straight between the moments when it changes, and is differenced over a second.
    """

    def __init__(self) -> None:
        self._now = 0  # all times here count bins
        self._knots: deque[tuple[float, float]] = deque()
        self._gaps: deque[float] = deque(maxlen=7)
        self._period = 1.0  # the usual time between changes
        self._slope = math.nan

    def update(self, speeds: list[float]) -> list[float]:
        if self._gaps:
            self._period = median(self._gaps)
        return [self._step(speed) for speed in speeds]

    def interrupt(self) -> None:
        self._knots.clear()
        self._slope = math.nan

    def _step(self, speed: float) -> float:
        self._now += 1
        knots = self._knots
        if math.isnan(speed):
            self.interrupt()
        elif not knots:
            knots.append((self._now, speed))
        elif speed != knots[-1][1]:
            self._slope = self._change_to(speed)
        elif self._now - knots[-1][0] > max(1.5 * self._period, _LATE_BINS):
            self._slope = 0.0
        return self._slope

    def _change_to(self, speed: float) -> float:
        knots, now = self._knots, self._now
        changed, before = knots[-1]
        longest = max(2 * self._period, RATE_HZ)
        if self._gaps and now - changed > longest:  # the speed was steady, not just unreported
            knots.append((now - longest, before))
        self._gaps.append(now - changed)
        knots.append((now, speed))
        while knots[1][0] <= now - RATE_HZ:
            knots.popleft()
        then, earlier = knots[0]
        slope = (speed - earlier) * RATE_HZ / max(now - then, RATE_HZ)
        return slope if abs(slope) <= _MOST_MPS2 else math.nan


class Accelerometer:
    """Forward and leftward acceleration in m/s², ten values a second, NaN where unknown."""

    def __init__(self) -> None:
        self._mounting = Mounting()
        self._slope = SpeedSlope()

    @property
    def up(self) -> Floats | None:
        """On a loose sensor's own axes."""
        return self._mounting.up

    def update(self, second: Second) -> tuple[list[float], list[float]]:
        forward, left = second["accel_x"], second["accel_y"]
        if not all(map(math.isnan, second["imu_x"])):
            imu = np.column_stack((second["imu_x"], second["imu_y"], second["imu_z"]))
            aligned = self._mounting.update(imu, np.array(second["speed"]))
            forward = _filled(forward, aligned[:, 0].tolist())
            left = _filled(left, aligned[:, 1].tolist())
        if math.isnan(sum(forward)):
            return _filled(forward, self._slope.update(second["speed"])), left
        self._slope.interrupt()
        return forward, left


def magnitude(forward: list[float], left: list[float]) -> list[float]:
    """Horizontal acceleration, from whichever of its two components are known."""
    return [
        abs(x) if math.isnan(y) else abs(y) if math.isnan(x) else math.hypot(x, y)
        for x, y in zip(forward, left, strict=True)
    ]


def _filled(values: list[float], fallback: list[float]) -> list[float]:
    return [b if math.isnan(a) else a for a, b in zip(values, fallback, strict=True)]
