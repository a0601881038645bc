"""Estimates with 95% intervals in which a person, and not a rating, is the unit of evidence.

One person's ratings are much alike, so a hundred of them are worth far less than a hundred people.
Each variance here is a jackknife's: the figure is worked out again with each person left out.
Shares and rates then get an exact interval for as many independent trials as would vary that much
(after Korn and Graubard, and Fay and Feuer). Unlike a bootstrap's, it does not collapse when
nothing went wrong.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from msgspec import Struct
from scipy.special import betaincinv, gammaincinv, ndtri, stdtrit

from drivers.chunk import Floats
from monitor.study.analysis.statistics import number

Person = TypeVar("Person")
_LOW, _HIGH = 0.025, 0.975


class Estimate(Struct, frozen=True):
    """No value without data, and no interval without two people."""

    value: float | None = None
    low: float | None = None
    high: float | None = None


class Scored(NamedTuple):
    """One person's scores at the ratings of either kind."""

    sleepy: Floats
    awake: Floats


def auc_of(people: Sequence[Scored]) -> float | None:
    """The chance that a sleepy rating has a higher score than an awake one. A tie counts half."""
    sleepy = np.concatenate([np.empty(0), *(person.sleepy for person in people)])
    awake = np.sort(np.concatenate([np.empty(0), *(person.awake for person in people)]))
    if not (len(sleepy) and len(awake)):
        return None
    below = np.searchsorted(awake, sleepy, "left") + np.searchsorted(awake, sleepy, "right")
    return float(below.mean() / (2 * len(awake)))


def auc(people: Sequence[Scored]) -> Estimate:
    people = [person for person in people if len(person.sleepy) or len(person.awake)]
    trials = min(sum(len(p.sleepy) for p in people), sum(len(p.awake) for p in people))
    # Even one rating a person is worth more trials than the rarer kind has, but never thrice.
    return _share(people, auc_of, _of_each_kind(people), most_trials=3 * trials)


def auc_gain(pairs: Sequence[tuple[Scored, Scored]]) -> Estimate:
    """The first score's AUC less the second's, on the same ratings."""

    def gain(some: Sequence[tuple[Scored, Scored]]) -> float | None:
        first, second = (auc_of([pair[side] for pair in some]) for side in (0, 1))
        return None if first is None or second is None else first - second

    pairs = [pair for pair in pairs if len(pair[0].sleepy) or len(pair[0].awake)]
    return _symmetric(pairs, gain, _of_each_kind([first for first, _ in pairs]), bound=1)


def share(counts: Sequence[tuple[float, float]]) -> Estimate:
    """From each person's hits and trials."""
    counts = [pair for pair in counts if pair[1]]
    return _share(counts, _ratio, len(counts), most_trials=sum(trials for _, trials in counts))


def mean_share(shares: Sequence[float]) -> Estimate:
    """The mean of one share a person."""
    counts = [(each, 1.0) for each in shares]
    return _share(counts, _ratio, len(counts), most_trials=math.inf)


def rate(counts: Sequence[tuple[float, float]]) -> Estimate:
    """From each person's events and hours. It is never narrower than Poisson's interval.

    A few people give most false alerts, so the upper limit allows for one more like the worst.
    """
    counts = [pair for pair in counts if pair[1]]
    value, variance = _ratio(counts), _variance(counts, _ratio, len(counts))
    if value is None or variance is None:
        return Estimate(number(value))
    total_h = sum(hours for _, hours in counts)
    variance = max(variance, value / total_h)
    excess = max(1, *(events - value * hours for events, hours in counts)) / total_h
    low = _gamma_quantile(value, variance, _LOW) if value else 0.0
    return _rounded(value, low, _gamma_quantile(value + excess, variance + excess**2, _HIGH))


def _gamma_quantile(mean: float, variance: float, quantile: float) -> float:
    return float(gammaincinv(mean**2 / variance, quantile) * variance / mean)


def mean(values: Sequence[Sequence[float]]) -> Estimate:
    """The mean of everyone's values."""
    totals = [(sum(each), float(len(each))) for each in values if each]
    return _symmetric(totals, _ratio, len(totals))


def _ratio(counts: Sequence[tuple[float, float]]) -> float | None:
    return sum(top for top, _ in counts) / sum(bottom for _, bottom in counts) if counts else None


def _of_each_kind(people: Sequence[Scored]) -> int:
    return min(sum(len(p.sleepy) > 0 for p in people), sum(len(p.awake) > 0 for p in people))


Figure = Callable[[Sequence[Person]], float | None]


def _variance(people: Sequence[Person], figure: Figure[Person], informative: int) -> float | None:
    """Widened as Student's t is for so few `informative` people, so that normal limits fit it."""
    if informative < 2:
        return None
    without = np.array([figure([*people[:i], *people[i + 1 :]]) for i in range(len(people))], float)
    if np.ptp(without) < 1e-12:
        return 0.0
    widening = stdtrit(informative - 1, _HIGH) / ndtri(_HIGH)
    return float((len(people) - 1) * without.var() * widening**2)


def _share(
    people: Sequence[Person], figure: Figure[Person], informative: int, most_trials: float
) -> Estimate:
    value, variance = figure(people), _variance(people, figure, informative)
    if value is None or variance is None:
        return Estimate(number(value))
    # Where all agree, the data cannot show how alike a person's ratings are: each counts once.
    trials = min(value * (1 - value) / variance, most_trials) if variance else informative
    hits, misses = value * trials, (1 - value) * trials
    low = betaincinv(hits, misses + 1, _LOW) if hits else 0.0
    return _rounded(value, low, betaincinv(hits + 1, misses, _HIGH) if misses else 1.0)


def _symmetric(
    people: Sequence[Person], figure: Figure[Person], informative: int, bound: float = math.inf
) -> Estimate:
    value, variance = figure(people), _variance(people, figure, informative)
    if value is None or not variance:  # no spread at all is too few data, not certainty
        return Estimate(number(value))
    margin = ndtri(_HIGH) * math.sqrt(variance)
    return _rounded(value, max(value - margin, -bound), min(value + margin, bound))


def _rounded(value: float, low: float, high: float) -> Estimate:
    return Estimate(number(value), number(low), number(high))
