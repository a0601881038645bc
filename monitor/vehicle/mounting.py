"""Learn how an accelerometer sits in the car, and give its readings in the car's axes.

Up is the mean reading. Forward is the direction in which readings follow changes of speed.
Left completes the set. `docs/devices/iio.md` describes the method and its limits.
"""

import math

import numpy as np

from drivers.chunk import Floats

__all__ = ["Mounting"]

_GRAVITY_RANGE = (7.8, 11.8)  # a mean reading outside this is a broken or mis-scaled sensor
_KNOCK_MPS2 = 15.0  # gravity and the grip of tyres together stay under this
_LEVEL_MEMORY_S = 120
_LEVEL_AFTER_S = 10
_CORNER_MPS2 = 0.5  # readings further from level count for less, so a long bend tilts little

# A turned sensor loses part of gravity along its old up axis; a manoeuvre does not.
_TURNED_MPS2 = 2.5  # 15°; the loss is too small to tell below that
_TURNED_FOR_S = 5
# A smaller turn shows as a push that outlasts any bend, or that stays while the car stands.
_LEANING_MPS2 = 0.7  # 4°
_LEANING_FOR_S = 30
_LEANING_AT_REST_FOR_S = 5

_LONGEST_SPEED_STEP_S = 8  # slow OBD loggers ask every 7 s
_HARD_MPS2, _HARDEST_MPS2 = 3.0, 10.0
_SLOPE_MEMORY_S = 5

# Evidence of forward is the sum of squared accelerations, in (m/s²)²; a start from rest to
# 50 km/h gives about 20. It fades as new evidence comes and not with time, so motorways keep it.
_SMALLEST_CLUE_MPS2 = 0.3  # more than the rounding of a speed in whole km/h
_ENOUGH_EVIDENCE = 6.0
_LONG_EVIDENCE = 600.0
_RECENT_EVIDENCE = 40.0
_GAIN_RANGE = (0.5, 1.6)
_LARGEST_DOUBT = math.tan(math.radians(8))
_SWIVELLED = math.cos(math.radians(35))

_GUESS_AFTER_S = 30  # without any speed
_FLAT = math.cos(math.radians(45))


class Mounting:
    """Follows one accelerometer. Call `update` once a second."""

    def __init__(self) -> None:
        self._speed_steps = _SpeedSteps()
        self._without_speed_s = 0
        self._guess: Floats | None = None
        self._start_again()

    @property
    def up(self) -> Floats | None:
        return self._level.up if self._level.known else None

    def update(self, imu: Floats, speed: Floats) -> Floats:
        """Turn one second of `imu` (bins, 3), gravity included, to forward, left and up.

        The result is in m/s² without gravity, and NaN while the mounting is not known.
        With no speed at all, the horizontal size is right but its direction is a guess.
        """
        reading = _mean_row(imu)
        if reading is None or _norm(reading) > _KNOCK_MPS2:
            self._speed_steps.forget()
            return np.full(imu.shape, np.nan)

        newest = next((abs(v) for v in reversed(speed.tolist()) if math.isfinite(v)), None)
        self._without_speed_s = self._without_speed_s + 1 if newest is None else 0
        if self._is_displaced(reading, at_rest=newest == 0):
            self._speed_steps.forget()
            return np.full(imu.shape, np.nan)

        if step := self._speed_steps.add(reading, newest):
            self._learn_from_speed(*step)
        self._level.add(reading, self._speed_steps.acceleration, self._forward)
        if self._without_speed_s < _GUESS_AFTER_S or self._forward is not None:
            self._guess = None
        elif self._guess is None and self._level.known:
            self._guess = _assumed_forward(self._level.up)
        return self._rotate(imu)

    def _start_again(self) -> None:
        self._level = _Level()
        self._long = _Regression(_LONG_EVIDENCE)
        self._recent = _Regression(_RECENT_EVIDENCE)
        self._forward: Floats | None = None
        self._guess = None
        self._slope = 0.0
        self._turned_s = self._leaning_s = 0
        self._lean = np.zeros(3)

    def _is_displaced(self, reading: Floats, at_rest: bool) -> bool:
        """Whether the sensor has left its place. If it stays there, learn the new one."""
        level = self._level
        if not level.known:
            return False
        change = reading - level.gravity
        rise = float(change @ level.up)
        push = change - rise * level.up
        size = _norm(push)
        lost = size**2 / (2 * level.size)
        if (size > _TURNED_MPS2 and rise < -0.7 * lost) or rise < -level.size / 2:
            self._turned_s += 1
            if self._turned_s >= _TURNED_FOR_S:
                self._start_again()
            return True
        self._turned_s = 0

        steady = size > _LEANING_MPS2 and push @ self._lean > 0
        self._leaning_s = self._leaning_s + 1 if steady else 0
        self._lean = push
        if self._leaning_s >= (_LEANING_AT_REST_FOR_S if at_rest else _LEANING_FOR_S):
            self._level = _Level(reading)
            self._leaning_s, self._slope = 0, 0.0
        return False

    def _learn_from_speed(self, reading: Floats, acceleration: float, seconds: int) -> None:
        level = self._level
        change, surplus = reading - level.reading, acceleration - level.acceleration
        if abs(surplus) > _HARD_MPS2 and _norm(change) < abs(surplus) / 2:
            self._speed_steps.acceleration = 0.0  # a jump in the speed that the car did not make
            return
        if abs(surplus) > _SMALLEST_CLUE_MPS2 and level.seconds > 1:
            push = change - (change @ level.up) * level.up
            self._long.add(push, surplus)
            self._recent.add(push, surplus)
            long, recent = self._long.direction(level.up), self._recent.direction(level.up)
            if recent is not None and (long is None or recent @ long < _SWIVELLED):
                self._long.copy(self._recent)
                long = recent
            self._forward = long
        if self._forward is not None:
            # A hill tips gravity into the forward axis; the speed shows that it is no push.
            unexplained = float((reading - level.gravity) @ self._forward) - acceleration
            self._slope += (unexplained - self._slope) * min(seconds / _SLOPE_MEMORY_S, 1)

    def _rotate(self, imu: Floats) -> Floats:
        level, forward = self._level, self._guess if self._forward is None else self._forward
        if forward is None or not level.known:
            return np.full(imu.shape, np.nan)
        left = _cross(level.up, forward)
        if (size := _norm(left)) < _FLAT / 2:  # it has crept round until forward points up
            self._start_again()
            return np.full(imu.shape, np.nan)
        left /= size
        axes = np.array((_cross(left, level.up), left, level.up))
        result: Floats = (imu - level.gravity) @ axes.T
        if self._without_speed_s > _LONGEST_SPEED_STEP_S:
            self._slope = 0.0
        result[:, 0] -= self._slope
        return result


class _Level:
    """Gravity as the sensor feels it: the mean reading, less the car's mean acceleration."""

    def __init__(self, settled: Floats | None = None) -> None:
        self.seconds = 0 if settled is None else _LEVEL_AFTER_S
        self.reading = np.zeros(3) if settled is None else settled
        self.acceleration = 0.0
        self._set(self.reading)

    @property
    def known(self) -> bool:
        return self.seconds >= _LEVEL_AFTER_S and _GRAVITY_RANGE[0] < self.size < _GRAVITY_RANGE[1]

    def add(self, reading: Floats, acceleration: float, forward: Floats | None) -> None:
        change, surplus = reading - self.reading, acceleration - self.acceleration
        weight = 1 / min(self.seconds + 1, _LEVEL_MEMORY_S)
        if self.known:
            weight *= _CORNER_MPS2 / max(_norm(change), _CORNER_MPS2)
        elif self.seconds >= _LEVEL_AFTER_S:
            weight, self.seconds = 1.0, 0  # that was no gravity, so drop it
        self.seconds += 1
        self.reading = self.reading + weight * change
        self.acceleration += weight * surplus
        self._set(self.reading if forward is None else self.reading - self.acceleration * forward)

    def _set(self, gravity: Floats) -> None:
        self.gravity, self.size = gravity, _norm(gravity)
        self.up = gravity / (self.size or 1.0)


class _SpeedSteps:
    """Pairs each change of speed with the mean reading over the same time."""

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self.acceleration = 0.0  # the newest, or 0 without one
        self._speed: float | None = None
        self._sum = np.zeros(3)
        self._seconds = 0

    def add(self, reading: Floats, speed: float | None) -> tuple[Floats, float, int] | None:
        """Return the mean reading, the acceleration and the seconds since the last speed."""
        self._seconds += 1
        self._sum = self._sum + reading
        # A speed that has not changed may only be held until the next poll.
        if speed in (None, self._speed) and self._seconds < _LONGEST_SPEED_STEP_S:
            return None
        before, seconds, mean = self._speed, self._seconds, self._sum / self._seconds
        self.forget()
        self._speed = speed
        if speed is None or before is None or abs(speed - before) > _HARDEST_MPS2 * seconds:
            return None
        self.acceleration = (speed - before) / seconds
        return mean, self.acceleration, seconds


class _Regression:
    """Least squares of the horizontal reading on the acceleration that the speed shows."""

    def __init__(self, memory: float) -> None:
        self._memory = memory
        self._product = np.zeros(3)
        self._evidence = 0.0
        self._spread = np.zeros((3, 3))

    def add(self, push: Floats, acceleration: float) -> None:
        weight = acceleration**2
        keep = math.exp(-weight / self._memory)
        product = push * acceleration
        self._product = keep * self._product + product
        self._spread = keep**2 * self._spread + product[:, None] * product
        self._evidence = keep * self._evidence + weight

    def copy(self, other: "_Regression") -> None:
        self._product, self._spread, self._evidence = other._product, other._spread, other._evidence

    def direction(self, up: Floats) -> Floats | None:
        """The unit vector of forward, if there is enough evidence and it agrees."""
        size = _norm(self._product)
        if self._evidence < _ENOUGH_EVIDENCE:
            return None
        if not _GAIN_RANGE[0] < size / self._evidence < _GAIN_RANGE[1]:
            return None
        forward = self._product / size
        side = _cross(up, forward)
        return forward if side @ self._spread @ side < (_LARGEST_DOUBT * size) ** 2 else None


def _assumed_forward(up: Floats) -> Floats:
    """The z axis of a sensor that stands, as on a chest, and the x axis of one that lies flat."""
    return np.array((1.0, 0.0, 0.0) if abs(up[2]) > _FLAT else (0.0, 0.0, 1.0))


def _mean_row(imu: Floats) -> Floats | None:
    """The mean of the complete rows, if at least half are."""
    total: Floats = imu.sum(axis=0)
    if math.isfinite(total @ total):
        return total / len(imu)
    complete = imu[np.isfinite(imu).all(axis=1)]
    return complete.mean(axis=0) if 2 * len(complete) >= len(imu) else None


def _norm(vector: Floats) -> float:
    return math.hypot(*vector.tolist())


def _cross(first: Floats, second: Floats) -> Floats:
    """`np.cross`, which takes twenty times as long on one pair."""
    (a, b, c), (x, y, z) = first.tolist(), second.tolist()
    return np.array((b * z - c * y, c * x - a * z, a * y - b * x))
