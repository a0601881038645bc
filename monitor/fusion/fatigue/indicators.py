"""Every indicator that a model may use: its side, its words, and the bounds of its baseline."""

import math
from typing import Literal, NamedTuple

Side = Literal["physio", "behaviour", "trip"]
Values = dict[str, float | None]


class Measure(NamedTuple):
    """The words are a driver's, for a value that is high and for one that is low."""

    side: Side
    high: str
    low: str = ""


class Usual(NamedTuple):
    """How the baseline of one measure is learned."""

    relative: bool  # departures and `drift` are shares of the baseline, not differences
    drift: float  # how far towards tired a rested driver may be, on another day or road
    least: float = -math.inf  # what rested drivers show, which bounds a first baseline
    most: float = math.inf


_HEART_VARIES = Measure("physio", "Heart more relaxed", "Heart less relaxed")
_HEART_RATE = Measure("physio", "Heart faster", "Heart slower")
_HEART_PATTERN = Measure("physio", "Heartbeat less varied", "Heartbeat more varied")
_WEAVING = Measure("behaviour", "Weaving more", "Weaving less")
_SPEED = Measure("behaviour", "Speed less steady", "Speed steadier")
_STEERING = Measure("behaviour", "Steering rougher", "Steering smoother")
_LAPSES = Measure("behaviour", "Drifting and correcting more", "Drifting and correcting less")
_BRAKING = Measure("behaviour", "Braking more", "Braking less")
_THROTTLE = Measure("behaviour", "Accelerating harder", "Accelerating less")

MEASURES = {
    # Over the last two minutes on the move.
    "heart_rate_bpm": _HEART_RATE,
    "slow_beats_bpm": _HEART_RATE,
    "beat_to_beat_ms": _HEART_VARIES,
    "rr_spread_ms": _HEART_VARIES,
    "ddfa_alpha": _HEART_PATTERN,
    # From the `hrv` event.
    "stress_index": _HEART_PATTERN,
    "pns_index": _HEART_VARIES,
    "sns_index": _HEART_RATE,
    "sdnn_ms": _HEART_VARIES,
    "pnn50_pct": _HEART_VARIES,
    "sampen": _HEART_VARIES,
    "lf_hf": _HEART_PATTERN,
    # From the `vehicle` event.
    "weaving_lane_m": _WEAVING,
    "weaving_steering_rad": _WEAVING,
    "weaving_yaw_radps": _WEAVING,
    "weaving_sideways_mps2": _WEAVING,
    "lapses_per_min": _LAPSES,
    "speed_range_mps": _SPEED,
    "speed_stability": Measure("behaviour", _SPEED.low, _SPEED.high),
    "speed_swing_mps": _SPEED,
    "steering_jolts_per_100m": _STEERING,
    "steering_lapses_per_min": _LAPSES,
    "steering_spread_rad": _STEERING,
    "steering_peak_rad": _STEERING,
    "return_to_centre_s": Measure("behaviour", "Steering slower", "Steering quicker"),
    "brake_jolts_per_100m": _BRAKING,
    "brake_peak": _BRAKING,
    "throttle_mean": _THROTTLE,
    "throttle_peak": _THROTTLE,
    # From sleep and the clock. `likely_kss` is the two before it and the driver's own ratings.
    "driving_h": Measure("trip", "Long at the wheel"),
    "expected_kss": Measure("trip", "Short of sleep"),
    "likely_kss": Measure("trip", "Short of sleep"),
}

# The ranges for yaw rate and sideways acceleration hold the six drivers of UAH-DriveSet (Romera
# et al., ITSC 2016) when awake. Those for lane and steering are wider, since lanes and cars differ.
USUAL = {
    "heart_rate_bpm": Usual(True, -0.07, least=35.0, most=88.0),
    "slow_beats_bpm": Usual(True, -0.075, least=30.0, most=82.0),
    "beat_to_beat_ms": Usual(True, 0.3, least=10.0),
    "rr_spread_ms": Usual(True, 0.3, least=40.0),
    "ddfa_alpha": Usual(False, -0.15),
    "sampen": Usual(False, 0.15),
    "weaving_lane_m": Usual(True, 0.25, least=0.2, most=0.4),
    "weaving_steering_rad": Usual(True, 0.2, least=math.radians(0.65), most=math.radians(1.2)),
    "weaving_yaw_radps": Usual(True, 0.2, least=math.radians(0.23), most=math.radians(0.34)),
    "weaving_sideways_mps2": Usual(True, 0.25, least=0.08, most=0.18),
    "lapses_per_min": Usual(False, 0.25, least=0.0, most=0.7),
    "speed_swing_mps": Usual(False, 1.5, least=3.0, most=6.0),
    "steering_jolts_per_100m": Usual(False, 0.075, least=0.04, most=0.3),
    "steering_lapses_per_min": Usual(False, 0.25, least=0.0, most=0.7),
    "steering_spread_rad": Usual(True, 0.3, least=0.014, most=0.03),
}

# Departures from the baseline. Of several measures the first that is known speaks for all, so one
# movement seen by two sensors counts once.
PERSONAL = {
    "heart_rate_change": ("heart_rate_bpm",),
    "slow_beats_change": ("slow_beats_bpm",),
    "beat_to_beat_change": ("beat_to_beat_ms",),
    "rr_spread_change": ("rr_spread_ms",),
    "ddfa_alpha_change": ("ddfa_alpha",),
    "sampen_change": ("sampen",),
    "weaving_change": tuple(name for name, measure in MEASURES.items() if measure is _WEAVING),
    "lapses_change": ("lapses_per_min",),
    "speed_swing_change": ("speed_swing_mps",),
    "steering_jolts_change": ("steering_jolts_per_100m",),
    "steering_lapses_change": ("steering_lapses_per_min",),
    "steering_spread_change": ("steering_spread_rad",),
}

_BY_NAME = MEASURES | {name: MEASURES[measures[0]] for name, measures in PERSONAL.items()}
SIDES: dict[str, Side] = {name: measure.side for name, measure in _BY_NAME.items()}


def in_words(name: str, high: bool) -> str:
    measure = _BY_NAME[name]
    if measure.side == "trip":
        return measure.high
    words = measure.high if high else measure.low
    return f"{words} than {'usual' if name in PERSONAL else 'normal'}"
