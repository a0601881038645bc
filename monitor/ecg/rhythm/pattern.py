"""Regular, irregular or invariant: what the last minute or two of intervals look like."""

import math
from collections import deque
from itertools import pairwise

from monitor.ecg.rhythm.irregular import Irregularity
from monitor.events.heart import Rhythm

_FEWEST, _ENOUGH = 6, 24  # intervals; between the two, only a plain case is told
_PLAIN, _ENTER, _LEAVE = 0.2, 0.9, 0.2  # chances of an irregular rhythm
_CALM = 20  # intervals in a row under `_LEAVE` end it
_FORGOTTEN_S = 120.0

_BLOCK, _BLOCKS = 16, 8
# Shares of the interval. A verdict of invariant lasts until its measure has grown by `_SLACK`.
_LEAST_SWING = 0.004
_LEAST_DRIFT = 0.0033
_RECORDER_WOBBLE = 0.045
_SLACK = 1.7


class Pattern:
    """`recorded` says that the intervals were timed on an ECG, whose own clock may wobble."""

    def __init__(self, recorded: bool) -> None:
        self._recorded = recorded
        self._last_t = -math.inf
        self._forget()

    def _forget(self) -> None:
        self._irregularity = Irregularity()
        self._count = self._calm = 0
        self._irregular: bool | None = None
        self._invariant = False
        self._block: list[float] = []
        self._blocks: deque[tuple[float, float]] = deque(maxlen=_BLOCKS)

    def interval(self, t: float, rr_s: float, ok: bool) -> None:
        if t - self._last_t > _FORGOTTEN_S:
            self._forget()
        self._last_t = t
        self._count += 1
        chance = self._irregularity.push(rr_s)
        self._calm = self._calm + 1 if chance < _LEAVE else 0
        if self._irregular is not None:
            self._irregular = self._calm < _CALM if self._irregular else chance > _ENTER
        elif self._count >= _ENOUGH or (self._count >= _FEWEST and chance < _PLAIN):
            self._irregular = chance > 0.5
        if ok:
            self._block.append(rr_s)
            if len(self._block) == _BLOCK:
                self._blocks.append(_mean_and_spread(self._block))
                self._block = []
                self._invariant = self._barely_varies()

    def read(self, now: float) -> Rhythm | None:
        if self._irregular is None or now - self._last_t > _FORGOTTEN_S:
            return None
        return "irregular" if self._irregular else "invariant" if self._invariant else "regular"

    def _barely_varies(self) -> bool:
        """A living pace drifts, even where it hardly swings from beat to beat."""
        slack = _SLACK if self._invariant else 1.0
        means, swings = zip(*self._blocks, strict=True)
        if len(means) < 3:
            return False
        swing = sorted(swings)[len(swings) // 2]
        _, drift = _mean_and_spread([a + b for a, b in pairwise(means)])
        widest = _RECORDER_WOBBLE if self._recorded and len(means) == _BLOCKS else _LEAST_SWING
        return drift < slack * _LEAST_DRIFT and swing < slack * widest


def _mean_and_spread(values: list[float]) -> tuple[float, float]:
    """The spread is the standard deviation, as a share of the mean."""
    mean = sum(values) / len(values)
    return mean, math.dist(values, [mean] * len(values)) / math.sqrt(len(values) - 1) / mean
