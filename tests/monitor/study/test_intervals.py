import numpy as np
import pytest
from scipy import stats

from monitor.study.fatigue import intervals
from monitor.study.fatigue.intervals import Estimate, Scored


def people(rng, count=12, gap=1.0):
    """Each has a level of their own, and shows sleepiness more or less than the others."""
    return [
        Scored(level + gap + rng.normal() + rng.normal(size=5), level + rng.normal(size=8))
        for level in rng.normal(size=count)
    ]


def test_auc_is_mann_and_whitneys_with_ties():
    some = [Scored(*map(np.round, person)) for person in people(np.random.default_rng(0))]
    sleepy, awake = map(np.concatenate, zip(*some, strict=True))
    expected = stats.mannwhitneyu(sleepy, awake).statistic / (len(sleepy) * len(awake))
    assert intervals.auc(some).value == pytest.approx(expected, abs=1e-6)


def test_more_ratings_of_the_same_people_bring_no_more_certainty():
    some = people(np.random.default_rng(1))
    repeated = [Scored(*(np.tile(scores, 50) for scores in person)) for person in some]
    assert intervals.auc(repeated) == intervals.auc(some)


@pytest.mark.parametrize(
    ("estimate", "truth"),
    [
        (lambda rng: intervals.auc(people(rng)), stats.norm.cdf(1 / np.sqrt(5))),
        (lambda rng: intervals.auc_gain(list(zip(people(rng), people(rng), strict=True))), 0),
        (
            lambda rng: intervals.share([(rng.binomial(8, p), 8) for p in rng.beta(1.6, 0.4, 12)]),
            0.8,
        ),
        (lambda rng: intervals.rate([(rng.poisson(2 * m), 2) for m in rng.exponential(1, 12)]), 1),
        (lambda rng: intervals.mean([list(rng.normal(m, 1, 3)) for m in rng.normal(5, 2, 12)]), 5),
    ],
)
def test_intervals_hold_the_truth_about_as_often_as_they_claim(estimate, truth):
    rng = np.random.default_rng(2)
    found = [estimate(rng) for _ in range(200)]
    assert 0.91 <= np.mean([each.low <= truth <= each.high for each in found]) <= 0.995


def test_a_clean_sheet_is_not_certainty():
    exact = stats.binomtest(10, 10).proportion_ci().low
    assert intervals.share([(6, 6)] * 10) == Estimate(1, pytest.approx(exact, abs=1e-5), 1)
    assert intervals.rate([(0, 2.0)] * 5) == Estimate(0, 0, pytest.approx(0.3689, abs=1e-4))


def test_one_person_gives_no_interval_and_nobody_no_value():
    assert intervals.share([(3, 4), (0, 0)]) == Estimate(0.75)
    assert intervals.rate([(0, 0.0)]) == intervals.auc([]) == intervals.mean([[]]) == Estimate()
    only_one_sleepy = [Scored(np.ones(3), np.zeros(3)), Scored(np.empty(0), np.zeros(3))]
    assert intervals.auc(only_one_sleepy) == Estimate(1)
