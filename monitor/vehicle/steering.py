"""Tells the driver's corrections from the course of the road.

A bend lasts and a correction does not, so each second is judged five seconds later, once what
followed it is known. Angles are scaled to what would turn a car as hard at 90 km/h, which lets
one set of thresholds serve all speeds and vehicles.
"""

import math
from collections import deque
from typing import NamedTuple

from monitor.vehicle.grid import RATE_HZ

_SIDE = 5 * RATE_HZ  # bins before and after the judged second
_BEND = math.radians(10)  # about 1.4 m/s² sideways
_TURNING = math.radians(5)  # a change of course from one side of the second to the other
_JOLT = math.radians(4)  # within _JOLT_BINS
_JOLT_BINS = 5
_JOLT_APART_BINS = 25  # a correction and its counter-steer are one jolt
_STILL = math.radians(0.8)  # the whole movement within _STILL_BINS
_STILL_BINS = 25
_OFF_CENTRE = math.radians(2)
_ZERO_MEMORY_S = 300
_WHEELBASE_M = 2.7


class SteeringSecond(NamedTuple):
    """What the wheel did in one second. All is NaN where steering is unknown."""

    jolts: float = math.nan
    lapses: float = math.nan
    mean_square: float = math.nan
    peak_rad: float = math.nan  # as measured, from the sensor's learned zero
    corrections: float = math.nan
    off_centre_s: float = math.nan


def turning_gain(speed_mps: float) -> float:
    """Sideways acceleration per road wheel angle and wheelbase, in an understeering car."""
    return speed_mps**2 / (1 + (speed_mps / 27.0) ** 2)


def steering_gain(speed_mps: float, steering_ratio: float) -> float:
    """Sideways acceleration in m/s² per radian of the steering wheel."""
    return turning_gain(speed_mps) / (_WHEELBASE_M * steering_ratio)


class SteeringAnalyser:
    def __init__(self, steering_ratio: float) -> None:
        self._unit = 15.0 / steering_ratio / turning_gain(25.0)
        self._angles: deque[float] = deque(maxlen=2 * _SIDE + RATE_HZ)
        self._since_jolt = _JOLT_APART_BINS
        self._zero = 0.0
        self._zero_s = 30  # the weight of the guess that the sensor has no offset

    def interrupt(self) -> None:
        self._angles.clear()

    def update(self, angles_rad: list[float], speed_mps: float) -> SteeringSecond | None:
        """Take a second of cruising, and judge the one five seconds back. `None` in a bend."""
        self._angles.extend(angles_rad)
        if len(self._angles) != self._angles.maxlen:
            return SteeringSecond()
        angles = list(self._angles)
        scale = self._unit * turning_gain(speed_mps)
        course = _middle(angles[_SIDE - 3 * RATE_HZ : _SIDE + 4 * RATE_HZ])
        self._zero_s = min(self._zero_s + 1, _ZERO_MEMORY_S)
        self._zero += max(-_BEND, min(course - self._zero, _BEND)) / self._zero_s
        turning = _middle(angles[-_SIDE:]) - _middle(angles[:_SIDE])
        if abs(course - self._zero) * scale > _BEND or abs(turning) * scale > _TURNING:
            return None
        jolts, lapses = self._count_jolts(angles, scale)
        second = angles[_SIDE : _SIDE + RATE_HZ]
        errors = [(angle - course) * scale for angle in second]
        outside = [abs(error) > _OFF_CENTRE for error in errors]
        before = [abs(angles[_SIDE - 1] - course) * scale > _OFF_CENTRE, *outside]
        return SteeringSecond(
            jolts=jolts,
            lapses=lapses,
            mean_square=sum(error * error for error in errors) / RATE_HZ,
            peak_rad=max(max(second) - self._zero, self._zero - min(second)),
            corrections=sum(now > was for now, was in zip(outside, before, strict=False)),
            off_centre_s=sum(outside) / RATE_HZ,
        )

    def _count_jolts(self, angles: list[float], scale: float) -> tuple[int, int]:
        jolts = lapses = 0
        for i in range(_SIDE, _SIDE + RATE_HZ):
            self._since_jolt += 1
            start = i - _JOLT_BINS
            if abs(angles[i] - angles[start]) * scale < _JOLT:
                continue
            if self._since_jolt >= _JOLT_APART_BINS:
                lead_in = angles[start - _STILL_BINS - 2 : start - 1]
                jolts += 1
                lapses += (max(lead_in) - min(lead_in)) * scale <= _STILL
                self._since_jolt = 0
        return jolts, lapses


def _middle(angles: list[float]) -> float:
    return sorted(angles)[len(angles) // 2]
