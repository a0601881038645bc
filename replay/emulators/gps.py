"""A satellite receiver that speaks NMEA once a second, for a real gpsd to read."""

import math
import operator
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from functools import reduce

import numpy as np

from drivers.chunk import Batch, Channel
from replay.emulators.track import Track

_KNOT_MPS = 1852 / 3600
_PLACE = "4807.038,N,01131.000,E"  # it never moves


class GpsEmulator:
    """Where the recording has no speed, it has no fix."""

    needs: Sequence[Channel] = ("speed",)
    started = True

    def __init__(self, clock: datetime | None = None) -> None:
        """`clock` is the time at t = 0; by default, the time at which play begins."""
        self._clock = clock
        self._second = 0
        self._speed = Track("speed")

    def receive(self, data: bytes) -> bytes:
        return b""

    def advance(self, batch: Batch) -> bytes:
        self._speed.extend(batch)
        self._clock = self._clock or datetime.now(UTC)
        if int(batch.until) == self._second:
            return b""
        self._second = int(batch.until)
        speed = self._speed.interpolated(np.array([batch.until]))[0] if self._speed.seen else np.nan
        return sentences(self._clock + timedelta(seconds=self._second), speed)

    def disconnect(self) -> None:
        """It sends whether or not anyone listens."""


def sentences(time: datetime, speed_mps: float) -> bytes:
    """One second's report."""
    clock, date = time.astimezone(UTC).strftime("%H%M%S.00 %d%m%y").split()
    if math.isnan(speed_mps):
        bodies = [f"GPRMC,{clock},V,,,,,,,{date},,,N", f"GPGGA,{clock},,,,,0,00,99.99,,,,,,"]
    else:
        bodies = [
            f"GPRMC,{clock},A,{_PLACE},{abs(speed_mps) / _KNOT_MPS:.3f},84.4,{date},,,A",
            f"GPGGA,{clock},{_PLACE},1,08,0.9,545.4,M,46.9,M,,",
        ]
    return b"".join(
        b"$%s*%02X\r\n" % (body, reduce(operator.xor, body)) for body in map(str.encode, bodies)
    )
