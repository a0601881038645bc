"""Signs that the car is switched on, none of which touches its bus."""

import math
import statistics
from collections import deque
from pathlib import Path

from drivers.errors import SourceError

__all__ = ["ChargingSign", "read_ignition"]

# For a 12 V battery. It rests at 12.6 V, holds about 13.2 V just after a drive, and a mains
# charger floats it at up to 13.6 V.
_CHARGING_V = 13.7
_RISE_V, _RISEN_V = 0.8, 13.0  # a start, as a voltmeter that reads low shows it
_LORRY_V = 18.0  # above this, there are two batteries


def read_ignition(setting: str) -> bool | None:
    """Whether the `ignition` setting shows the car to be on, or None if it cannot tell."""
    if setting in ("auto", "power"):
        return True if setting == "power" else None
    try:
        with Path(setting).open("rb") as file:
            return file.read(16).strip() == b"1"
    except OSError as error:
        raise SourceError(
            f"cannot read {setting}: {error.strerror}; correct `ignition`, or the file's rights"
        ) from error


class ChargingSign:
    """Tells from the supply's voltage that the engine is charging the battery."""

    READINGS = 3  # their median drops a garbled one

    def __init__(self) -> None:
        self.charging = False
        self._recent: deque[float] = deque(maxlen=self.READINGS)
        self._lowest = math.inf

    def take(self, volts: float) -> None:
        self._recent.append(volts / 2 if volts > _LORRY_V else volts)
        if len(self._recent) == self.READINGS:
            steady = statistics.median(self._recent)
            self._lowest = min(self._lowest, steady)
            self.charging = steady >= min(_CHARGING_V, max(self._lowest + _RISE_V, _RISEN_V))
