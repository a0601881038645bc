"""Wang's training: weights from Pearson's r, then least squares on the weights and the limits."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace
from scipy.optimize import least_squares

from drivers.chunk import Floats
from drivers.errors import InputError
from monitor.events import Kss
from monitor.fusion.fatigue.decision import fuse, verified_level
from monitor.fusion.fatigue.indicators import PERSONAL, SIDES
from monitor.fusion.fatigue.model import FatigueModel
from monitor.fusion.fatigue.profiles import WANG_2026, min_max

CANDIDATES = {
    "adaptive": [*PERSONAL, "driving_h", "expected_kss"],
    "wang2026": [indicator.name for indicator in WANG_2026.indicators],
}
_LEAST_R = 0.2
_LEAST_RATINGS = 10
_PULL_TO_PEARSON = 1.0  # in squared error: a few ratings cannot overturn the first weights
_LEAST_WEIGHT = 0.005
_MOST_CLOCK_WEIGHT = 0.15  # in a study fatigue always grows with time; on the road it need not
_LIMIT_GRID = [step / 100 for step in range(2, 100, 2)]


class Correlation(NamedTuple):
    name: str
    ratings: int  # at which the indicator was known
    r: float | None  # with KSS; None with too few ratings, or if either never varies


def level_of(kss: int) -> int:
    """Up to 3 is alert, 4-5 mild, 6-7 moderate, and 8 or more severe."""
    return min(max(kss // 2 - 1, 0), 3)


def correlations(ratings: Sequence[Kss], names: Sequence[str]) -> list[Correlation]:
    table = []
    for name in names:
        values, target = _pairs(ratings, name)
        varies = len(values) >= _LEAST_RATINGS and np.ptp(values) > 0 and np.ptp(target) > 0
        r = float(np.corrcoef(values, target)[0, 1]) if varies else None
        table.append(Correlation(name, len(values), r))
    return table


def pearson_weights(table: Sequence[Correlation]) -> dict[str, float]:
    """Whatever a few ratings suggest, less sleep and more hours never make a driver fresher."""
    signed = {name: r if SIDES[name] == "trip" else abs(r) for name, _, r in table if r is not None}
    strengths = {name: r for name, r in signed.items() if r >= _LEAST_R}
    return {name: strength / sum(strengths.values()) for name, strength in strengths.items()}


def fit(ratings: Sequence[Kss], names: Sequence[str]) -> FatigueModel:
    weights = pearson_weights(correlations(ratings, names))
    if all(SIDES[name] == "trip" for name in weights):
        raise InputError(
            f"No indicator of the heart or of driving is known at {_LEAST_RATINGS} ratings and "
            f"follows KSS with |r| of {_LEAST_R} or more. Collect more ratings, both alert and "
            "tired, given on the move after the monitor has calibrated."
        )
    # Each scale runs between the values that a line through the ratings gives at the two ends of
    # KSS. Unlike the paper's least and greatest value, that is not set by one outlier.
    indicators = []
    for name, weight in weights.items():
        values, target = _pairs(ratings, name)
        slope, alert = np.polyfit(target, values, 1).tolist()
        indicators.append(min_max(name, weight, _short(alert), _short(alert + slope)))
    model = FatigueModel(name="trained", indicators=tuple(indicators))
    return _fit_limits(_fit_weights(model, ratings), ratings)


def _fit_weights(model: FatigueModel, ratings: Sequence[Kss]) -> FatigueModel:
    ratings = [rating for rating in ratings if fuse(model, rating.indicators)]
    scores = np.array(
        [
            [
                np.nan if (value := rating.indicators.get(each.name)) is None else each.score(value)
                for each in model.indicators
            ]
            for rating in ratings
        ]
    )
    known, scores = np.isfinite(scores), np.nan_to_num(scores)
    target = np.array([_target(rating.kss) for rating in ratings])
    most = [_MOST_CLOCK_WEIGHT if SIDES[each.name] == "trip" else 1.0 for each in model.indicators]
    first = np.minimum([each.weight for each in model.indicators], most)

    def errors(weights: Floats) -> Floats:
        misses = scores @ weights / (known @ weights) - target
        pull = np.sqrt(_PULL_TO_PEARSON) * (weights - first)
        return np.concatenate((misses, pull, [100 * (weights.sum() - 1)]))

    weights = least_squares(errors, first, bounds=(_LEAST_WEIGHT, most)).x
    pairs = zip(model.indicators, (weights / weights.sum()).tolist(), strict=True)
    return replace(model, indicators=tuple(replace(each, weight=round(w, 4)) for each, w in pairs))


def _fit_limits(model: FatigueModel, ratings: Sequence[Kss]) -> FatigueModel:
    """Moves one limit at a time. Where the ratings cannot tell, a limit stays near the paper's."""
    judged = [
        (scores, level_of(rating.kss))
        for rating in ratings
        if (scores := fuse(model, rating.indicators))
    ]

    def cost(limits: tuple[float, float, float]) -> tuple[int, float]:
        error = sum((verified_level(scores, limits) - level) ** 2 for scores, level in judged)
        return error, sum(abs(a - b) for a, b in zip(limits, model.limits, strict=True))

    best = model.limits
    while True:
        mild, moderate, severe = best
        moves = [
            limits
            for x in _LIMIT_GRID
            for limits in ((x, moderate, severe), (mild, x, severe), (mild, moderate, x))
            if limits[0] < limits[1] < limits[2]
        ]
        if (better := min([best, *moves], key=cost)) == best:
            return replace(model, limits=best)
        best = better


def _target(kss: int) -> float:
    """KSS as a score, with the borders between its levels at 0.25, 0.5 and 0.75."""
    return (kss - 1.5) / 8


def _pairs(ratings: Sequence[Kss], name: str) -> tuple[Floats, Floats]:
    rated = [rating for rating in ratings if rating.indicators.get(name) is not None]
    values = np.array([rating.indicators[name] for rating in rated], np.float64)
    return values, np.array([_target(rating.kss) for rating in rated])


def _short(value: float) -> float:
    return float(f"{value:.6g}")
