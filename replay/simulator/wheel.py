"""A car in its lane, and a driver who corrects it at intervals.

No weave and no jerk of the wheel is scripted. A tired driver corrects later and less finely, and
now and then not at all for a few seconds. The car drifts, and the jerk is what gets it back.
"""

import math
from typing import NamedTuple

import numpy as np

from replay.simulator.noise import wander
from replay.simulator.person import Person
from replay.simulator.road import Stretch

VEHICLE_HZ = 10
_DT = 1 / VEHICLE_HZ
_WHEELBASE_M = 2.7
_UNDERSTEER_MPS = 25.0  # the speed at which a bend takes twice the steering
_LANE_M = 3.5
_SENSOR_STEP_RAD = math.radians(0.1)
_MISJUDGED_MPS2 = 0.14  # the SD of an alert driver's corrections about the right one
_LAPSES_FROM = 0.3  # of fatigue
_GUSTS_APART_S = 90.0
_GUST_MPS2 = 0.35  # the SD of their peaks
_GUST_FADES_S = 1.2


class Sideways(NamedTuple):
    accel_mps2: float
    steering_rad: float  # as the wheel's sensor reads it
    lane_offset_m: float  # from the middle of the nearest lane


class Wheel:
    def __init__(self, person: Person, rng: np.random.Generator) -> None:
        self._person, self._rng = person, rng
        self._camber, self._line = wander(rng, 4 * VEHICLE_HZ), wander(rng, 20 * VEHICLE_HZ)
        self._stretch = Stretch(0, 0)
        self._curvature = self._angle = self._aim = self._gust = 0.0
        self._offset_m = self._drift_mps = 0.0  # from the line that the driver means to follow
        self._change_t, self._change_m = -math.inf, 0.0
        self._looks_t = 0.0

    def enter(self, t: float, stretch: Stretch) -> None:
        self._stretch = stretch
        if stretch.lane_change_s:
            self._change_t = t + 3
            self._change_m = _LANE_M if self._rng.random() < 0.5 else -_LANE_M

    def step(self, t: float, speed: float, fatigue: float) -> Sideways:
        bend = self._stretch.sideways_mps2 / max(self._stretch.speed_mps, speed, 1.0) ** 2
        self._curvature += (bend - self._curvature) * _DT / 1.5
        per_curvature = (
            _WHEELBASE_M * self._person.steering_ratio * (1 + (speed / _UNDERSTEER_MPS) ** 2)
        )
        needed, grip = self._curvature * per_curvature, speed**2 / per_curvature
        planned_mps2, planned_m = self._lane_change(t) if speed >= 8 else (0.0, 0.0)
        if speed < 8:
            self._aim, self._offset_m, self._drift_mps, self._gust = needed, 0.0, 0.0, 0.0
        else:
            self._blow()
            pushed = self._gust + 0.06 * next(self._camber)
            self._drift_mps += (grip * (self._angle - needed) + pushed) * _DT
            self._offset_m += self._drift_mps * _DT
            leaving_the_road = abs(self._offset_m + self._drift_mps) > 1.7  # which ends a lapse
            if t >= self._looks_t or leaving_the_road:
                self._correct(t, needed, max(grip, 4.0), fatigue)
        self._angle += (self._aim - self._angle) * _DT / 0.2
        angle = self._angle + planned_mps2 / max(grip, 4.0)
        read = round((angle + self._person.steering_offset_rad) / _SENSOR_STEP_RAD)
        # Nobody aims for the very middle of the lane.
        across_m = self._offset_m + planned_m + 0.08 * self._slack(fatigue) * next(self._line)
        return Sideways(
            accel_mps2=grip * angle + self._gust,
            steering_rad=read * _SENSOR_STEP_RAD,
            lane_offset_m=(across_m + _LANE_M / 2) % _LANE_M - _LANE_M / 2 if speed >= 8 else 0.0,
        )

    def _lane_change(self, t: float) -> tuple[float, float]:
        """One period of a sine in acceleration, and the distance that it has covered."""
        seconds = self._stretch.lane_change_s
        if not 0 < t - self._change_t < seconds:
            return 0.0, 0.0
        phase = 2 * math.pi * (t - self._change_t) / seconds
        accel = 2 * math.pi * self._change_m / seconds**2 * math.sin(phase)
        return accel, self._change_m * (phase - math.sin(phase)) / (2 * math.pi)

    def _blow(self) -> None:
        self._gust *= 1 - _DT / _GUST_FADES_S
        if self._rng.random() < _DT / _GUSTS_APART_S:
            self._gust += _GUST_MPS2 * self._rng.standard_normal()

    def _slack(self, fatigue: float) -> float:
        return self._person.unsteadiness * math.pow(self._person.tired_unsteadiness, fatigue)

    def _correct(self, t: float, needed: float, grip: float, fatigue: float) -> None:
        rng, slack = self._rng, self._slack(fatigue) * self._stretch.unsteadiness
        wanted = needed - (0.5 * self._offset_m + 0.9 * self._drift_mps) / grip
        if abs(wanted - self._aim) * grip > 0.06 * slack:
            error = math.hypot(_MISJUDGED_MPS2 / grip, 0.1 * needed) * slack
            self._aim = wanted + error * rng.standard_normal()
        pause_s = rng.uniform(0.3, 1.0)
        drowsiness = max(fatigue - _LAPSES_FROM, 0.0) / (1 - _LAPSES_FROM)
        if rng.random() < self._person.tired_lapses_per_min * drowsiness * pause_s / 60:
            pause_s = rng.uniform(2.0, 7.0)
        self._looks_t = t + pause_s
