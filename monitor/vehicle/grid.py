"""Vehicle samples of any rate, averaged onto one 10 Hz grid."""

import math
from typing import NamedTuple

import numpy as np

from drivers.chunk import Channel, Chunk, Floats
from monitor.jit import kernel

RATE_HZ = 10

# The longest that a sample stands in for the next. A slow OBD adapter takes 7 s to come round.
_HOLD_S: dict[Channel, float] = {
    "speed": 10.0,
    "accel_x": 1.5,
    "accel_y": 1.5,
    "accel_z": 1.5,
    "imu_x": 1.5,
    "imu_y": 1.5,
    "imu_z": 1.5,
    "gyro_x": 1.5,
    "gyro_y": 1.5,
    "gyro_z": 1.5,
    "yaw_rate": 1.5,
    "lane_offset": 1.5,
    "steering": 2.0,
    "throttle": 10.0,
    "brake": 10.0,
    "autosteer": 10.0,
}
VEHICLE_CHANNELS: frozenset[Channel] = frozenset(_HOLD_S)
_ROWS = {channel: row for row, channel in enumerate(_HOLD_S)}
_HOLD_BINS = np.array(list(_HOLD_S.values())) * RATE_HZ
_RING_BINS = 128  # the longest hold and the two seconds that are read
_INDEX, _SUM, _COUNT = range(3)
# A channel that has been quick is given up sooner: after three of its longest recent gaps.
_NEWEST, _GAP = range(2)
_LEAST_HOLD_BINS = 3 * RATE_HZ
_GAP_FADE = 0.02  # bins a bin

Second = dict[Channel, list[float]]


class Reading(NamedTuple):
    """Ten values a second for each channel, NaN where it is unknown."""

    newest: Second
    settled: Second  # the second before, which late samples have had time to fill
    gaps_s: dict[Channel, float]  # the longest that a sample was held in `settled`


class Grid:
    """Holds the last few seconds. Samples may come late, but not ahead of the next `read`."""

    def __init__(self) -> None:
        self._bins = np.full((len(_ROWS), _RING_BINS, 3), -np.inf)
        self._paces = np.full((len(_ROWS), 2), np.nan)
        self._values = np.empty((len(_ROWS), 2 * RATE_HZ))
        self._ages = np.empty_like(self._values)

    def push(self, chunk: Chunk) -> None:
        # Copies, so that views and read-only arrays share one compiled kernel.
        times, values = np.array(chunk.times, np.float64), np.array(chunk.values, np.float64)
        row = _ROWS[chunk.channel]
        keep_last = chunk.channel == "speed"  # a mean would turn one update into two
        _accumulate(self._bins[row], self._paces[row], times, values, keep_last)

    def read(self, t: float) -> Reading:
        """The two seconds that end at `t`."""
        _hold(self._bins, self._paces, round((t - 2) * RATE_HZ), self._values, self._ages)
        gaps_s = self._ages[:, :RATE_HZ].max(axis=1) / RATE_HZ
        return Reading(
            newest=dict(zip(_ROWS, self._values[:, RATE_HZ:].tolist(), strict=True)),
            settled=dict(zip(_ROWS, self._values[:, :RATE_HZ].tolist(), strict=True)),
            gaps_s=dict(zip(_ROWS, gaps_s.tolist(), strict=True)),
        )


def mean(second: list[float]) -> float:
    """NaN if any value is unknown."""
    return sum(second) / RATE_HZ


@kernel
def _accumulate(bins: Floats, pace: Floats, times: Floats, values: Floats, keep_last: bool) -> None:
    for i in range(len(times)):
        index = math.floor(times[i] * RATE_HZ + 1e-6)  # so that 0.3 s falls into bin 3
        if index > pace[_NEWEST]:
            gap = min(index - pace[_NEWEST], _RING_BINS)
            faded = pace[_GAP] - _GAP_FADE * gap
            pace[_GAP] = faded if faded > gap else gap
        if not index < pace[_NEWEST]:
            pace[_NEWEST] = index
        slot = index % _RING_BINS
        if index > bins[slot, _INDEX] or (keep_last and index == bins[slot, _INDEX]):
            bins[slot, _INDEX] = index
            bins[slot, _SUM] = 0.0
            bins[slot, _COUNT] = 0.0
        if index == bins[slot, _INDEX] and abs(values[i]) < 1e6:  # also false for NaN
            bins[slot, _SUM] += values[i]
            bins[slot, _COUNT] += 1.0


@kernel
def _hold(bins: Floats, paces: Floats, first: int, values: Floats, ages: Floats) -> None:
    for row in range(len(bins)):
        hold = _HOLD_BINS[row]
        if paces[row, _GAP] > 0:
            hold = min(hold, max(3 * paces[row, _GAP], _LEAST_HOLD_BINS))
        value, age = np.nan, np.inf
        for column in range(-int(hold), values.shape[1]):
            slot = (first + column) % _RING_BINS
            age += 1.0
            if bins[row, slot, _INDEX] == first + column:
                # A bin of bad samples gives 0 / 0, which ends the hold.
                value, age = bins[row, slot, _SUM] / bins[row, slot, _COUNT], 0.0
            if column >= 0:
                values[row, column] = value if age <= hold else np.nan
                ages[row, column] = age
