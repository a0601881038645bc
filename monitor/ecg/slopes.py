"""From ECG at any rate to its slope at one fixed rate, without offset or mains hum.

Working on differences removes any offset exactly, turns a flat line into zeros, and lets missing
samples be bridged by a slope of zero, which leaves no step behind them.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from drivers.chunk import Floats
from monitor.ecg.vectors import load, total
from monitor.jit import kernel

Singles = NDArray[np.float32]

SLOPE_RATE_HZ = 125.0
_SPAN_S = 0.08
_PHASE_BITS = 6
_PHASES = 2**_PHASE_BITS
_BLOCK = 2048
_VECTOR = 32  # a sum over a multiple of this many taps runs wholly in vector registers
_LARGEST_STEP = 1e12  # anything beyond is corrupt, and its square would overflow


def _span(rate_hz: float) -> int:
    return 2 * round(_SPAN_S * rate_hz / 2)


@lru_cache(maxsize=8)
def _design(rate_hz: float) -> Singles:
    """Least-squares taps for each fraction of a sample at which an output can fall."""
    count = _span(rate_hz)
    band = np.linspace(0, rate_hz / 2, 8 * count)
    mains = np.add.outer([50.0, 60.0], [-0.3, 0.0, 0.3]).ravel()
    hz = np.concatenate([band, mains])
    gain = np.cos(np.pi / 2 * np.clip((hz - 18) / 32, 0, 1)) ** 2
    gain *= np.sinc(hz / SLOPE_RATE_HZ) / np.sinc(hz / rate_hz) * rate_hz / SLOPE_RATE_HZ
    weight = np.concatenate([np.where(band < 18, 3.0, 1.0), np.full(len(mains), 100.0)])[:, None]
    turn = 2j * np.pi * hz[:, None] / rate_hz
    have = weight * np.exp(turn * (np.arange(count) - (count / 2 - 1)))
    want = weight * gain[:, None] * np.exp(turn * (np.arange(_PHASES) + 0.5) / _PHASES)
    normal = (have.conj().T @ have).real
    taps = np.linalg.solve(normal, (have.conj().T @ want).real)
    padded = np.pad(taps.T, ((0, 0), (-count % _VECTOR, 0)))
    return np.ascontiguousarray(padded, dtype=np.float32)


@kernel
def _resample(
    samples: Floats, taps: Singles, step: float, recent: Singles, last: Floats, seen: int, made: int
) -> Singles:
    count = taps.shape[1]
    slopes = np.empty(int(len(samples) / step) + 2, np.float32)
    size = 0
    for start in range(0, len(samples), _BLOCK):
        block = samples[start : start + _BLOCK]
        fresh = recent[count:]
        change = block[0] - last[0]
        fresh[0] = change if abs(change) < _LARGEST_STEP else 0.0
        for i in range(len(block) - 1):
            change = block[i + 1] - block[i]
            fresh[i + 1] = change if abs(change) < _LARGEST_STEP else 0.0
        last[0] = block[-1]
        while True:
            place = int((made + size) * step * _PHASES) - seen * _PHASES
            if place >= len(block) * _PHASES:
                break
            first, row = (place >> _PHASE_BITS) + 1, (place & (_PHASES - 1)) * count
            sums = load(taps, row, _VECTOR) * load(recent, first, _VECTOR)
            tap = _VECTOR
            while tap < count:
                sums = sums + load(taps, row + tap, _VECTOR) * load(recent, first + tap, _VECTOR)
                tap += _VECTOR
            slopes[np.uint64(size)] = total(sums)
            size += 1
        seen += len(block)
        for i in range(count):
            recent[i] = recent[len(block) + i]
    return slopes[:size]


class SlopeStream:
    """A polyphase resampler. Slope `k` is ready once sample `floor(k * step)` has come."""

    def __init__(self, rate_hz: float) -> None:
        self._taps = _design(rate_hz)
        self.step = rate_hz / SLOPE_RATE_HZ
        self.lag = (_span(rate_hz) + 1 - self.step) / 2  # slope `k` ends at `k * step - lag`
        self._recent = np.zeros(self._taps.shape[1] + _BLOCK, np.float32)
        self._last = np.array([math.nan])
        self.seen = 0
        self._made = 0

    def push(self, samples: Floats) -> Singles:
        slopes = _resample(
            samples, self._taps, self.step, self._recent, self._last, self.seen, self._made
        )
        self.seen += len(samples)
        self._made += len(slopes)
        return slopes
