"""Tells what the road and the driver's plans ask for from what is left to chance.

A bend, a slip road, a lane change and a brisk change of speed all move the car far more than
weaving does. Each is seen from the seconds on both sides of it, so the verdict comes late.
"""

import math
from collections import deque
from statistics import fmean

from monitor.events.driving import Unjudged

DELAY_S = 7
_BEND_MPS2 = 1.1  # sideways: a radius of 700 m at 100 km/h
_TURNING_MPS2 = 0.7  # from the seconds before to those after
_LANE_CHANGE_MPS = 0.7  # sideways speed gained and lost again; a lane in 8 s takes about 0.8
_ALIKE = 0.5  # the two halves of a lane change, unlike a drift and its correction
_BRISK_MPS2 = 0.6
_ZERO_MEMORY_S = 300
_LANE_JUMP_M = 1.5  # a camera has moved on to the next lane
_OFF_LANE_M = 2.5  # an offset from some other lane's centre


class Course:
    """Takes each second's mean sideways acceleration and speed."""

    def __init__(self) -> None:
        self._sideways: deque[float] = deque(maxlen=2 * DELAY_S + 1)
        self._speeds: deque[float] = deque(maxlen=2 * DELAY_S + 1)
        self._zero = 0.0  # a sensor's offset, or the road's camber
        self._zero_s = 20

    def interrupt(self) -> None:
        self._sideways.clear()
        self._speeds.clear()

    def update(self, sideways_mps2: float, speed_mps: float) -> Unjudged | None:
        """What the second `DELAY_S` ago was part of, if anything."""
        self._sideways.append(sideways_mps2)
        self._speeds.append(speed_mps)
        if len(self._sideways) != self._sideways.maxlen:
            return None
        series, middle = list(self._sideways), DELAY_S
        before, after = fmean(series[: middle - 3]), fmean(series[middle + 4 :])
        course = fmean(series[middle - 1 : middle + 2]) - self._zero
        turning = fmean(series[middle + 1 :]) - fmean(series[:middle])
        self._zero_s = min(self._zero_s + 1, _ZERO_MEMORY_S)
        self._zero += max(-_BEND_MPS2, min(course, _BEND_MPS2)) / self._zero_s
        if abs(course) > _BEND_MPS2 or abs(turning) > _TURNING_MPS2:
            return "bend"
        if abs(self._speeds[middle + 2] - self._speeds[middle - 2]) / 4 > _BRISK_MPS2:
            return "manoeuvre"
        first, second = sum(series[middle - 3 : middle]), sum(series[middle + 1 : middle + 4])
        low, high = 3 * min(before, after), 3 * max(before, after)
        for out, back in ((first - high, low - second), (low - first, second - high)):
            if min(out, back) > max(_LANE_CHANGE_MPS, _ALIKE * max(out, back)):
                return "manoeuvre"
        return None


class Lanes:
    """Counts the lines that a lane offset crosses. To cross one and come back is no lane change."""

    def __init__(self) -> None:
        self._offset_m = math.nan
        self._lanes = deque([0], maxlen=2 * DELAY_S + 1)
        self._outside = deque([False], maxlen=DELAY_S + 1)

    def changed(self, offsets_m: list[float]) -> bool:
        """Take a second. Whether the car was changing lanes `DELAY_S` ago."""
        lanes, lane = self._lanes, self._lanes[-1]
        for offset_m in offsets_m:
            if abs(offset_m - self._offset_m) > _LANE_JUMP_M:
                lane += 1 if offset_m < self._offset_m else -1
            self._offset_m = offset_m
        lanes.append(lane)
        self._outside.append(abs(self._offset_m) > _OFF_LANE_M)
        crossed = len(lanes) > DELAY_S + 1 and lanes[-DELAY_S - 1] != lanes[-DELAY_S - 2]
        return self._outside[0] or (crossed and lanes[0] != lane)
