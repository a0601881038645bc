"""The full set of HRV measures for one stretch of beats."""

from collections.abc import Iterable
from typing import get_args

from numpy.typing import ArrayLike

from drivers.errors import InputError
from monitor.hrv.artefacts import warn_of_artefacts
from monitor.hrv.series import read_series
from monitor.hrv.window import GROUPS, Method, Window
from monitor.settings.hrv import ALPHA1_BEATS, HF_HZ, LF_HZ, MIN_COVERAGE, Spectrum

ALPHA2_BEATS = (13, 64)

MEASURES = tuple(name for names in GROUPS.values() for name in names)
"""Every measure that `features` gives."""

FEATURES_33 = tuple(
    name
    for name in MEASURES
    if name not in ("sd2_sd1", "total_ms2", "stress_index", "pns_index", "sns_index")
)
"""The set that studies made with Kubios HRV 2 report: 9 of time, 12 spectral, 12 nonlinear."""


def features(
    rr_ms: ArrayLike,
    detrend: float | None = 500,
    spectrum: Spectrum = "lomb",
    welch_window_s: float = 300,
    *,
    times_s: ArrayLike | None = None,
    ok: ArrayLike | None = None,
    only: Iterable[str] = MEASURES,
    lf_hz: tuple[float, float] = LF_HZ,
    hf_hz: tuple[float, float] = HF_HZ,
    alpha1_beats: tuple[int, int] = ALPHA1_BEATS,
    alpha2_beats: tuple[int, int] = ALPHA2_BEATS,
    min_coverage: float = MIN_COVERAGE,
) -> dict[str, float | None]:
    """`beats`, `coverage` and the measures, each None if the series cannot support it.

    Args:
        rr_ms: Successive intervals. NaN marks one that is rejected.
        detrend: The smoothness-priors λ, or None to keep the trend.
        spectrum: Lomb-Scargle, or Welch on a 4 Hz cubic spline, which is what Kubios reports.
        welch_window_s: The length of Welch's segments, which overlap by half.
        times_s: When each interval ends. It shows where beats are missing, and for how long.
        ok: False for each rejected interval. Without it, plain artefacts give an `ArtefactWarning`.
        only: The measures wanted. Recurrence and D2 take time in the square of the length.
        lf_hz: The low-frequency band. VLF is all below it.
        hf_hz: The high-frequency band.
        alpha1_beats: The smallest and largest box of DFA α1.
        alpha2_beats: The same for α2.
        min_coverage: The least share of the time that the good intervals must span.
    """
    names = (only,) if isinstance(only, str) else tuple(only)
    if unknown := set(names).difference(MEASURES):
        raise InputError(f"{min(unknown)!r} is no measure; choose from {', '.join(MEASURES)}.")
    method = Method(
        detrend, spectrum, welch_window_s, lf_hz, hf_hz, alpha1_beats, alpha2_beats, min_coverage
    )
    _check(method)
    series = read_series(rr_ms, times_s, ok)
    if ok is None:
        warn_of_artefacts(series)
    measures = Window(series, method).measures(names)
    return {"beats": len(series), "coverage": series.coverage, **measures}


def _check(method: Method) -> None:
    if method.spectrum not in get_args(Spectrum):
        raise InputError(f"spectrum is {method.spectrum!r}; choose 'lomb' or 'welch'.")
    if method.detrend is True or (method.detrend and not 1 <= method.detrend <= 100_000):
        raise InputError(f"detrend is {method.detrend}; give a λ from 1 to 100000, or None.")
    if not 10 <= method.welch_window_s <= 86_400:
        raise InputError(f"welch_window_s is {method.welch_window_s}; give 10 to 86400 seconds.")
    if not 0 < method.lf_hz[0] < method.lf_hz[1] <= method.hf_hz[0] < method.hf_hz[1]:
        raise InputError("lf_hz and hf_hz must each be (low, high), with lf_hz below hf_hz.")
    for smallest, largest in (method.alpha1_beats, method.alpha2_beats):
        if not 3 <= smallest < largest:
            raise InputError(
                f"DFA boxes of {smallest} to {largest} beats must rise from 3 or more."
            )
    if not 0 <= method.min_coverage <= 1:
        raise InputError(f"min_coverage is {method.min_coverage}; give a share from 0 to 1.")
