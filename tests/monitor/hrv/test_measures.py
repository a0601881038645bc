import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.errors import InputError
from monitor.hrv import FEATURES_33, MEASURES, features
from tests.monitor.hrv import plain

RR = plain.heart(400)
GAPPED = np.where(np.isin(np.arange(400), [0, 50, 51, 53, 200, 399]), np.nan, RR)


def unknown(result):
    return {name for name, value in result.items() if value is None}


def agrees(result, expected, rel=1e-9):
    return {name: result[name] for name in expected} == pytest.approx(expected, rel=rel)


def test_the_full_set_is_plain_json_and_holds_the_papers_33():
    result = features(RR.tolist())
    assert len(FEATURES_33) == 33
    assert set(FEATURES_33) < set(MEASURES) == set(result) - {"beats", "coverage"}
    assert {type(value) for value in result.values()} == {int, float}
    assert json.loads(json.dumps(result, allow_nan=False)) == result


@pytest.mark.parametrize("rr", [RR, RR.round(), GAPPED], ids=["smooth", "tied", "gapped"])
def test_each_measure_equals_its_plain_version(rr):
    good = rr[~np.isnan(rr)]
    differences, sums = np.diff(rr), rr[1:] + rr[:-1]
    expected = {
        "beats": len(good),
        "mean_rr_ms": good.mean(),
        "mean_hr_bpm": 60_000 / good.mean(),
        "sdnn_ms": good.std(ddof=1),
        "sd_hr_bpm": (60_000 / good).std(ddof=1),
        "rmssd_ms": np.sqrt(np.nanmean(differences**2)),
        "nn50": (abs(differences) > 50).sum(),
        "pnn50_pct": 100 * (abs(differences) > 50).sum() / np.isfinite(differences).sum(),
        "sd1_ms": np.nanstd(differences, ddof=1) / np.sqrt(2),
        "sd2_ms": np.nanstd(sums, ddof=1) / np.sqrt(2),
        "sd2_sd1": np.nanstd(sums) / np.nanstd(differences),
        "dfa_alpha1": plain.dfa(good, 4, 12),
        "dfa_alpha2": plain.dfa(good, 13, 64),
    }
    expected |= plain.geometric(good) | plain.entropies(rr) | plain.recurrence(rr)
    assert agrees(features(rr, detrend=None), expected)


def test_detrending_reaches_all_but_the_means():
    level = plain.detrended(RR, 300)[1]
    expected = features(level, None, only=["sdnn_ms", "rmssd_ms", "sampen", "dfa_alpha2", "d2"])
    assert agrees(features(RR, 300), expected | {"mean_rr_ms": RR.mean()}, rel=1e-6)


@pytest.mark.parametrize("detrend", [None, 100, 500])
def test_the_stress_index_ignores_the_choice_of_detrending(detrend):
    assert features(RR, detrend)["stress_index"] == pytest.approx(plain.stress_index(RR))


def test_dfa_knows_white_noise_and_a_random_walk():
    noise = np.random.default_rng(2).standard_normal(20_000)
    for rr, alpha in (800 + 30 * noise, 0.5), (800 + noise.cumsum(), 1.5):
        assert agrees(features(rr, None, only="dfa_alpha2"), {"dfa_alpha2": alpha}, rel=0.06)


def test_sample_entropy_of_gaussian_noise_has_its_closed_form():
    noise = np.random.default_rng(3).normal(800, 30, 10_000)
    assert agrees(features(noise, None, only="sampen"), {"sampen": -math.log(math.erf(0.1))}, 0.01)


def test_no_difference_is_taken_across_a_gap_however_it_is_marked():
    rr = np.array([700.0] * 50 + [400] + [900.0] * 50)
    ok, times = rr > 400, rr.cumsum() / 1000
    for result in (
        features(rr, None, ok=ok),
        features(np.where(ok, rr, np.nan), None),
        features(rr[ok], None, times_s=times[ok]),
    ):
        assert (result["beats"], result["rmssd_ms"], result["nn50"]) == (100, 0, 0)
        assert 0.99 < result["coverage"] < 1


def test_an_interval_that_no_heart_has_is_a_gap():
    rr = np.insert(RR, [100, 200], [2, 37_000])
    assert features(rr) == features(rr, ok=(rr > 2) & (rr < 37_000))
    assert features(rr)["coverage"] == pytest.approx(0.9, abs=0.01)


def test_a_difference_of_exactly_50_ms_is_not_counted_by_rounding():
    rr = 1000 * np.diff(np.cumsum([0.75, 0.8] * 100))
    assert features(rr, None)["nn50"] == 0


@pytest.mark.parametrize(
    ("beats", "newly_known", "still_unknown"),
    [
        (5, "rmssd_ms", "stress_index"),
        (30, "stress_index", "sampen"),
        (70, "hf_ms2", "lf_ms2"),
        (126, "lf_hf", "dfa_alpha2"),
    ],
)
def test_each_measure_waits_for_enough_beats(beats, newly_known, still_unknown):
    missing = unknown(features(RR[:beats]))
    assert newly_known not in missing
    assert still_unknown in missing


@pytest.mark.parametrize(
    "rr", [[], [800] * 4, [100] * 6, [np.nan] * 300, [*RR[:100], *[np.nan] * 30]]
)
def test_too_few_beats_or_too_thin_a_cover_give_nothing(rr):
    assert unknown(features(rr)) == set(MEASURES)


@pytest.mark.parametrize("spectrum", ["lomb", "welch"])
@pytest.mark.parametrize("detrend", [None, 500])
def test_a_pacemaker_has_no_variability_and_no_shape(detrend, spectrum):
    result = features([833.3] * 300, detrend, spectrum)
    for name in "sdnn_ms", "rmssd_ms", "lf_ms2", "hf_ms2":
        assert result[name] == pytest.approx(0, abs=1e-6)
    assert unknown(result) >= {"lf_hf", "sampen", "dfa_alpha1", "stress_index", "hf_peak_hz", "d2"}


@given(
    st.lists(st.sampled_from([50, 250, 800, 801, 1500, 9000, np.nan]), max_size=40),
    st.integers(1, 12),
    st.sampled_from(["lomb", "welch"]),
    st.sampled_from([None, 500]),
)
def test_wild_intervals_give_numbers_or_none(pattern, repeats, spectrum, detrend):
    rr = pattern * repeats
    result = features(rr, detrend, spectrum, ok=[True] * len(rr), min_coverage=0)
    assert all(value is None or math.isfinite(value) for value in result.values())


def test_the_callers_array_is_left_alone():
    rr = RR.copy()
    features(rr, ok=rr < 850)
    assert np.array_equal(rr, RR)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"rr_ms": RR / 1000}, "Give milliseconds"),
        ({"rr_ms": [800, 0, 800]}, r"rr_ms\[1\] is 0"),
        ({"rr_ms": [800, np.inf]}, r"rr_ms\[1\] is infinite"),
        ({"rr_ms": [RR, RR]}, "flat sequence"),
        ({"rr_ms": ["eight hundred"]}, "sequence of numbers"),
        ({"ok": [True]}, "one for each of 400"),
        ({"times_s": -RR.cumsum()}, r"times_s\[1\]"),
        ({"times_s": RR.cumsum()}, "seconds"),
        ({"spectrum": "burg"}, "choose 'lomb' or 'welch'"),
        ({"detrend": True}, "give a λ"),
        ({"detrend": -5}, "give a λ"),
        ({"welch_window_s": 0}, "welch_window_s"),
        ({"only": ["sdnn"]}, "sdnn_ms"),
        ({"lf_hz": (0.04, 0.2)}, "below hf_hz"),
        ({"alpha1_beats": (12, 4)}, "DFA boxes"),
        ({"min_coverage": 80}, "from 0 to 1"),
    ],
)
def test_bad_input_names_its_cure(arguments, message):
    with pytest.raises(InputError, match=message):
        features(**{"rr_ms": RR} | arguments)
