from pathlib import Path

import msgspec
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.errors import InputError
from monitor.fusion.fatigue import FatigueModel, load_fatigue_model
from monitor.fusion.fatigue.decision import Scores, confidence, fuse, level_of, verified_level
from monitor.fusion.fatigue.outlook import Outlook
from monitor.fusion.fatigue.profiles import ADAPTIVE
from monitor.fusion.fatigue.reasons import signs

LIMITS = (0.25, 0.5, 0.75)
FIXTURE = Path(__file__).with_name("model_v1.json")

# Tables 2 to 4 of the paper, from awake to severe; the middle of each range.
WANG = {
    "stress_index": (3.8, 2.6, 4.0, 7.8),
    "pns_index": (7.04, 9.87, 5.92, 2.7),
    "sns_index": (4.33, 4.24, 7.62, 9.61),
    "sdnn_ms": (248.2, 341.1, 260.6, 160.0),
    "pnn50_pct": (61.31, 61.31, 47.24, 36.68),
    "sampen": (0.95, 0.65, 0.61, 0.25),
    "speed_range_mps": (6, 8, 18, 30),
    "speed_stability": (0.95, 0.85, 0.55, 0.1),
    "steering_jolts_per_100m": (0, 2, 8, 10),
    "brake_jolts_per_100m": (0, 2, 8, 10),
    "throttle_mean": (0.45, 0.25, 0.35, 0.55),
}


def level(physio, behaviour):
    sides = [side for side in (physio, behaviour) if side is not None]
    return verified_level(Scores(sum(sides) / len(sides), physio, behaviour, 1.0), LIMITS)


@pytest.mark.parametrize(
    ("physio", "behaviour", "expected"),
    [
        (0.25, 0.25, 0),
        (0.26, 0.26, 1),
        (0.6, 0.6, 2),
        (0.8, 0.8, 3),
        (0.95, 0.7, 2),
        (0.7, 0.45, 1),
        (0.3, 0.9, 2),
        (0.05, 0.9, 1),
        (0.9, None, 2),
        (None, 0.6, 1),
        (None, 0.4, 0),
    ],
)
def test_one_side_alone_gives_a_level_lower(physio, behaviour, expected):
    assert level(physio, behaviour) == expected


@given(st.floats(0, 1), st.floats(0, 1), st.floats(0, 1))
def test_worse_signs_never_lower_the_level(one, other, behaviour):
    assert level(min(one, other), behaviour) <= level(max(one, other), behaviour)


def test_wang2026_on_the_papers_own_columns():
    model = load_fatigue_model("wang2026")
    columns = [fuse(model, {name: row[i] for name, row in WANG.items()}) for i in range(4)]
    assert model.total_weight == pytest.approx(1)
    assert {indicator.name for indicator in model.indicators} == set(WANG)
    assert [round(scores.fused, 2) for scores in columns] == [0.15, 0.11, 0.53, 0.99]
    assert [verified_level(scores, model.limits) for scores in columns] == [0, 0, 1, 3]


def test_a_missing_indicator_lowers_a_means_confidence_and_not_its_score():
    model = load_fatigue_model("wang2026")
    alone = fuse(model, {"sdnn_ms": 100.0, "sampen": None})
    assert (alone.fused, alone.physio, alone.behaviour, alone.sleep) == (1, 1, None, None)
    assert confidence(model, alone) == 0.091
    at_odds = fuse(model, {"sdnn_ms": 100.0, "speed_stability": 0.95})
    assert (at_odds.fused, confidence(model, at_odds)) == (0.5, 0.091)
    assert fuse(model, {"sdnn_ms": 100.0, "speed_stability": 0.1}, 0.5)[:4] == pytest.approx(
        (0.5, 0.5, 0.5, 0.12 / 1.32)
    )
    assert fuse(load_fatigue_model(str(FIXTURE)), {"driving_h": 9.0}) is None


def test_a_means_confidence_falls_with_discord_and_its_level_needs_both_sides():
    model = load_fatigue_model(str(FIXTURE))
    assert confidence(model, Scores(0.5, 0.9, 0.5, 1.0)) == 0.8
    assert confidence(model, Scores(0.5, None, 0.5, 0.4)) == 0.4
    assert level_of(model, Scores(0.99, 0.99, None, 1.0)) == 2
    doubled = msgspec.structs.replace(model, indicators=2 * model.indicators)
    assert fuse(doubled, {"heart_rate_change": 0.0}).coverage == pytest.approx(0.8)


@pytest.mark.parametrize(("score", "expected"), [(0.23, 1), (0.48, 2), (0.73, 3)])
def test_slack_lowers_every_limit(score, expected):
    scores = Scores(score, score, None, 1.0)
    assert (level_of(ADAPTIVE, scores), level_of(ADAPTIVE, scores, 0.03)) == (
        expected - 1,
        expected,
    )
    assert fuse(ADAPTIVE, {}) is None


def test_a_reason_is_given_from_a_small_share_of_its_evidence():
    assert signs(ADAPTIVE, {"weaving_change": 0.45}, None) == ["Weaving more than usual"]
    wang = load_fatigue_model("wang2026")
    assert signs(wang, {"throttle_mean": 0.32}, None) == ["Accelerating harder than normal"]


def adaptive_level(**values):
    scores = fuse(ADAPTIVE, values)
    return scores and level_of(ADAPTIVE, scores)


DAY, NIGHT = {"likely_kss": 3.5}, {"likely_kss": 7.5}
CALM_HEART = dict.fromkeys(("heart_rate_change", "slow_beats_change", "beat_to_beat_change"), 0.0)
SLOWER_HEART = {"heart_rate_change": -0.09, "slow_beats_change": -0.09}
SLEEPING_HEART = {"heart_rate_change": -0.4, "slow_beats_change": -0.4, "beat_to_beat_change": 3.0}


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ({}, None),
        (DAY, None),
        ({"speed_swing_change": 30.0} | DAY, None),
        ({"likely_kss": 6.6}, None),
        ({"likely_kss": 6.8}, 1),
        ({"likely_kss": 15.0}, 1),
        (CALM_HEART | DAY, 0),
        (CALM_HEART | {"weaving_change": 0.0, "lapses_change": 0.0} | NIGHT, 1),
        (SLOWER_HEART | DAY, 0),
        (SLOWER_HEART | NIGHT, 2),
        (SLEEPING_HEART | DAY, 2),
        (SLEEPING_HEART | NIGHT, 3),
        ({"heart_rate_change": -0.5} | DAY, 0),
        ({"weaving_change": 0.45} | DAY, 0),
        ({"weaving_change": 0.45} | NIGHT, 2),
        ({"weaving_change": 0.7} | DAY, 1),
        ({"weaving_change": 0.8} | DAY, 2),
        ({"weaving_change": 0.8} | SLEEPING_HEART, 3),
        ({"weaving_change": 1.2}, 2),
        ({"weaving_change": 1.4} | CALM_HEART, 3),
        ({"lapses_change": 9.0} | DAY, 1),
    ],
)
def test_what_the_witnesses_add_up_to(values, expected):
    assert adaptive_level(**values) == expected


def test_the_manuals_worked_example():
    scores = fuse(ADAPTIVE, {"likely_kss": 6.0, "weaving_change": 0.55, "heart_rate_change": -0.07})
    assert scores == pytest.approx((0.587, 0.067, 0.190, 1.0, 0.173), abs=0.001)
    assert confidence(ADAPTIVE, scores) == 1


NAMES = st.sampled_from([indicator.name for indicator in ADAPTIVE.indicators])


@given(st.dictionaries(NAMES, st.floats(-1, 10), min_size=1), NAMES, st.floats(-1, 10))
def test_no_witness_vetoes_another(values, name, value):
    assert fuse(ADAPTIVE, {name: value} | values).fused >= fuse(ADAPTIVE, values).fused


def test_in_a_parked_car_the_sensors_fade_and_the_clock_does_not():
    values = {"weaving_change": 0.75} | NIGHT
    half, gone = fuse(ADAPTIVE, values, 0.5), fuse(ADAPTIVE, values, 0.0)
    assert (half.fused, half.sleep) == (0.7109, 0.3543)
    assert confidence(ADAPTIVE, half) == 0.454
    assert (gone.fused, gone.behaviour) == (0.3543, None)


def test_reasons_are_words_with_the_weightiest_first():
    values = {"weaving_change": 0.6, "rr_spread_change": 0.0} | SLOWER_HEART | NIGHT
    assert signs(ADAPTIVE, values, Outlook(7.5, "Awake for 19 hours")) == [
        "Awake for 19 hours",
        "Weaving more than usual",
        "Heart slower than usual",
    ]
    assert signs(
        load_fatigue_model("wang2026"), {"sdnn_ms": 50.0, "throttle_mean": 0.29}, None
    ) == ["Heart less relaxed than normal"]


@pytest.mark.parametrize("profile", ["adaptive", "wang2026", str(FIXTURE)])
def test_models_survive_json(profile):
    model = load_fatigue_model(profile)
    assert msgspec.json.decode(msgspec.json.encode(model), type=FatigueModel) == model


def test_a_version_1_model_scores_as_it_did():
    scores = fuse(load_fatigue_model(str(FIXTURE)), {"heart_rate_change": -0.05, "driving_h": 4})
    assert (scores.fused, scores.physio) == (0.4, 0.25)


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ('"version": 1', '"version": 3', "Upgrade wakeful"),
        ("heart_rate_change", "heartrate", "'heartrate' is no indicator"),
        ("0.3, 0.5", "0.6, 0.5", "limits must rise"),
        ("[-0.2,", "[0.2,", "must rise"),
        ('"weight": 0.8', '"weight": -1', r"indicators\[0\].weight"),
        ("{", "", "not a fatigue model"),
    ],
)
def test_a_bad_model_is_refused_with_the_reason(tmp_path, old, new, complaint):
    path = tmp_path / "model.json"
    path.write_text(FIXTURE.read_text().replace(old, new))
    with pytest.raises(InputError, match=complaint):
        load_fatigue_model(str(path))


def test_a_misspelt_profile_lists_the_choices():
    with pytest.raises(InputError, match="adaptive, wang2026"):
        load_fatigue_model("wang")
