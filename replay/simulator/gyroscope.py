"""A cheap gyroscope, stuck somewhere in the car at any angle."""

import math

import numpy as np

from drivers.chunk import Floats
from replay.simulator.wheel import VEHICLE_HZ

_BIAS = math.radians(1.0)  # the SD on each axis
_BIAS_WALK = math.radians(0.002)  # each second, as the sensor warms and cools
_NOISE = math.radians(0.02)
_ROCKING = np.radians((0.5, 0.5, 0.12))  # roll, pitch and yaw from the road, at speed
_LEAN = math.radians(0.5)  # for each m/s² sideways


class Gyroscope:
    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        axes, _ = np.linalg.qr(rng.standard_normal((3, 3)))
        self._axes = axes * np.sign(np.linalg.det(axes))
        self._bias = rng.normal(0, _BIAS, 3)
        self._sideways = 0.0

    def read(self, speed: Floats, sideways: Floats) -> tuple[Floats, Floats]:
        """The car's own yaw rate, and the sensor's three rates, for consecutive samples."""
        rocking, noise, walk = self._rng.standard_normal((len(speed), 3, 3)).transpose(1, 0, 2)
        rates = rocking * _ROCKING * np.minimum(speed / 15, 1.0)[:, None]
        rates[:, 0] += _LEAN * VEHICLE_HZ * np.diff(sideways, prepend=self._sideways)
        rates[:, 2] += sideways / np.maximum(speed, 1.0)
        bias = self._bias + np.cumsum(walk, axis=0) * _BIAS_WALK / math.sqrt(VEHICLE_HZ)
        self._sideways, self._bias = sideways[-1], bias[-1]
        return rates[:, 2], (rates @ self._axes + bias + _NOISE * noise).T
