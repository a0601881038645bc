"""A Hann-weighted Lomb periodogram that slides at a cost that does not depend on its length.

At the frequencies k / window, a Hann weight only mixes each Fourier sum with its two neighbours.
So plain sums are kept, samples are added as they come and taken out as they leave, and the
weights are applied when the spectrum is read.
"""

import cmath
import math
from collections import deque
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from drivers.chunk import Floats
from monitor.fusion.stress.window import STALE_S
from monitor.jit import kernel

Sums = NDArray[np.complex128]

_FULL = 0.95  # a taper that is cut off sooner leaks slow waves into the fast bands
_COVERAGE = 2 / 3
_ROUNDING = 1e-9  # a power this small beside the squared mean is the residue of a flat signal


@kernel(_nrt=False)
def _accumulate(values: Sums, times: Sums, turn: float, value: float, sign: float) -> None:
    step = cmath.exp(2j * math.pi * turn)
    phasor = sign + 0j
    for k in range(len(times)):
        times[k] += phasor
        if k < len(values):
            values[k] += value * phasor
        phasor *= step


@kernel(_nrt=False)
def _band_powers(values: Sums, times: Sums, turn: float, edges: Floats, powers: Floats) -> None:
    ahead = cmath.exp(-2j * math.pi * turn) / 4
    behind = ahead.conjugate()
    weight = times[0].real / 2 - 2 * (ahead * times[1]).real
    mean = (values[0].real / 2 - 2 * (ahead * values[1]).real) / weight
    powers[:] = 0.0
    band = 0
    for k in range(1, len(values) - 1):
        if k > edges[band]:
            band += 1
        fit = values[k] / 2 - ahead * values[k + 1] - behind * values[k - 1]
        fit -= mean * (times[k] / 2 - ahead * times[k + 1] - behind * times[k - 1])
        skew = times[2 * k] / 2 - ahead * times[2 * k + 1] - behind * times[2 * k - 1]
        explained = weight * (fit.real**2 + fit.imag**2) - (skew.conjugate() * fit * fit).real
        powers[band] += 2 * explained / (weight * (weight**2 - skew.real**2 - skew.imag**2))
    for band in range(len(powers)):
        flat = not powers[band] > _ROUNDING * mean * mean
        powers[band] = 0.0 if flat else powers[band] / 1.5  # a Hann window is 1.5 bins wide


class SlidingSpectrum:
    """The variance in each band over the last `window_s`. The bands run from 0 Hz to each edge."""

    def __init__(self, window_s: int, edges_hz: Sequence[float]) -> None:
        self._window_s = window_s
        self._edges = np.round(np.array(edges_hz) * window_s)
        top = int(self._edges[-1])
        self._values = np.zeros(top + 2, np.complex128)
        self._times = np.zeros(2 * top + 2, np.complex128)
        self._powers = np.zeros(len(edges_hz))
        self._samples: deque[tuple[float, float, float]] = deque()
        self._covered_s = 0.0
        self._first_t = math.inf

    def add(self, t: float, value: float, span_s: float) -> None:
        """Take a sample that stands for `span_s` of the signal."""
        self._samples.append((t, value, span_s))
        self._covered_s += span_s
        self._first_t = min(self._first_t, t)
        _accumulate(self._values, self._times, self._turn(t), value, 1.0)

    def bands(self, now: float) -> list[float] | None:
        """Slide the window's end to `now`. None if it is not yet full, patchy or stale."""
        samples = self._samples
        while samples and samples[0][0] <= now - self._window_s:
            t, value, span_s = samples.popleft()
            self._covered_s -= span_s
            _accumulate(self._values, self._times, self._turn(t), value, -1.0)
        if (
            now - self._first_t < _FULL * self._window_s
            or self._covered_s < _COVERAGE * self._window_s
            or now - samples[-1][0] > STALE_S
        ):
            return None
        _band_powers(self._values, self._times, self._turn(now), self._edges, self._powers)
        powers: list[float] = self._powers.tolist()
        return powers

    def _turn(self, t: float) -> float:
        return t % self._window_s / self._window_s
