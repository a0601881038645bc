import numpy as np
import pytest

from monitor.ecg.intervals import FILTERS, berntson_limit_ms
from tests.monitor.ecg.hearts import fibrillation, follow, strap

RULES = ["adaptive", "last-five", "berntson"]


def refused(correction, intervals):
    rule = FILTERS[correction]()
    return [i for i, rr_ms in enumerate(intervals) if not rule.accepts(rr_ms)]


def test_the_limit_is_250_ms_from_the_mean_of_the_last_five_good_intervals():
    start = [900, 700, 750, 800, 850, 900]
    assert refused("last-five", [*start, 1051, 549, 1050]) == [6, 7]
    assert refused("last-five", [*start, 550]) == []


@pytest.mark.parametrize("correction", RULES)
def test_missed_and_extra_beats_are_refused_and_nothing_else(correction):
    steady = [800] * 10
    assert refused(correction, [*steady, 1600, *steady, 320, 480, *steady]) == [10, 21, 22]


def test_a_missed_beat_is_refused_in_a_heart_that_varies_widely():
    rng = np.random.default_rng(0)
    for _ in range(200):
        intervals = rng.uniform(600, 1100) * rng.normal(1, 0.06, 102)
        assert 100 in refused("adaptive", [*intervals[:100], intervals[100:].sum()])


@pytest.mark.parametrize("correction", RULES)
@pytest.mark.parametrize(("before", "after"), [(1000, 600), (600, 1000), (800, 650)])
def test_a_real_jump_in_rate_costs_four_intervals_at_most(correction, before, after):
    assert set(refused(correction, [before] * 60 + [after] * 20)) <= {60, 61, 62, 63}


@pytest.mark.parametrize("correction", RULES)
def test_a_bad_start_is_soon_forgotten(correction):
    assert set(refused(correction, [1700] + [800] * 20)) <= {1, 2, 3, 4}


def test_only_the_adaptive_rule_sees_a_slightly_early_beat_and_its_pause():
    intervals = [800, 810] * 30 + [660, 900] + [800] * 5
    assert refused("last-five", intervals) == []
    assert refused("adaptive", intervals) == [60, 61]


def test_deep_breathing_is_not_taken_for_early_beats():
    assert refused("adaptive", 950 + 130 * np.sin(1.3 * np.arange(200))) == []


def test_no_correction_still_refuses_the_impossible():
    assert refused("none", [800, 100, 1600, 9000]) == [1, 3]


def test_berntson_against_artiifact():
    n = np.arange(400)
    waves = [(40, 0.08), (25, 0.2), (30, 1 / 300)]
    x = 800 + sum(size * np.sin(2 * np.pi * hz * n) for size, hz in waves)
    x += 15 * np.random.default_rng(1).standard_normal(400)
    assert refused("berntson", x) == []
    x[100:102] += [-250, 250]
    spoilt = [*x[:200], x[200] + x[201], *x[202:300], 0.4 * x[300], 0.6 * x[300], *x[301:]]
    assert berntson_limit_ms(spoilt) == pytest.approx(168.9046, abs=1e-4)
    assert refused("berntson", spoilt) == [100, 101, 200, 299, 300]


def test_a_straps_intervals_keep_their_times_and_have_no_delay():
    beats, signal = follow(strap([800] * 10 + [1600] + [800] * 10), seconds=24)
    assert [(beat.t, beat.rr_ms, beat.ok) for beat in beats[9:12]] == [
        (8.0, 800, True),
        (9.6, 1600, False),
        (10.4, 800, True),
    ]
    assert {beat.delay_ms for beat in beats} == {0}
    assert [second for second in signal if signal[second] != "good"] == [23, 24]


@pytest.mark.parametrize("value", [np.nan, np.inf, 0, -800, 60_000])
def test_a_value_that_is_no_interval_is_never_passed_on(value):
    chunk = strap([800] * 20)
    chunk.values[10] = value
    beats, _ = follow(chunk)
    assert {beat.rr_ms for beat in beats} == {800, None}
    assert beats[-1].ok


def test_the_first_beat_after_lost_intervals_ends_none():
    chunk = strap([800] * 20)
    chunk.times[10:] += 0.8
    beats, _ = follow(chunk)
    assert [i for i, beat in enumerate(beats) if beat.rr_ms is None] == [10]


def test_random_intervals_are_noisy():
    _, signal = follow(strap(np.random.default_rng(0).uniform(250, 2000, 200)))
    assert list(signal.values()).count("noisy") > 0.7 * len(signal)


def test_fibrillation_is_no_fault_of_the_strap():
    _, signal = follow(strap(fibrillation(300)))
    assert {signal[second] for second in signal if second > 10} == {"good"}
