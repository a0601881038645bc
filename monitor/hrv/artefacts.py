"""A check that intervals given as good are not plainly spoilt. It corrects nothing."""

import warnings

import numpy as np

from drivers.chunk import Floats
from monitor.hrv.series import Flags, Series
from monitor.hrv.time_domain import successive
from monitor.jit import kernel

_NEIGHBOURS = 5  # on each side
# Against the neighbours' median. A sigh can slow a healthy heart by half within one beat, but
# nothing quickens it so.
_EARLY, _MISSED = 0.8, 1.75
_LEAST_STEPS = 5.0  # of the median step from beat to beat, so that a lively heart passes
_LEAST_EFFECT = 1.05  # on RMSSD


class ArtefactWarning(UserWarning):
    """Missed, false or ectopic beats are inflating the measures."""


def warn_of_artefacts(series: Series) -> None:
    rr_ms = series.rr_ms
    if len(rr_ms) <= 2 * _NEIGHBOURS or not _odd(rr_ms, 0.0).any():
        return
    odd = _odd(rr_ms, _LEAST_STEPS * float(np.median(np.abs(np.diff(rr_ms)))))
    spoilt = np.convolve(odd, np.ones(3))[: len(odd)] > 0  # the next interval makes up for it
    with_them = successive(rr_ms, series.follows)[1]
    without = successive(rr_ms, series.follows & ~spoilt)[1]
    if with_them > _LEAST_EFFECT * without:
        warnings.warn(
            f"Artefacts stand out in rr_ms: {odd.sum()} of {len(rr_ms)} intervals, the first at "
            f"index {series.places[odd][0]}. RMSSD is {with_them:.0f} ms with them and "
            f"{without:.0f} ms without. Say which intervals are good with ok=; "
            "wakeful.process(...).beats has those flags.",
            ArtefactWarning,
            stacklevel=3,
        )


@kernel
def _odd(rr_ms: Floats, margin_ms: float) -> Flags:
    """Which intervals are early or missed by the measure of most of their neighbours."""
    odd = np.empty(len(rr_ms), np.bool_)
    for i, rr in enumerate(rr_ms):
        around = rr_ms[max(i - _NEIGHBOURS, 0) : i + _NEIGHBOURS + 1]
        far_above, far_below = max(rr / _EARLY, rr + margin_ms), min(rr / _MISSED, rr - margin_ms)
        longer = shorter = 0
        for other in around:
            longer += other > far_above
            shorter += other < far_below
        sudden = i > 0 and rr < _EARLY * rr_ms[i - 1]
        odd[i] = 2 * shorter > len(around) or (sudden and 2 * longer > len(around))
    return odd
