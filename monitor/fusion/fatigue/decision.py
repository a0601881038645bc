"""From indicators to a level, by one of two rules.

A model with `odds` adds up what its witnesses say. One without, as the paper's and trained ones
are, takes a weighted mean, which heart and driving must then bear out.
"""

import math
from bisect import bisect_left
from typing import NamedTuple

from monitor.fusion.fatigue.indicators import SIDES, Side, Values
from monitor.fusion.fatigue.model import FatigueModel, Indicator, Odds

Limits = tuple[float, float, float]


class Scores(NamedTuple):
    """All from 0 to 1: every witness together, and each alone. One that is missing is `None`."""

    fused: float
    physio: float | None
    behaviour: float | None
    coverage: float  # the share of the model's weight behind them
    sleep: float | None = None

    @property
    def sensed(self) -> bool:
        return self.physio is not None or self.behaviour is not None


def fuse(model: FatigueModel, values: Values, freshness: float = 1.0) -> Scores | None:
    """`freshness` scales what the sensors said, as it grows old in a car that stands still."""
    sums: dict[Side, float] = {}
    weights: dict[Side, float] = {}
    for indicator in model.indicators:
        if (value := values.get(indicator.name)) is None:
            continue
        side = SIDES[indicator.name]
        if freshness or side == "trip":
            sums[side] = sums.get(side, 0.0) + indicator.weight * indicator.score(value)
            weights[side] = weights.get(side, 0.0) + indicator.weight
    if model.odds is not None:
        return _added(model.odds, sums, freshness) if sums else None
    if set(sums) <= {"trip"}:
        return None
    alone = {side: round(freshness * sums[side] / weights[side], 4) for side in sums}
    weight = sum(weights.values())
    fused = round(freshness * sum(sums.values()) / weight, 4)
    coverage = freshness * weight / model.total_weight
    return Scores(fused, alone.get("physio"), alone.get("behaviour"), coverage, alone.get("trip"))


def level_of(model: FatigueModel, scores: Scores, slack: float = 0.0) -> int | None:
    """0 to 3, with the limits lowered by `slack`. The clock alone never says that all is well."""
    mild, moderate, severe = model.limits
    limits = mild - slack, moderate - slack, severe - slack
    if model.odds is None:
        return verified_level(scores, limits)
    level = bisect_left(limits, scores.fused)
    return level if level or scores.sensed else None


def verified_level(scores: Scores, limits: Limits) -> int:
    """A mean score's level, as far as the two sides bear it out.

    Together they vouch for a level that both reach; one side alone, for a level below its own.
    """
    lower, higher = sorted(
        bisect_left(limits, side or 0.0) for side in (scores.physio, scores.behaviour)
    )
    return min(bisect_left(limits, scores.fused), max(lower, higher - 1))


def confidence(model: FatigueModel, scores: Scores) -> float:
    """Falls with missing indicators, and in a mean with discord. Not a probability."""
    if model.odds is not None or scores.physio is None or scores.behaviour is None:
        return round(scores.coverage, 3)
    return round(scores.coverage * (1 - abs(scores.physio - scores.behaviour) / 2), 3)


def responsible(model: FatigueModel, values: Values) -> list[Indicator]:
    """The indicators that are raised, the one that adds most first."""
    least = 0.1 if model.odds else model.limits[0]
    raised = [
        (indicator.weight * score, indicator)
        for indicator in model.indicators
        if (value := values.get(indicator.name)) is not None
        and (score := indicator.score(value)) > least
    ]
    return [indicator for _, indicator in sorted(raised, key=lambda pair: -pair[0])]


def _added(odds: Odds, sums: dict[Side, float], freshness: float) -> Scores:
    alone: dict[Side, float] = {}
    added = possible = 0.0
    for side, total in sums.items():
        worth = 1.0 if side == "trip" else freshness
        amount = worth * min(total, odds.most[side])
        alone[side] = _chance(odds.rested + amount)
        added += amount
        possible += worth * odds.most[side]
    fused, coverage = _chance(odds.rested + added), possible / sum(odds.most.values())
    return Scores(fused, alone.get("physio"), alone.get("behaviour"), coverage, alone.get("trip"))


def _chance(log_odds: float) -> float:
    return round(1 / (1 + math.exp(-log_odds)), 4)
