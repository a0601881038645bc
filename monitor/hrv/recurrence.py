"""Recurrence analysis and the correlation dimension, on vectors of ten successive beats.

Every pair of vectors is compared, and a day of beats has five billion. So the plot is never held:
its diagonals are walked in single precision, in loops that the compiler can vectorise.
"""

import math
import os
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from drivers.chunk import Floats
from monitor.hrv.series import Flags
from monitor.jit import kernel

Singles = NDArray[np.float32]
Counts = NDArray[np.int64]

DIMENSION = 10
_FEWEST_VECTORS = 40
_RADII = np.geomspace(0.5, 1, 10)  # for D2, as shares of the recurrence radius
_SLOPE_WEIGHTS = (_logs := np.log(_RADII) - np.log(_RADII).mean()) / (_logs**2).sum()
_BLOCK = 2048  # pairs handled at a time, to stay in the processor's cache
_BEATS_PER_THREAD = 10_000
_GATHER = np.uint64(0x0102040810204080)  # a factor that moves eight bytes' flags to the top byte


def recurrence(rr_ms: Floats, follows: Flags, sd_ms: float) -> tuple[float, ...]:
    """D2, and the plot's mean and longest line, rate, determinism and entropy of line lengths."""
    breaks = np.flatnonzero(~follows[1:]) + 1
    runs = np.diff(breaks, prepend=0, append=len(rr_ms))
    vectors = int(np.maximum(runs - DIMENSION + 1, 0).sum())
    if vectors < _FEWEST_VECTORS:
        return (math.nan,) * 6
    # With a NaN in each gap, a vector that spans one is near no other.
    beats = np.insert(rr_ms - rr_ms[0], breaks, np.nan).astype(np.float32)
    within, lines = _scan(beats, (DIMENSION * (sd_ms * _RADII) ** 2).astype(np.float32))
    d2 = float(_SLOPE_WEIGHTS @ np.log(within)) if within[0] else math.nan
    points = int(within[-1])
    rate_pct = 200 * points / vectors**2
    lengths = np.flatnonzero(lines[2:]) + 2
    if not len(lengths):
        return d2, math.nan, math.nan, rate_pct, 0.0 if points else math.nan, math.nan
    shares = lines[lengths] / lines[2:].sum()
    determinism_pct = 100 * (points - int(lines[1])) / points
    entropy = float(shares @ np.log(1 / shares))
    return d2, float(shares @ lengths), int(lengths[-1]), rate_pct, determinism_pct, entropy


def _scan(beats: Singles, limits: Singles) -> tuple[Counts, Counts]:
    """The pairs within each squared radius, and the lines of each length at the last radius."""
    threads = min(len(beats) // _BEATS_PER_THREAD, os.cpu_count() or 1)
    if threads < 2:
        return _diagonals(beats, limits, 1, 1)
    with ThreadPoolExecutor(threads) as pool:
        shares = pool.map(lambda k: _diagonals(beats, limits, 1 + k, threads), range(threads))
        within, lines = zip(*shares, strict=True)
    return np.sum(within, axis=0), np.sum(lines, axis=0)


@kernel(nogil=True)
def _diagonals(beats: Singles, limits: Singles, first: int, step: int) -> tuple[Counts, Counts]:
    n = len(beats) - DIMENSION + 1
    within, lines = np.zeros(len(limits), np.int64), np.zeros(n + 1, np.int64)
    twos, distances = np.empty(_BLOCK + DIMENSION, np.float32), np.empty(_BLOCK, np.float32)
    recurs, edges = np.zeros(n // 64 * 64 + 128, np.uint8), np.empty(n + 64, np.uint32)
    for lag in range(first, n, step):
        length = n - lag
        for start in range(0, length, _BLOCK):
            size = min(length - start, _BLOCK)
            early, late, flags = beats[start:], beats[start + lag :], recurs[start:]
            for i in range(size + DIMENSION - 2):
                twos[i] = (early[i] - late[i]) ** 2 + (early[i + 1] - late[i + 1]) ** 2
            for i in range(size):
                distances[i] = twos[i] + twos[i + 2] + twos[i + 4] + twos[i + 6] + twos[i + 8]
            for radius, limit in enumerate(limits):
                count = np.int32(0)
                for i in range(size):
                    count = np.int32(count + (distances[i] <= limit))
                within[radius] += count
            for i in range(size):
                flags[i] = distances[i] <= limit
        recurs[length : length + 64] = 0
        for i in range(_find_edges(recurs.view(np.uint64), length, edges) // 2):
            lines[edges[2 * i + 1] - edges[2 * i]] += 1
    return within, lines


@kernel
def _find_edges(eights: NDArray[np.uint64], length: int, edges: NDArray[np.uint32]) -> int:
    """Write where the flags change, and return how often. They are taken 64 at a time, as bits."""
    one = np.uint64(1)
    count, last = 0, np.uint64(0)
    for word in range(length // 64 + 1):
        bits = np.uint64(0)
        for k in range(8):
            bits |= (eights[8 * word + k] * _GATHER) >> 56 << 8 * k
        changes, last = bits ^ (bits << one | last), bits >> 63
        while changes:
            for _ in range(6):  # a test after each would mostly be mispredicted
                edges[np.uint64(count)] = 64 * word + _lowest_bit(changes)
                count += 1 if changes else 0
                changes &= changes - one
    return count


@intrinsic  # type: ignore[untyped-decorator]
def _lowest_bit(_: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(types.boolean, False))

    return types.int64(types.uint64), emit
