"""The car's speed and pedals, joined with its steering into rows of signals."""

import math
from collections.abc import Iterator

import numpy as np

from drivers.chunk import Channel
from replay.simulator.noise import normals, wander
from replay.simulator.person import Person
from replay.simulator.road import stretches
from replay.simulator.scenarios import MANOEUVRE_MPS2, Scenario
from replay.simulator.wheel import VEHICLE_HZ, Wheel

UNITS: dict[Channel, str] = {
    "speed": "mps",
    "accel_x": "mps2",
    "accel_y": "mps2",
    "steering": "rad",
    "throttle": "",
    "brake": "",
    "autosteer": "",
    "lane_offset": "m",
    "yaw_rate": "radps",
    "gyro_x": "radps",
    "gyro_y": "radps",
    "gyro_z": "radps",
}
_DT = 1 / VEHICLE_HZ
_MANOEUVRE_WIDTH_S = 0.7


def vehicle_rows(
    scenario: Scenario, person: Person, manoeuvres: Iterator[float], rng: np.random.Generator
) -> Iterator[tuple[float, ...]]:
    """The channels of `UNITS` up to the rates of turning, at `VEHICLE_HZ`, without end."""
    pedals, wheel = _Pedals(manoeuvres, rng), Wheel(person, rng)
    step, came_from = 0, scenario.legs[0].road
    for span in scenario.spans():
        automatic = span.leg.road == "autosteer"
        ahead = stretches(span.leg.road, person.cruise_mps, rng, came_from)
        stretch_end, came_from = -math.inf, span.leg.road
        while (t := step / VEHICLE_HZ) < span.end_s:
            if t >= stretch_end:
                stretch = next(ahead)
                stretch_end = t + stretch.seconds
                wheel.enter(t, stretch)
            fatigue = 0.0 if automatic else span.fatigue(t)
            speed, forward, throttle, brake = pedals.step(t, stretch.speed_mps)
            left, angle, offset = wheel.step(t, speed, fatigue)
            yield speed, forward, left, angle, throttle, brake, float(automatic), offset
            step += 1


class _Pedals:
    def __init__(self, manoeuvres: Iterator[float], rng: np.random.Generator) -> None:
        self._manoeuvres = manoeuvres
        self._manoeuvre_t = next(manoeuvres, math.inf)
        self._sway, self._vibration = wander(rng, 15 * VEHICLE_HZ), normals(rng)
        self._speed = self._accel = 0.0

    def step(self, t: float, wanted: float) -> tuple[float, float, float, float]:
        if wanted > 0:
            wanted *= 1 + 0.05 * next(self._sway)
            error = wanted - self._speed
            demand = max(-2.2, min(error / (6.0 if wanted > 15 else 2.5), 1.6))
        else:
            demand = -min(0.5 + self._speed / 3, 2.2)
        self._accel += (demand - self._accel) * _DT / 0.7
        if t > self._manoeuvre_t + 4 * _MANOEUVRE_WIDTH_S:
            self._manoeuvre_t = next(self._manoeuvres, math.inf)
        hard = math.exp(-0.5 * ((t - self._manoeuvre_t) / _MANOEUVRE_WIDTH_S) ** 2)
        accel = max((1 - hard) * self._accel - hard * MANOEUVRE_MPS2, -self._speed / _DT)
        self._speed = max(self._speed + accel * _DT, 0.0)
        if self._speed < 0.01:
            return 0.0, 0.0, 0.0, 0.2
        effort = accel + 0.15 + 0.0006 * self._speed**2  # against rolling and air resistance
        measured = accel + 0.04 * next(self._vibration)
        return self._speed, measured, max(0.0, min(effort / 3, 1.0)), max(0.0, -effort / 8)
