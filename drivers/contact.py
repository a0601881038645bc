"""A heart sensor's own word on whether it touches the skin, as the `contact` channel."""

import math

import numpy as np

from drivers.chunk import Chunk

_EVERY_S = 0.9  # so that a sensor which reports once a second is heard every time


class Contact:
    """Passes a flag on when it changes, and about once a second while it stands."""

    def __init__(self) -> None:
        self._touching: bool | None = None
        self._sent_s = -math.inf

    def chunks(self, touching: bool | None, now: float) -> list[Chunk]:
        """None means that the sensor cannot tell, which is never passed on as contact."""
        if touching is None or (touching == self._touching and now - self._sent_s < _EVERY_S):
            return []
        self._touching, self._sent_s = touching, now
        return [Chunk("contact", np.array([now]), np.array([float(touching)]))]
