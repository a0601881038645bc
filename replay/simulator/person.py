"""A simulated driver and car. docs/methods/simulator.md says where the figures come from."""

import math
from dataclasses import dataclass, replace

import numpy as np

# Variability as a multiple of the typical: the most in an alert heart, and in a drowsy one.
_MOST_ALERT_TONE, _MOST_TONE = 1.4, 2.4
_SILENT_HEARTS = 0.2  # the share of drivers whose heart shows no sign of fatigue


@dataclass(frozen=True)
class Person:
    heart_rate_bpm: float  # alert, on a motorway
    town_speeding: float  # the share by which town traffic raises it
    breathing_hz: float
    breathing_ms: float  # the amplitude of sinus arrhythmia
    waves_ms: float  # the SD of the waves near 0.1 Hz
    premature_share: float
    r_wave_mv: float
    muscle_noise_mv: float
    cruise_mps: float
    unsteadiness: float  # of the hands, 1 being typical
    steering_ratio: float
    steering_offset_rad: float
    # What full fatigue, the edge of sleep, does:
    tired_slowing: float  # the share by which RR lengthens
    tired_variability: float  # the factor on its variability
    tired_lapses_per_min: float
    tired_unsteadiness: float = 2.25  # the factor on it

    @classmethod
    def draw(cls, rng: np.random.Generator, clear_signs: bool) -> "Person":
        """With `clear_signs`, every effect of fatigue is one SD above the population's mean."""
        slowing, variability, lapsing = rng.standard_normal(3).tolist()
        if clear_signs:
            slowing = variability = lapsing = 1.0
        heart_rate = rng.uniform(62, 90)
        vagal_tone = min((75 / heart_rate) ** 2 * rng.lognormal(0, 0.3), _MOST_ALERT_TONE)
        person = cls(
            heart_rate_bpm=heart_rate,
            town_speeding=rng.uniform(0.02, 0.15),
            breathing_hz=rng.uniform(0.22, 0.33),
            breathing_ms=28 * vagal_tone,
            waves_ms=30 * vagal_tone,
            premature_share=rng.uniform(0, 0.002),
            r_wave_mv=rng.uniform(0.7, 1.6),
            muscle_noise_mv=rng.uniform(0.01, 0.035),
            cruise_mps=rng.uniform(25, 33),
            unsteadiness=rng.lognormal(0, 0.1),
            steering_ratio=rng.uniform(14, 17),
            steering_offset_rad=math.radians(rng.normal(0, 1)),
            tired_slowing=(0.103 + 0.065 * slowing) / 0.75,  # 9.3% slower where severe begins
            tired_variability=min(math.exp(0.5 + 0.25 * variability), _MOST_TONE / vagal_tone),
            tired_lapses_per_min=4.0 * math.exp(0.3 * lapsing),
        )
        weaving = 1.0 if clear_signs else rng.standard_normal()
        person = replace(person, tired_unsteadiness=2.25 * math.exp(0.12 * weaving))
        if not clear_signs and rng.random() < _SILENT_HEARTS:
            return replace(person, tired_slowing=0.0, tired_variability=1.0)
        return person
