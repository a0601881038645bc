"""Beat times that follow the road, fatigue and manoeuvres, and an ECG to go with them."""

import math
from collections.abc import Iterator

import numpy as np

from drivers.chunk import Floats
from replay.simulator.noise import normals, wander, waves
from replay.simulator.person import Person
from replay.simulator.scenarios import REACTION_S, Road, Scenario

ECG_HZ = 250

# 1 is the arousal of town traffic and 0 that of a motorway.
_AROUSAL: dict[Road, float] = {
    "parked": -0.5,
    "town": 1.0,
    "motorway": 0.0,
    "autosteer": -0.2,
    "winding": 0.6,
    "jam": 0.5,
    "brisk": 0.6,
}
_SETTLING_S = 40.0
_SURGE = 0.3  # of heart rate
_SURGE_WIDTH_S = 2.5

# P, Q, R, S and T: seconds from the R peak, width in seconds, and height as a share of R.
_WAVES = ((-0.17, 0.022, 0.11), (-0.03, 0.008, -0.1), (0, 0.01, 1), (0.03, 0.009, -0.22))
_T_WAVE = (0.25, 0.045, 0.28)
_BEAT_S = np.arange(-300, 501) / 1000
_BEAT = sum(h * np.exp(-0.5 * ((_BEAT_S - at) / width) ** 2) for at, width, h in (*_WAVES, _T_WAVE))


def beat_times(
    scenario: Scenario, person: Person, manoeuvres: Iterator[float], rng: np.random.Generator
) -> Iterator[float]:
    """R peaks without end."""
    per_s = person.heart_rate_bpm / 60
    drift, swell = wander(rng, 400 * per_s), wander(rng, 20 * per_s)
    mayer, depth, jitter = waves(rng, 10 * per_s), wander(rng, 60 * per_s), normals(rng)
    surge_t = next(manoeuvres, math.inf) + REACTION_S
    t, breath, arousal = 0.4, 0.0, _AROUSAL[scenario.legs[0].road]
    for span in scenario.spans():
        while t < span.end_s:
            yield t
            fatigue = span.fatigue(t)
            speeding = 1 + person.town_speeding * arousal
            variability = person.tired_variability**fatigue * math.exp(0.15 * next(depth))
            swing_ms = (
                person.waves_ms * (next(mayer) + next(swell))
                + person.breathing_ms * (math.sin(breath) + 0.3 * next(jitter))
            ) * (variability / speeding**2)
            mean_s = (1 + person.tired_slowing * fatigue + 0.02 * next(drift)) / per_s / speeding
            if t > surge_t + 4 * _SURGE_WIDTH_S:
                surge_t = next(manoeuvres, math.inf) + REACTION_S
            surge = _SURGE * math.exp(-0.5 * ((t + mean_s - surge_t) / _SURGE_WIDTH_S) ** 2)
            rr_s = max((mean_s + swing_ms / 1000) / (1 + surge), 0.35)
            if rng.random() < person.premature_share:
                yield t + 0.65 * rr_s
                rr_s *= 2  # the pause after it makes up the time
            t += rr_s
            breath += 2 * math.pi * person.breathing_hz * rr_s * (1 + 0.2 * next(jitter))
            arousal += (_AROUSAL[span.leg.road] - arousal) * rr_s / _SETTLING_S


def ecg_mv(times: Floats, beats: Floats, person: Person, rng: np.random.Generator) -> Floats:
    """A chest lead with breathing, mains hum, muscle noise and now and then a movement.

    `beats` must reach past `times` at both ends.
    """
    following = np.searchsorted(beats, times)
    shape = np.interp(times - beats[following - 1], _BEAT_S, _BEAT)
    shape += np.interp(times - beats[following], _BEAT_S, _BEAT)
    breath = np.sin(2 * np.pi * person.breathing_hz * times)
    movement_t, movement_mv = rng.uniform(times[0] + 3, times[0] + 57), rng.exponential(0.15)
    movement = np.exp(-2 * (times - movement_t) ** 2)
    muscle = person.muscle_noise_mv * (1 + 2 * movement) * rng.standard_normal(len(times))
    hum = 0.015 * np.sin(2 * np.pi * 50 * times)
    sway = 0.08 * breath + movement_mv * movement * np.sin(2 * np.pi * 1.3 * times)
    return np.asarray(person.r_wave_mv * (1 + 0.06 * breath) * shape + sway + hum + muscle)
