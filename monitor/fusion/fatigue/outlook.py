"""The first witness: how sleepy the driver is likely to be, before any sensor is read."""

import math
from typing import NamedTuple

from monitor.fusion.fatigue.sleep import Sleepiness

RESTED_BELOW_KSS = 5.5  # the scale's 5 is "neither alert nor sleepy", and its 6 "some signs"
_DAYTIME_KSS = 3.5  # stands in without a clock
_SAYS_NOTHING_KSS = 4.0
# So that by day a break is due after 4.5 h, the limit in EU Regulation 561/2006.
_KSS_PER_HOUR = 0.72
_RATING_SHARE = 0.2  # of the way from the model to each of the driver's own ratings
_MOST_OFFSET = 2.0
_RATINGS_APART_S = 240  # a second tap on the same form is no second opinion
_RATING_LASTS_S = 3600
_LONG_AWAKE_H = 13.0
_LONG_DRIVE_H = 2.0
_LOW_BODY_CLOCK = -2.2


class Outlook(NamedTuple):
    likely_kss: float | None
    reason: str  # what adds most to it


class Forecaster:
    """Joins the sleep model, time at the wheel and the driver's own ratings on one scale."""

    def __init__(self, offset: float) -> None:
        self.offset = min(max(offset, -_MOST_OFFSET), _MOST_OFFSET)
        self._model_kss: float | None = None
        self._rating = 0
        self._rated_t = -math.inf
        self._offset_before = self.offset

    def rate(self, t: float, kss: int) -> None:
        if t - self._rated_t >= _RATINGS_APART_S:
            self._offset_before = self.offset
        self._rating, self._rated_t = kss, t
        if self._model_kss is not None:
            before = self._offset_before
            moved = before + _RATING_SHARE * (kss - self._model_kss - before)
            self.offset = round(min(max(moved, -_MOST_OFFSET), _MOST_OFFSET), 3)

    def rested(self, t: float) -> None:
        """A rest that began at `t` outdates a rating from before it."""
        if self._rated_t <= t:
            self._rating = 0

    def tick(self, t: float, sleepiness: Sleepiness | None, driving_h: float) -> Outlook:
        from_sleep = sleepiness.expected_kss if sleepiness else _DAYTIME_KSS
        from_driving = _KSS_PER_HOUR * driving_h
        self._model_kss = from_sleep + from_driving
        likely = self._model_kss + self.offset
        if t - self._rated_t < _RATING_LASTS_S and self._rating > max(likely, RESTED_BELOW_KSS):
            return Outlook(float(self._rating), "You said that you are sleepy")
        if self.offset > max(from_driving, from_sleep - _DAYTIME_KSS):
            reason = "You often say that you are sleepy"
        elif sleepiness is None or from_driving > from_sleep - _DAYTIME_KSS:
            reason = at_the_wheel(driving_h) or "A long time at the wheel"
        elif sleepiness.awake_h >= _LONG_AWAKE_H:
            reason = f"Awake for {sleepiness.awake_h:.0f} hours"
        elif sleepiness.body_clock < _LOW_BODY_CLOCK:
            reason = "A sleepy time of night"
        else:
            reason = "Short of sleep"
        expected = sleepiness.expected_kss if sleepiness else None
        return Outlook(likely_kss(expected, driving_h, self.offset), reason)


def likely_kss(expected_kss: float | None, driving_h: float, offset: float = 0.0) -> float | None:
    """None while there is no clock, and nothing else to go by."""
    likely = (expected_kss or _DAYTIME_KSS) + _KSS_PER_HOUR * driving_h + offset
    return None if expected_kss is None and likely <= _SAYS_NOTHING_KSS else round(likely, 2)


def at_the_wheel(driving_h: float) -> str | None:
    """Words for a drive that is long enough to mention."""
    if driving_h < _LONG_DRIVE_H:
        return None
    return f"{math.floor(2 * driving_h) / 2:g} hours without a break"
