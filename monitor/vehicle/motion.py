"""Whether the car moves and is steered, from how restless its wheel and its heading are.

That is a second opinion on the speed, which may stick at 0 or fall silent with the ignition.
"""

import math

from monitor.events.driving import WeavingSource
from monitor.vehicle.grid import mean

# From one second's mean to the next: more than a sensor's noise, and less than the open road.
_STIR: dict[WeavingSource, float] = {"steering": math.radians(0.2), "yaw_rate": math.radians(0.12)}
_MEMORY_S = 45
_MOVING, _STILL = 0.4, 0.1  # shares of seconds that stir
_AT_SPEED_MPS = 8.0
_UNSTEERED: dict[WeavingSource, float] = {  # the whole range while nobody steers
    "steering": math.radians(0.5),
    "yaw_rate": math.radians(0.25),
}


class Motion:
    def __init__(self) -> None:
        self.moving = False  # whatever a speed of 0 says
        self.parked = False  # whatever the lack of a speed leaves open
        self._means: dict[WeavingSource, float] = {}
        self._stir = 0.0
        self._watched_s = 0
        self._range = (math.inf, -math.inf)
        self._unsteered_s = 0

    def update(
        self, signals: dict[WeavingSource, list[float]], speed_mps: float, at_rest: bool
    ) -> None:
        before = self._means
        self._means = {name: mean(signals[name]) for name in _STIR if name in signals}
        if not (at_rest or math.isnan(speed_mps)):
            self.moving = self.parked = False
            self._stir, self._watched_s = 0.0, 0
            return
        stirred = any(
            abs(now - before.get(name, now)) > _STIR[name] for name, now in self._means.items()
        )
        self._stir += (stirred - self._stir) / _MEMORY_S
        self._watched_s = self._watched_s + 1 if "yaw_rate" in self._means else 0
        self.moving = self._stir > (_STILL if self.moving else _MOVING)
        lies_still = self._watched_s >= _MEMORY_S and self._stir < _STILL
        self.parked = not self.moving and (self.parked or at_rest or lies_still)

    def unsteered_s(
        self, signals: dict[WeavingSource, list[float]], speed_mps: float
    ) -> float | None:
        """How long the car has run at speed with its wheel still, or None if nothing shows that."""
        name = next((name for name in _UNSTEERED if name in signals), None)
        if name is not None and speed_mps >= _AT_SPEED_MPS:
            low, high = min(self._range[0], *signals[name]), max(self._range[1], *signals[name])
            if high - low <= _UNSTEERED[name]:
                self._range, self._unsteered_s = (low, high), self._unsteered_s + 1
                return float(self._unsteered_s)
        self._range, self._unsteered_s = (math.inf, -math.inf), 0
        return None if name is None or math.isnan(speed_mps) else 0.0
