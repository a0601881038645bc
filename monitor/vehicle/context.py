"""Standstill, town or open road, from speed alone."""

import math

from monitor.events.driving import Context

STOPPED_MPS = 0.6  # a GPS receiver at rest shows up to 0.5
_CRUISING_AFTER_S = 20  # a burst between two sets of lights is still town
_HYSTERESIS = 0.9  # of the cruising speed


class ContextTracker:
    def __init__(self, cruising_mps: float) -> None:
        self._cruising_mps = cruising_mps
        self._fast_s = 0

    def update(self, speed_mps: float) -> Context | None:
        """Take one second's speed. A jam on a motorway counts as `urban`."""
        if math.isnan(speed_mps):
            self._fast_s = 0
            return None
        cruising = self._fast_s >= _CRUISING_AFTER_S
        fast = speed_mps >= self._cruising_mps * (_HYSTERESIS if cruising else 1.0)
        self._fast_s = self._fast_s + 1 if fast else 0
        if abs(speed_mps) < STOPPED_MPS:
            return "stopped"
        return "cruising" if self._fast_s >= _CRUISING_AFTER_S else "urban"
