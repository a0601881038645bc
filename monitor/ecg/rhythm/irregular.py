"""Whether the intervals have lost all pattern, as they do in atrial fibrillation.

Breathing moves them smoothly, and premature beats come back in patterns with steady beats
between. So each interval is compared with those before it, and the network sees the averages of
these comparisons over three spans.
"""

import math

import numpy as np

from monitor.ecg.learned.memory import Boxed, Record
from monitor.ecg.rhythm import model
from monitor.ecg.rhythm.model import INPUTS, IRREGULAR, chance_of
from monitor.jit import kernel

_KEPT = 32
_LAGS = (1, 2, 3, 4, 6)
_SPANS = (8.0, 24.0, 72.0)  # in beats
_SIGNS = 21
_ALIKE = 0.03

_MEMORY = np.dtype(
    [
        ("features", "f4", INPUTS),
        ("signs", "f4", _SIGNS),
        ("logs", "f4", _KEPT),  # of the intervals in seconds, the newest first
        ("count", "i8"),
    ],
    align=True,
)


@kernel(_nrt=False)
def _compare(memory: Record) -> None:
    x, signs, known = memory.logs, memory.signs, min(memory.count, _KEPT)
    for i, lag in enumerate(_LAGS):
        step = abs(x[0] - x[lag])
        signs[2 * i], signs[2 * i + 1] = min(step / 0.05, 1), min(step / 0.3, 1)
    step, last_step = x[0] - x[1], x[1] - x[2]
    signs[10] = min(abs(step) / 0.015, 1)
    signs[11] = min(abs(step) / 0.12, 1)
    signs[12] = min(abs(step - last_step) / 0.15, 1)
    signs[13] = min(max(step * last_step / 0.01, -1), 1)
    signs[14] = min(max((step + last_step) / 0.15, -1), 1) * min(abs(step) / 0.15, 1)
    signs[15] = min(max(abs(step), abs(last_step)) / 0.08, 1)
    signs[16] = min(max(x[0], -1.2), 0.6)
    # How often the last one, two and three intervals have been seen before, and how nearly.
    singles = pairs = 0.0
    nearest_pair = nearest_three = 0.2
    for i in range(1, _KEPT - 2):
        if i < known:
            one = abs(x[0] - x[i])
            two = max(one, abs(x[1] - x[i + 1]))
            singles, pairs = singles + (one < _ALIKE), pairs + (two < _ALIKE)
            nearest_pair = min(nearest_pair, two)
            nearest_three = min(nearest_three, max(two, abs(x[2] - x[i + 2])))
    signs[17], signs[18] = math.sqrt(singles / known), math.sqrt(pairs / known)
    signs[19], signs[20] = math.sqrt(5 * nearest_pair), math.sqrt(5 * nearest_three)


@kernel(_nrt=False)
def _follow(boxed: Boxed, networks: Record, rr_s: float) -> float:
    memory, newest = boxed[0], math.log(rr_s)
    for i in range(_KEPT - 1, 0, -1):
        memory.logs[i] = memory.logs[i - 1] if memory.count else newest
    memory.logs[0] = newest
    memory.count += 1
    _compare(memory)
    for row, span in enumerate(_SPANS):
        means, rate = memory.features[row * _SIGNS :], 1 / min(max(memory.count - 2, 1), span)
        for i in range(_SIGNS):
            means[i] += rate * (memory.signs[i] - means[i]) + 1e-9  # never subnormal, so fast
    memory.features[INPUTS - 1] = 8 / (8 + min(memory.count, 100))
    return chance_of(networks[IRREGULAR], memory.features)


class Irregularity:
    """`networks` and `features` are for fitting."""

    def __init__(self, networks: Record = None) -> None:
        self._networks = model.load_model() if networks is None else networks
        self._memory = np.zeros(1, _MEMORY)
        self.features = self._memory["features"][0]

    def push(self, rr_s: float) -> float:
        """Take the next interval, and return the chance that the rhythm is irregular."""
        return _follow(self._memory, self._networks, rr_s)
