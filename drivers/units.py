"""The names that people give units, and the factor from each to its channel's own unit."""

import math
import re
import unicodedata
from collections.abc import Mapping

from drivers.chunk import Channel

__all__ = ["SECONDS", "STANDARD_GRAVITY", "Units", "factor", "own_unit", "units_of", "usual_name"]

STANDARD_GRAVITY = 9.80665


class Units:
    """The units of one quantity. The first is ours, and the first spelling of each is shown."""

    def __init__(self, factors: Mapping[str, float]) -> None:
        self.names = tuple(spellings.split()[0] for spellings in factors)
        self._names = dict(zip(factors.values(), self.names, strict=True))
        self._factors = {
            _squeeze(spelling): value
            for spellings, value in factors.items()
            for spelling in spellings.split()
        }

    def factor(self, unit: str) -> float | None:
        """What to multiply a value in `unit` by, or None if it is no unit of this quantity."""
        return self._factors.get(_squeeze(unit))

    def name(self, unit: str) -> str:
        return self._names[self._factors[_squeeze(unit)]]


def _squeeze(unit: str) -> str:
    """One spelling for `m/(s^2)`, `m/s²` and `M_S2`, or for `µV` and `uv`."""
    text = unicodedata.normalize("NFKC", unit).casefold().replace("μ", "u")
    text = re.sub(r"(?<=[a-z]{3})s\b", "", text.replace("_", " "))  # plurals, but not `ms`
    # Unknown characters stay, or a µ lost to a wrong code page would turn µV into V.
    return re.sub(r"[\s()\[\]^*/.·−-]", "", text)


SECONDS = Units(
    {
        "s sec second": 1.0,
        "ms msec millis millisecond": 1e-3,
        "µs usec micros microsecond": 1e-6,
        "ns nsec nanos nanosecond": 1e-9,
        "min minute": 60.0,
        "h hour": 3600.0,
    }
)
_VOLTAGE = Units({"mV millivolt": 1.0, "µV microvolt": 1e-3, "V volt": 1e3})
_INTERVAL = Units({"ms msec millis millisecond": 1.0, "s sec second": 1e3})
_HEART_RATE = Units({"bpm 1/min /min beats/min b/min beats_per_minute min-1": 1.0})
_SPEED = Units(
    {
        "m/s mps m/sec meters/second metres/second meters_per_second metres_per_second": 1.0,
        "km/h kph kmph km/hr kilometers_per_hour kilometres_per_hour": 1 / 3.6,
        "mph mi/h miles/hour miles_per_hour": 0.44704,
        "kn kt kts knot": 1852 / 3600,
        "ft/s ft/sec feet/second": 0.3048,
    }
)
_ACCELERATION = Units(
    {
        "m/s² mps2 m/s/s m/sec2 ms-2 meters/second2 meters_per_second_squared": 1.0,
        "g gs g-force": STANDARD_GRAVITY,
        "mg milli-g": STANDARD_GRAVITY / 1000,
        "ft/s² ft/s/s ft/sec2": 0.3048,
    }
)
_ANGLE = Units({"rad radian": 1.0, "deg ° degree": math.pi / 180})
_TURN_RATE = Units(
    {
        "rad/s radps rad/sec radians/second": 1.0,
        "deg/s °/s dps degps deg/sec °/sec degrees/second": math.pi / 180,
    }
)
_LENGTH = Units({"m meter metre": 1.0, "cm": 0.01, "mm": 0.001, "ft feet foot": 0.3048})
_SHARE = Units({"fraction ratio 0-1 0..1 bool boolean": 1.0, "% pct percent percentage": 0.01})

_UNITS: Mapping[Channel, Units] = {
    "ecg": _VOLTAGE,
    "rr": _INTERVAL,
    "hr": _HEART_RATE,
    "speed": _SPEED,
    "accel_x": _ACCELERATION,
    "accel_y": _ACCELERATION,
    "accel_z": _ACCELERATION,
    "imu_x": _ACCELERATION,
    "imu_y": _ACCELERATION,
    "imu_z": _ACCELERATION,
    "steering": _ANGLE,
    "throttle": _SHARE,
    "brake": _SHARE,
    "autosteer": _SHARE,
    "yaw_rate": _TURN_RATE,
    "gyro_x": _TURN_RATE,
    "gyro_y": _TURN_RATE,
    "gyro_z": _TURN_RATE,
    "lane_offset": _LENGTH,
}


def units_of(channel: Channel) -> tuple[str, ...]:
    """The units that a channel can be given in, ours first; none if it is kept as recorded."""
    return _UNITS[channel].names if channel in _UNITS else ()


def own_unit(channel: Channel) -> str:
    """The unit of a channel's chunks, or "" if it is kept as recorded."""
    return next(iter(units_of(channel)), "")


def factor(channel: Channel, unit: str) -> float | None:
    """What to multiply a value in `unit` by, or None if the channel cannot have that unit.

    Case, spaces and punctuation do not matter, so `ms` is m/s for a speed. A channel that is
    kept as recorded takes any unit.
    """
    return _UNITS[channel].factor(unit) if channel in _UNITS else 1.0


def usual_name(channel: Channel, unit: str) -> str:
    """`km/h` for `KPH`. The unit must be one that `factor` knows."""
    return _UNITS[channel].name(unit) if channel in _UNITS else unit
