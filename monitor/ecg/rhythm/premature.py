"""The chance that an interval joins two normal beats, from its timing and their shapes.

Timing is measured in this heart's own steps, so that a heart which swings widely with each breath
keeps its swings, while a steady one shows a beat that is only a little early.
"""

import math

import numpy as np

from monitor.ecg.learned.memory import Boxed, Record
from monitor.ecg.peaks import Peak
from monitor.ecg.rhythm import model
from monitor.ecg.rhythm.model import INPUTS, NORMAL, chance_of
from monitor.ecg.slopes import Singles
from monitor.jit import kernel

_KEPT = 8
_NEW_RATE_BEATS, _NEW_RATE_SPREAD = 4, 0.15  # so many refused intervals that agree are a new rate
# So steep a rise is a beat missed or blocked. The network is unsure of those, since the records
# that it learned from call a blocked beat's interval normal.
_SKIPPED = math.log(1.7)
_TIMING, _SHAPES = 0, 44  # where each group starts in the features

# Intervals are logarithms of seconds, so that differences are shares.
_MEMORY = np.dtype(
    [
        ("features", "f4", INPUTS),
        ("logs", "f8", _KEPT),  # the newest first
        ("chances", "f8", 4),  # those that were given to the intervals before it
        ("count", "i8"),
        ("refused", "i8"),  # in a row
        ("kept_share", "f8"),
        ("any_step", "f8"),  # the mean step between intervals, normal or not
        # Of the normal intervals:
        ("last", "f8"),
        ("recent", "f8"),
        ("settled", "f8"),
        ("step", "f8"),
        ("spread", "f8"),
        ("largest_fall", "f8"),
        ("largest_rise", "f8"),
        ("weight", "f8"),
        # Of the normal beats: likeness, prelude and ordinariness.
        ("looks", "f8", 3),
        ("look_spreads", "f8", 3),
    ],
    align=True,
)


@kernel(_nrt=False)
def _squash(value: float) -> float:
    return value / (1 + abs(value))


@kernel(_nrt=False)
def _describe_timing(memory: Record, out: Singles) -> None:
    x, step = memory.logs, memory.step + 0.004
    for i in range(_KEPT):
        out[i] = _squash((x[i] - memory.recent) / 0.15)
    pair = math.log(0.5 * (math.exp(x[0]) + math.exp(x[1])))  # steady across a premature beat
    changes = (
        *(x[0] - memory.last, x[0] - memory.recent, x[0] - memory.settled, x[0] - x[1]),
        *(x[1] - x[2], x[0] - 2 * x[1] + x[2], x[0] - x[2], pair - memory.recent),
    )
    for i, change in enumerate(changes):
        out[8 + i], out[16 + i] = _squash(change / 0.1), _squash(change / (4 * step))
    out[24] = _squash(min(changes[0], 0) / (memory.largest_fall + 0.01))
    out[25] = _squash(max(changes[0], 0) / (memory.largest_rise + 0.01))
    out[26] = _squash(changes[2] / (3 * memory.spread + 0.01))
    out[27], out[28] = _squash(abs(changes[0]) / (4 * step)), _squash(abs(changes[3]) / 0.05)
    out[29], out[30] = _squash(step / 0.03), _squash(memory.spread / 0.05)
    out[31], out[32] = _squash(memory.largest_fall / 0.08), _squash(memory.largest_rise / 0.08)
    out[33], out[34] = _squash(memory.any_step / 0.08), memory.kept_share
    out[35], out[36], out[37] = x[0], memory.recent, _squash(memory.refused / 4)
    out[38], out[39] = 1 / memory.count, 4 / (4 + memory.weight)
    for i in range(4):
        out[40 + i] = memory.chances[i]


@kernel(_nrt=False)
def _describe_beat(memory: Record, chance: float, looks: tuple[float, ...], out: Singles) -> None:
    out[0] = -math.log10(1.002 - chance) / 3
    for i in range(3):
        out[1 + i] = looks[i]
        out[4 + i] = _squash((looks[i] - memory.looks[i]) / (3 * memory.look_spreads[i] + 0.01))
    out[7] = -math.log10(1.01 - looks[2]) / 2


@kernel(_nrt=False)
def _learn_timing(memory: Record, chance: float) -> None:
    x, weight = memory.logs[0], chance * chance
    memory.weight = min(memory.weight + weight, 30)
    rate, step = weight / (memory.weight + 1), x - memory.last
    memory.step += rate * (min(abs(step), 4 * memory.step + 0.02) - memory.step)
    memory.spread += rate * (abs(x - memory.settled) - memory.spread)
    memory.largest_fall += weight * max(-step - memory.largest_fall, -0.02 * memory.largest_fall)
    memory.largest_rise += weight * max(step - memory.largest_rise, -0.02 * memory.largest_rise)
    memory.last += weight * step
    memory.recent += max(0.3 * weight, rate) * (x - memory.recent)
    memory.settled += max(0.08 * weight, rate) * (x - memory.settled)
    memory.any_step += 0.06 * (abs(x - memory.logs[1]) - memory.any_step)
    memory.kept_share += 0.06 * (chance - memory.kept_share)
    memory.refused = 0 if chance >= 0.5 else memory.refused + 1
    for i in range(3, 0, -1):
        memory.chances[i] = memory.chances[i - 1]
    memory.chances[0] = chance
    lowest = highest = x
    for earlier in memory.logs[:_NEW_RATE_BEATS]:
        lowest, highest = min(lowest, earlier), max(highest, earlier)
    if memory.refused >= min(_NEW_RATE_BEATS, memory.weight) and (
        highest - lowest < _NEW_RATE_SPREAD or memory.weight < 2 or memory.refused > 30
    ):
        memory.last = memory.recent = memory.settled = x


@kernel(_nrt=False)
def _follow(
    boxed: Boxed, networks: Record, rr_s: float, first: tuple[float, ...], last: tuple[float, ...]
) -> float:
    """Each beat is a `Peak` from its `chance` on, or zeros where there is no ECG."""
    memory, x = boxed[0], math.log(rr_s)
    if memory.count == 0:
        memory.last = memory.recent = memory.settled = x
    for i in range(_KEPT - 1, 0, -1):
        memory.logs[i] = memory.logs[i - 1] if memory.count else x
    memory.logs[0] = x
    memory.count = min(memory.count + 1, 100)
    _describe_timing(memory, memory.features[_TIMING:])
    out, looks = memory.features[_SHAPES:], (last[3], last[4], last[1])
    if last[0]:
        _describe_beat(memory, first[0], (first[3], first[4], first[1]), out)
        _describe_beat(memory, last[0], looks, out[8:])
        out[16], out[17] = memory.looks[1], 0 < first[2] == last[2]
        out[18], out[19] = 1 - first[5], 1 - last[5]
    chance = chance_of(networks[NORMAL], memory.features)
    skipped = x - max(memory.last, memory.recent) > _SKIPPED
    _learn_timing(memory, chance)
    rate = (chance * chance + 0.03) / min(memory.weight + 0.1, 20)
    for i in range(3):
        change = looks[i] - memory.looks[i]
        memory.looks[i] += min(rate, 1) * change
        memory.look_spreads[i] += min(rate, 1) * (min(abs(change), 0.2) - memory.look_spreads[i])
    return 0.0 if skipped else chance


_UNSEEN = (0.0,) * 6


class Normality:
    """`networks` and `features` are for fitting."""

    def __init__(self, networks: Record = None) -> None:
        self._networks = model.load_model() if networks is None else networks
        self._memory = memory = np.zeros(1, _MEMORY)
        memory["chances"] = memory["kept_share"] = 1
        memory["step"] = memory["any_step"] = memory["spread"] = 0.04
        memory["largest_fall"] = memory["largest_rise"] = 0.08
        self.features = memory["features"][0]

    def push(self, rr_s: float, ends: tuple[Peak, Peak] | None = None) -> float:
        first, last = (ends[0][2:], ends[1][2:]) if ends else (_UNSEEN, _UNSEEN)
        return _follow(self._memory, self._networks, rr_s, first, last)
