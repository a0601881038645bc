"""Algorithm 1 of Koh and Lee (2019), from sums that do not grow with the trip.

Each beat is filed under its interval, with the peak acceleration before it. Any choice of tense
intervals can then be summed afterwards, as if every beat had been kept.
"""

from collections import deque

import numpy as np

from drivers.chunk import Floats
from monitor.events import Sdi
from monitor.fusion.sdi.chance import ShiftTest
from monitor.fusion.sdi.clusters import Counts, tense_clusters

RATE_HZ = 10  # of acceleration

_BIN_MS = 5
_BINS = 2500 // _BIN_MS
_LEVELS_PER_MPS2 = 50
_LEVELS = 12 * _LEVELS_PER_MPS2
_GRADIENT_TENTHS = range(10, 66)  # 1.0 to 6.5 m/s²
_FEWEST_BEATS = 60
_CALM_S = 15.0  # a tense beat begins a surge if none came in this time before it


def unknown_sdi(t: float, reason: str | None = None) -> Sdi:
    return Sdi(
        t=t, sdi_mps2=None, crt_s=None, gv_mps2=None, tense_beats=0, p_chance=None, reason=reason
    )


class Tally:
    def __init__(self, window_s: int, clusters: int) -> None:
        self._clusters = clusters
        self._beats = np.zeros(_BINS, np.int64)
        self._peak_sums = np.zeros(_BINS)
        self._lag_sums = np.zeros(_BINS)
        self._levels = np.zeros((_BINS, _LEVELS), np.int32)
        # [b, lag]: the surges that would begin at that lag if b were the slowest tense bin.
        self._onsets = np.zeros((_BINS, window_s * RATE_HZ), np.int32)
        self._fastest: deque[tuple[float, int]] = deque()  # recent (time, bin), bins rising
        self._chance = ShiftTest(_BINS)
        self._tense = slice(0)  # the bins that were tense at the last result

    def add(self, t: float, rr_ms: float, peak_mps2: float, lag: int) -> None:
        """File a beat whose peak acceleration came `lag` samples before it."""
        rr_bin = min(int(rr_ms / _BIN_MS), _BINS - 1)
        self._beats[rr_bin] += 1
        self._peak_sums[rr_bin] += peak_mps2
        self._lag_sums[rr_bin] += lag
        self._levels[rr_bin, min(int(peak_mps2 * _LEVELS_PER_MPS2 + 1e-9), _LEVELS - 1)] += 1
        self._chance.add(rr_bin, peak_mps2)

        fastest = self._fastest
        while fastest and fastest[0][0] < t - _CALM_S:
            fastest.popleft()
        if not fastest or rr_bin < fastest[0][1]:
            self._onsets[rr_bin : fastest[0][1] if fastest else None, lag] += 1
        while fastest and fastest[-1][1] >= rr_bin:
            fastest.pop()
        fastest.append((t, rr_bin))

    def close(self) -> None:
        """Let `p_chance` cover the newest beats too."""
        self._chance.close_block()

    def result(self, t: float) -> Sdi:
        """Choose the tense beats afresh, and sum over them."""
        enough = self._beats.sum() >= _FEWEST_BEATS
        clusters = tense_clusters(self._beats, self._clusters) if enough else []
        if not clusters:
            return unknown_sdi(t)
        self._tense = tense = slice(clusters[0].start, clusters[-1].stop)
        sizes = [int(self._beats[cluster].sum()) for cluster in clusters]

        def mean_of_clusters(sums: Floats) -> float:
            means = (sums[cluster].sum() / n for cluster, n in zip(clusters, sizes, strict=True))
            return float(sum(means)) / len(clusters)

        levels = self._levels[tense].sum(axis=0)
        gradient = _gradient(levels)
        return Sdi(
            t=t,
            sdi_mps2=_median(levels) / _LEVELS_PER_MPS2,
            crt_s=_median(self._onsets[tense.stop - 1]) / RATE_HZ,
            gv_mps2=_GRADIENT_TENTHS[gradient.argmax()] / 10 if gradient.any() else None,
            tense_beats=sum(sizes),
            p_chance=self._chance.p_value(tense),
            sdi_mean_mps2=round(mean_of_clusters(self._peak_sums), 3),
            crt_all_beats_s=round(mean_of_clusters(self._lag_sums) / RATE_HZ, 2),
        )

    def beats_chance(self, level: float) -> bool:
        return self._chance.passes(self._tense, level)

    def gradient_histogram(self) -> dict[float, int]:
        counts = _gradient(self._levels[self._tense].sum(axis=0)).tolist()
        return {tenths / 10: n for tenths, n in zip(_GRADIENT_TENTHS, counts, strict=True)}


def _median(counts: Counts) -> float:
    """The median place in a histogram that is not empty."""
    running = counts.cumsum()
    lower, upper = running.searchsorted([(running[-1] + 1) // 2, running[-1] // 2 + 1]).tolist()
    return float(lower + upper) / 2


def _gradient(levels: Counts) -> Counts:
    tenths: Counts = levels.reshape(-1, _LEVELS_PER_MPS2 // 10).sum(axis=1)
    return tenths[_GRADIENT_TENTHS.start : _GRADIENT_TENTHS.stop]
