"""Gather a car's decoded values into chunks, from one sender for each channel."""

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from drivers.chunk import Chunk

__all__ = ["LONGEST_PAUSE_S", "MOVING_MPS", "Quantity", "VehicleValues"]

# Engine speed is no channel: it shows in `status`, and tells a running car from a parked one.
Quantity = Literal[
    "speed",
    "accel_x",
    "accel_y",
    "steering",
    "yaw_rate",
    "throttle",
    "brake",
    "autosteer",
    "engine_rpm",
]

MOVING_MPS = 2.0
LONGEST_PAUSE_S = 2.0  # a moving car that says nothing for longer is unplugged
_HOLD_S = 10.0  # slow OBD loggers ask for each value every 7 s


@dataclass(slots=True)
class _Series:
    rank: int
    label: tuple[str, str]
    time: float = -math.inf
    value: float = math.nan
    times: list[float] = field(default_factory=list)
    values: list[float] = field(default_factory=list)


class VehicleValues:
    """Several units often report one quantity, each a little differently.

    Mixing them would look like a shaking pedal, so the sender with the lowest rank has the
    channel until it reports an error or falls silent.
    """

    def __init__(self) -> None:
        self._series: dict[Quantity, _Series] = {}

    def offer(
        self, quantity: Quantity, rank: int, label: tuple[str, str], time: float, value: float
    ) -> None:
        """`label` is the signal's name and unit at its source. NaN is an error code."""
        series = self._series.get(quantity)
        if series is None:
            series = self._series[quantity] = _Series(rank, label)
        elif rank != series.rank:
            better = not math.isnan(value) and (rank < series.rank or math.isnan(series.value))
            if not better and time - series.time < _HOLD_S:
                return
            series.rank, series.label = rank, label
        series.time, series.value = time, value
        series.times.append(time)
        series.values.append(value)

    def take(self) -> list[Chunk]:
        """The samples since the last call."""
        chunks = []
        for quantity, series in self._series.items():
            if series.times and quantity != "engine_rpm":
                chunks.append(Chunk(quantity, np.array(series.times), np.array(series.values)))
            series.times.clear()
            series.values.clear()
        return chunks

    def labels(self) -> dict[Quantity, tuple[str, str]]:
        """The name and unit of the signal that now feeds each quantity."""
        return {quantity: series.label for quantity, series in self._series.items()}

    def current(self, quantity: Quantity, now: float) -> float | None:
        """The newest value, unless it is an error code or stale."""
        series = self._series.get(quantity)
        if series is None or math.isnan(series.value) or now - series.time > _HOLD_S:
            return None
        return series.value

    def silent_on_the_move_s(self, now: float) -> float:
        """For how long a car last heard moving has said nothing. A parked car gives 0."""
        speed = self._series.get("speed")
        if speed and abs(speed.value) > MOVING_MPS:
            return now - max(series.time for series in self._series.values())
        return 0.0
