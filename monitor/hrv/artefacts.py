"""A check that intervals given as good are not plainly spoilt. It corrects nothing."""

import warnings

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from monitor.hrv.series import Series
from monitor.hrv.time_domain import successive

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
    if len(rr_ms) <= 2 * _NEIGHBOURS:
        return
    sudden = np.append(False, rr_ms[1:] < _EARLY * rr_ms[:-1])
    if not sudden.any() and rr_ms.max() < _MISSED * rr_ms.min():
        return
    around = sliding_window_view(np.pad(rr_ms, _NEIGHBOURS, "reflect"), 2 * _NEIGHBOURS + 1)
    usual = np.sort(around)[:, _NEIGHBOURS]
    odd = (sudden & (rr_ms < _EARLY * usual)) | (rr_ms > _MISSED * usual)
    odd &= np.abs(rr_ms - usual) > _LEAST_STEPS * np.median(np.abs(np.diff(rr_ms)))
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
