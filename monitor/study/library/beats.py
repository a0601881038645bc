"""The engine's beats, with their verdicts, from plain arrays."""

import numpy as np
from numpy.typing import ArrayLike

from drivers.chunk import Chunk
from monitor.ecg import BeatTracker
from monitor.ecg.detector import as_samples, checked_rate
from monitor.events import Beat
from monitor.settings.ecg import EcgSettings


class BeatStream:
    """Finds beats in one lead as it arrives, and says of each whether it is fit for HRV."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = checked_rate(rate_hz)
        self._tracker = BeatTracker(EcgSettings(), age=None)
        self._seen = 0

    def push(self, ecg_mv: ArrayLike) -> list[Beat]:
        """Take the next samples, NaN where any are missing, and return the newly decided beats.

        Each has `t` in seconds from the first sample ever pushed, `rr_ms` and `ok`.
        """
        samples = as_samples(ecg_mv)
        if not len(samples):
            return []
        times = (self._seen + np.arange(len(samples))) / self._rate_hz
        self._seen += len(samples)
        return self._tracker.push_ecg(Chunk("ecg", times, samples, self._rate_hz))
