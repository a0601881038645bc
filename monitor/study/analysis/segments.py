"""Stationary segments, their 33 HRV features, and which of those tell the stress levels apart."""

from collections.abc import Sequence

import numpy as np
from msgspec import Struct

from drivers.chunk import Floats
from monitor.events.stress import STRESS_LEVELS, StressLevel
from monitor.hrv import FEATURES_33, features, stationary_segments
from monitor.settings.hrv import HrvSettings
from monitor.study.analysis.relieff import relieff
from monitor.study.analysis.statistics import number
from monitor.study.drive import Drive
from monitor.study.labels import Section

SHORTEST_S = 180
_FEWEST_RANKED = 4


class Segment(Struct, frozen=True):
    section: str
    start_s: float
    end_s: float
    stress: StressLevel | None
    features: dict[str, float | None]


def segments(drive: Drive, parts: Sequence[Section]) -> list[Segment]:
    """Each part is cut by itself, so that no segment mixes two labels."""
    result = []
    for part in parts:
        inside = slice(*np.searchsorted(drive.intervals.times, (part.start_s, part.end_s)))
        times, rr_ms = drive.intervals.times[inside], drive.intervals.rr_ms[inside]
        if np.nansum(rr_ms) < 1000 * SHORTEST_S:
            continue
        for start, stop in stationary_segments(rr_ms, times_s=times):
            span = float(times[max(start - 1, 0)]), float(times[stop - 1])
            measured = _features(times[start:stop], rr_ms[start:stop], drive.settings.hrv)
            result.append(Segment(part.name, *span, part.stress, measured))
    return result


def ranked(segments: Sequence[Segment]) -> list[Segment]:
    """Those that ReliefF uses: labelled, and with enough good beats to be measured."""
    return [each for each in segments if each.stress and each.features["lf_hf"] is not None]


def feature_weights(segments: Sequence[Segment]) -> dict[str, float]:
    """ReliefF weights in per cent, best first. Empty without segments of two levels."""
    usable = ranked(segments)
    if len(usable) < _FEWEST_RANKED:
        return {}
    values = np.array([list(each.features.values()) for each in usable], np.float64)
    levels = np.array([STRESS_LEVELS.index(each.stress) for each in usable], np.intp)
    weights = zip(FEATURES_33, map(number, 100 * relieff(values, levels)), strict=True)
    return best_first({name: weight for name, weight in weights if weight is not None})


def best_first(weights: dict[str, float]) -> dict[str, float]:
    return dict(sorted(weights.items(), key=lambda item: -item[1]))


def _features(times: Floats, rr_ms: Floats, hrv: HrvSettings) -> dict[str, float | None]:
    measured = features(
        rr_ms,
        hrv.detrend or None,
        hrv.spectrum,
        hrv.welch_window_s,
        times_s=times,
        ok=~np.isnan(rr_ms),
        only=FEATURES_33,
        lf_hz=hrv.lf_hz,
        hf_hz=hrv.hf_hz,
        alpha1_beats=hrv.alpha1_beats,
        min_coverage=hrv.min_coverage,
    )
    return {name: number(measured[name]) for name in FEATURES_33}
