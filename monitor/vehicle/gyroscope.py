"""The car's yaw rate from a gyroscope that may sit at any angle, and has a bias.

A car pitches and rolls only back and forth, but it turns for seconds on end. So the axis about
which one-second means vary most is the vertical. Gravity says which end of it is up.
"""

import math

import numpy as np

from drivers.chunk import Floats

_BIAS_MEMORY_S = 600
_BIAS_AT_REST_S = 10
_AXIS_MEMORY_S = 300
_AXIS_EVERY_S = 5
_LARGEST_CLUE = math.radians(2)  # a junction, or a phone in the hand, counts for no more
_CLEAR_AXIS = 3.0  # times the variance about any other
_ENOUGH_S = 20
_GRAVITY_AGREES = math.cos(math.radians(30))


class Gyroscope:
    """Call `update` once a second. `knows_left` says whether the sign of its result is known."""

    def __init__(self) -> None:
        self.knows_left = False
        self._bias = np.zeros(3)
        self._bias_s = 0.0
        self._spread = np.zeros((3, 3))
        self._seconds = 0
        self._up: Floats | None = None

    def update(self, rates: Floats, gravity: Floats | None, at_rest: bool) -> list[float]:
        """Turn one second of `rates` (bins, 3) into yaw rates, NaN until the axis is known."""
        turn = rates.mean(axis=0) - self._bias
        size = math.hypot(*turn.tolist())
        if math.isfinite(size):
            clue = turn * min(_LARGEST_CLUE / (size or 1.0), 1.0)
            self._learn_bias(turn, clue, at_rest)
            if self._bias_s > 1:
                self._spread += (np.outer(clue, clue) - self._spread) / _AXIS_MEMORY_S
            if self._seconds % _AXIS_EVERY_S == 0:
                self._find_up(gravity)
            self._seconds += 1
        if self._up is None:
            return [math.nan] * len(rates)
        yaw: list[float] = ((rates - self._bias) @ self._up).tolist()
        return yaw

    def _learn_bias(self, turn: Floats, clue: Floats, at_rest: bool) -> None:
        """At rest it is the reading. On the move it is the mean, as roads bend both ways."""
        starting = self._bias_s < _BIAS_AT_REST_S
        self._bias_s = min(self._bias_s + 1, _BIAS_MEMORY_S)
        memory_s = min(self._bias_s, _BIAS_AT_REST_S) if at_rest else self._bias_s
        self._bias = self._bias + (turn if starting or at_rest else clue) / memory_s
        if at_rest and not starting and abs(turn).max() < _LARGEST_CLUE / 10:
            self._bias_s = _BIAS_MEMORY_S

    def _find_up(self, gravity: Floats | None) -> None:
        variances, axes = np.linalg.eigh(self._spread)
        if self._seconds >= _ENOUGH_S and variances[2] > _CLEAR_AXIS * variances[1]:
            axis = axes[:, 2]
        elif gravity is not None and self._up is None:
            axis = gravity
        elif self._up is not None:
            axis = self._up
        else:
            return
        # The accelerometer may be another device's, on the driver's chest.
        self.knows_left = gravity is not None and abs(axis @ gravity) > _GRAVITY_AGREES
        reference = gravity if self.knows_left else self._up
        self._up = axis if reference is None or axis @ reference > 0 else -axis
