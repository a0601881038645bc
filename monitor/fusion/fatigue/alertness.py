"""The three-process model of alertness, without its third process, sleep inertia.

The constants are those of Ingre et al., PLoS ONE 9:e108679 (2014). Times are in hours. The
reserve is their S: it runs down while awake, and sleep fills it.
"""

import math

_EMPTY, _FULL = 2.4, 14.3
_DRAIN_PER_H = 0.0353
_BRAKE = 12.2  # up to here sleep fills the reserve at a steady rate, and then ever more slowly
_FILL_PER_H = 0.3814


def after_waking(reserve: float, hours: float) -> float:
    return _EMPTY + (reserve - _EMPTY) * math.exp(-_DRAIN_PER_H * hours)


def after_sleeping(reserve: float, hours: float) -> float:
    steady_rate = _FILL_PER_H * (_FULL - _BRAKE)
    steady_h = max((_BRAKE - reserve) / steady_rate, 0.0)
    if hours <= steady_h:
        return reserve + steady_rate * hours
    return _FULL - (_FULL - max(reserve, _BRAKE)) * math.exp(-_FILL_PER_H * (hours - steady_h))


def usual_reserve(night_h: float) -> float:
    """On waking, for someone who sleeps this long every night."""
    reserve = _FULL
    for _ in range(30):
        reserve = after_sleeping(after_waking(reserve, 24 - night_h), night_h)
    return reserve


def body_clock(local_h: float) -> float:
    """What the daily and the half-daily rhythm add to alertness at this time of day."""
    daily = 2.5 * math.cos(2 * math.pi * (local_h - 16.8) / 24)
    return daily - 0.5 + 0.5 * math.cos(2 * math.pi * (local_h - 19.8) / 12)


def expected_kss(reserve: float, local_h: float) -> float:
    """The mean rating on the Karolinska Sleepiness Scale, from 1 to 9."""
    return min(max(10.6 - 0.6 * (reserve + body_clock(local_h)), 1.0), 9.0)
