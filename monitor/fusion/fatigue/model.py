"""A fatigue model: indicators scaled to 0-1, their weights, and the limits between levels."""

import math
from itertools import pairwise
from typing import Annotated, get_args

from msgspec import Meta, Struct

from monitor.events.base import Share
from monitor.fusion.fatigue.indicators import PERSONAL, SIDES, Side

MODEL_VERSION = 2


class Indicator(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """`scale` lists (value, score) points, joined by straight lines and level beyond the ends."""

    name: str
    weight: Annotated[float, Meta(gt=0)]
    scale: Annotated[tuple[tuple[float, Share], ...], Meta(min_length=2)]

    def __post_init__(self) -> None:
        if self.name not in SIDES:
            raise ValueError(f"{self.name!r} is no indicator; choose from {', '.join(SIDES)}")
        if any(low[0] >= high[0] for low, high in pairwise(self.scale)):
            raise ValueError(f"the values in the scale of {self.name} must rise")

    def score(self, value: float) -> float:
        low, low_score = self.scale[0]
        if value <= low:
            return low_score
        for high, high_score in self.scale:
            if value < high:
                return low_score + (high_score - low_score) * (value - low) / (high - low)
            low, low_score = high, high_score
        return low_score


class Odds(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """In natural log-odds of being too sleepy to drive."""

    rested: float  # when no witness has anything to say
    most: dict[Side, Annotated[float, Meta(gt=0)]]  # that each witness can add

    def __post_init__(self) -> None:
        if len(self.most) != len(get_args(Side)) or not -20 < self.rested < 0:
            raise ValueError("the odds need a `most` for each side, and `rested` below 0")


class FatigueModel(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """With `odds`, weighted scores are log-odds and add up. Without, the score is their mean."""

    version: int = MODEL_VERSION
    name: str
    indicators: tuple[Indicator, ...]
    limits: tuple[Share, Share, Share] = (0.25, 0.5, 0.75)
    odds: Odds | None = None

    def __post_init__(self) -> None:
        if not self.limits[0] < self.limits[1] < self.limits[2]:
            raise ValueError("the limits must rise")
        if all(SIDES[indicator.name] == "trip" for indicator in self.indicators):
            raise ValueError("a model needs an indicator of the heart or of driving")
        if not math.isfinite(self.total_weight):
            raise ValueError("the weights are too large")

    @property
    def total_weight(self) -> float:
        return sum(indicator.weight for indicator in self.indicators)

    @property
    def needs_baseline(self) -> bool:
        return any(indicator.name in PERSONAL for indicator in self.indicators)
