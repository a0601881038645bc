import math
from pathlib import Path

import pytest

from monitor.events import Beat, Hrv, Vehicle
from monitor.events.commands import Slept
from monitor.fusion.fatigue import (
    FatigueModel,
)
from monitor.fusion.fatigue.profiles import min_max
from monitor.fusion.fatigue.reasons import NO_CLOCK
from monitor.settings.engine import DriverSettings
from tests.monitor.fusion.fatigue.trips import NIGHT, Trip, stored


def test_calibration_shows_progress_and_counts_only_usable_seconds_on_the_move():
    trip = Trip()
    assert trip.spend(600, 60, "stopped").calibration == 0
    assert trip.spend(600, 60, "urban", vitals={"signal": "noisy"}).calibration == 0
    half = trip.spend(150, 75, "urban")
    assert (half.state, half.calibration, half.level) == ("calibrating", 0.5, None)
    assert half.reasons[0] == "Still measuring the heart"
    assert trip.monitor.baseline() is None
    done = trip.spend(150, 75, "urban")
    assert (done.state, done.calibration, done.level) == ("active", 1, "alert")
    assert (done.witnesses, done.risk, done.confidence) == (("heart",), "very low", 0.294)


def test_a_speed_alone_gives_no_level_and_does_not_pretend_to_calibrate():
    event = Trip(hour=10).spend(900, speed_swing_mps=20.0)
    assert (event.level, event.score, event.risk, event.state) == (None, None, None, "degraded")
    assert event.reasons == ["No heart signal", "No steering or gyroscope to judge the driving by"]
    assert (event.witnesses, event.break_due) == (("sleep",), False)


def test_the_clock_alone_is_mild_and_calls_for_a_break():
    trip = Trip(hour=NIGHT)
    event = trip.spend(3600)
    assert (event.level, event.break_due, event.reasons[0]) == ("mild", True, "Awake for 20 hours")
    assert (event.expected_kss, event.driving_h) == (7.66, 1)
    parked = trip.spend(1000, context="stopped")
    assert (parked.level, parked.reasons) == ("mild", ["Awake for 20 hours", "On a break"])


def test_without_a_clock_time_at_the_wheel_still_counts():
    assert not Trip().spend(1, weave=0.3).break_due
    trip = Trip().having_driven(4.3)
    early, late = trip.spend(1, weave=0.3), trip.spend(730, weave=0.3)
    assert (early.expected_kss, early.break_due, late.break_due) == (None, False, True)
    assert late.reasons == ["4.5 hours without a break", "No heart signal", NO_CLOCK]


def test_with_no_heart_and_no_speed_the_time_is_neither_driving_nor_a_break():
    trip = Trip()
    trip.spend(360, 70, None)
    assert trip.spend(2000, None, None).driving_h == 0.1
    assert trip.spend(36, 70, None, vitals={"signal": "lost"}).driving_h == 0.1
    assert trip.spend(36, 70, None, vitals={"signal": "noisy"}).driving_h == 0.11


@pytest.mark.parametrize(("seconds", "context"), [(900, "stopped"), (3600, "cruising")])
def test_a_sleepy_rating_counts_for_a_while_and_spoils_the_baseline(seconds, context):
    trip = Trip(hour=10)
    trip.spend(600, 70)
    trip.monitor.rate(trip.t, 8)
    event = trip.spend(1, 70)
    assert (event.level, event.reasons[0]) == ("mild", "You said that you are sleepy")
    assert trip.monitor.baseline().usual == {}
    assert trip.spend(seconds - 10, 70, context).level == "mild"
    trip.spend(10, 70, context)
    assert trip.spend(100, 70).level == "alert"


def test_ratings_move_the_drivers_model_over_time():
    baseline, offsets = None, []
    for _ in range(4):
        trip = Trip(baseline, hour=10)
        trip.spend(1, 70)
        trip.monitor.rate(trip.t, 9)
        trip.monitor.rate(trip.t + 2, 7)  # a correction
        baseline = trip.monitor.baseline()
        offsets.append(baseline.kss_offset)
    assert offsets == pytest.approx([0.70, 1.26, 1.71, 2.0], abs=0.01)
    trip = Trip(baseline, hour=10)
    assert trip.spend(1, 70).expected_kss == 3.49
    assert trip.monitor.indicators()["likely_kss"] == 5.49


def test_a_short_night_is_a_reason():
    trip = Trip(hour=8)
    trip.monitor.slept(trip.t, Slept(hours=4, until="06:00"))
    event = trip.spend(1, weave=0.56)
    assert (event.expected_kss, event.level) == (5.11, "moderate")
    assert event.reasons[:2] == ["Weaving more than usual", "Short of sleep"]


def test_one_movement_seen_by_two_sensors_counts_once():
    one, two = Trip(), Trip()
    one.spend(200, weaving_lane_m=0.2)
    two.spend(200, weaving_lane_m=0.2, weave=0.25)
    alone = one.spend(1, weaving_lane_m=0.36)
    assert two.spend(1, weaving_lane_m=0.36, weave=0.9).score == alone.score > 0.5
    assert two.spend(1, weave=0.45).score == pytest.approx(alone.score, abs=0.001)


def test_a_lost_heart_gives_no_level_and_a_reason():
    trip = Trip()
    trip.spend(600, 75, None)
    assert trip.spend(10, 75, None, vitals={"signal": "noisy"}).level == "alert"
    noisy = trip.spend(10, 75, None, vitals={"signal": "noisy"})
    lost = trip.spend(1, 75, None, vitals={"signal": "lost"})
    assert (noisy.level, noisy.reasons[0]) == (None, "The heart signal is too noisy")
    assert (lost.level, lost.score, lost.state) == (None, None, "degraded")
    assert lost.reasons == ["No heart signal", "No vehicle data", NO_CLOCK]


def test_an_irregular_heart_is_no_witness_and_teaches_nothing():
    trip = Trip()
    event = trip.spend(900, 50, weave=0.3, vitals={"rhythm": "irregular"})
    assert (event.level, event.physio, event.witnesses) == ("alert", None, ("driving",))
    assert event.reasons[0] == "The heart's rhythm is irregular"
    assert list(trip.monitor.baseline().usual) == ["weaving_yaw_radps"]


def test_a_standstill_eases_the_level_and_a_break_resets_the_time_at_the_wheel():
    trip = Trip(stored())
    tired = trip.spend(360, weave=0.6)
    light, rest = trip.spend(30, context="stopped"), trip.spend(700, context="stopped")
    assert (tired.level, light.level, rest.level) == ("moderate", "moderate", "alert")
    assert (rest.state, rest.driving_h, rest.reasons[0]) == ("paused", 0.1, "Standing still")
    assert set(trip.monitor.indicators().values()) == {None}
    after = trip.spend(170, context="stopped")
    assert (after.level, after.driving_h, after.reasons[0]) == (None, 0, "On a break")


@pytest.mark.parametrize(
    ("parked_s", "gap_s", "driving_h", "change"),
    [
        (0, 120, 1.02, -0.2),
        (500, 500, 0.02, -0.2),
        (0, 3 * 3600 - 1, 0.02, -0.2),
        (0, 3 * 3600, 0.02, -0.14),
        (0, None, 1.02, -0.2),
    ],
)
def test_a_restart_keeps_the_drive_unless_the_gap_was_long(parked_s, gap_s, driving_h, change):
    trip = Trip().having_driven(0.8)
    trip.spend(720, 75)
    trip.spend(parked_s + 1, context="stopped")
    trip = trip.restart(gap_s)
    assert (trip.spend(72, 60).driving_h, trip.change()) == (driving_h, change)


def test_a_gap_that_is_told_late_takes_off_only_the_time_before_it():
    trip = Trip().having_driven(0.8)
    trip.spend(720, 75)
    for gap_s, driving_h in ((899, 1.1), (900, 0.1)):
        again = trip.restart()
        again.spend(359, 75)
        again.monitor.rested(gap_s)
        assert again.spend(1, 75).driving_h == driving_h


def test_with_no_clock_the_hours_before_a_restart_last_only_while_the_driver_looks_tired():
    trip = Trip().having_driven(4.9)
    trip.spend(360, weave=0.25)
    fresh, tired = trip.restart(), trip.restart()
    doubt = fresh.spend(899, weave=0.25)
    assert (doubt.driving_h, doubt.break_due) == (5.25, False)
    assert fresh.spend(2, weave=0.25).driving_h == 0.25
    assert tired.spend(1800, weave=0.5).driving_h == 5.5


def test_the_level_does_not_flicker_at_a_limit():
    trip = Trip()
    trip.spend(200, weave=0.25)
    assert {trip.spend(1, weave=weave).level for weave in (0.44, 0.435) * 5} == {"moderate"}
    assert trip.spend(1, weave=0.425).level == "mild"
    assert trip.spend(1, weave=0.435).level == "mild"
    assert [trip.spend(1, weave=weave).level for weave in (0.397, 0.39)] == ["mild", "alert"]


def test_the_drivers_own_hours_are_used():
    trip = Trip(hour=28, driver=DriverSettings(awake_since="07:00"))
    assert trip.spend(1).expected_kss == 7.78


@pytest.mark.parametrize(
    ("context", "slept"), [("cruising", False), ("stopped", True), (None, True)]
)
def test_only_time_on_the_move_shows_that_the_driver_stayed_up(context, slept):
    trip = Trip(hour=22)
    trip.spend(1)
    trip.t += 4 * 3600
    trip.spend(1, context=context)
    assert (trip.restart(hour=28).spend(1).expected_kss != 7.78) == slept


def test_a_nap_outdates_a_sleepy_rating_and_a_rating_during_a_break_stands():
    trip = Trip(hour=10)
    trip.monitor.rate(trip.t, 8)
    trip.monitor.slept(trip.t, Slept(hours=0.5))
    assert trip.spend(1).level is None
    trip.spend(1000, context="stopped")
    trip.monitor.rate(trip.t, 8)
    assert trip.spend(2, context="stopped").level == "mild"


def test_calibrating_means_that_there_is_something_to_learn_from():
    assert Trip().spend(1, context=None).state == "degraded"
    for context, state, progress in (("cruising", "calibrating", 0.99), ("urban", "degraded", 0)):
        event = Trip().spend(400, context=context, weaving_source="yaw_rate")
        assert (event.state, event.calibration) == (state, progress)
    event = Trip().spend(1, weave=0.3)
    assert (event.state, event.calibration) == ("degraded", 1)
    assert Trip(stored()).spend(1, 70, None).state == "degraded"
    assert Trip(profile="wang2026").spend(1, 70).state == "active"


def test_reasons_name_signs_only_above_awake_and_witnesses_only_when_missing():
    trip = Trip(stored(), hour=10)
    assert trip.spend(61, 75, weave=0.44).reasons == []
    assert trip.spend(1, 75, weave=0.6).reasons == ["Weaving more than usual"]


def test_a_speed_that_has_stuck_is_time_at_the_wheel_and_one_that_is_missing_is_not():
    trip = Trip()
    for unjudged, driving_h in (("no_speed", 0), ("stuck_speed", 0.01)):
        blank = dict.fromkeys(("speed_mps", "accel_mps2", "steering_rad", "context"))
        for t in range(36):
            event = trip.monitor.tick(t, None, None, None, Vehicle(t=t, unjudged=unjudged, **blank))
        assert event.driving_h == driving_h


def test_a_trained_model_gives_no_advice_of_its_own():
    indicators = (min_max("heart_rate_bpm", 1, 90, 50), min_max("driving_h", 1, 0, 2))
    trip = Trip(profile=FatigueModel(name="mine", indicators=indicators)).having_driven(5)
    event = trip.spend(61, 70)
    assert (event.sleep, event.break_due) == (1, False)


def test_with_no_clock_a_calm_quarter_of_an_hour_begins_a_new_drive():
    trip = Trip()
    trip.spend(600, 75)
    trip = trip.restart()
    trip.spend(899, 72)
    assert trip.change() == -0.04
    trip.spend(300, 72)
    trip.monitor.rested(4 * 3600)  # which is then no news
    trip.spend(1, 72)
    assert trip.change() == 0


def test_wang2026_needs_no_baseline_but_a_fresh_hrv_event():
    trip = Trip(profile="wang2026")
    unknown = dict.fromkeys(Hrv.__struct_fields__[5:])
    hrv = Hrv(t=trip.t, **unknown | {"beats": 300, "coverage": 1.0, "sdnn_ms": 50.0})
    assert trip.spend(30, 70, hrv=hrv).physio == 1
    assert trip.spend(1, 70, hrv=hrv).physio is None


def test_variability_skips_rejected_beats():
    trip = Trip()
    for second in range(200):
        bad = second % 20 == 0
        rr_ms = 500.0 if bad else 1000 + 20 * math.cos(math.pi * second)
        trip.monitor.beat(Beat(t=trip.t + 0.5, rr_ms=rr_ms, ok=not bad, delay_ms=0))
        trip.spend(1, 60)
    values = trip.monitor.indicators()
    assert (values["beat_to_beat_ms"], values["rr_spread_ms"]) == (40, 40)
    assert values["slow_beats_bpm"] == pytest.approx(60_000 / 1020, abs=0.01)


@pytest.mark.parametrize(
    ("context", "alert_s", "at_6642caf"),
    [(None, 310, 0.014), (None, 900, 0.263), ("cruising", 310, 0.263), ("cruising", 900, 0.5)],
)
def test_a_version_1_model_scores_a_slowing_heart_as_it_did(context, alert_s, at_6642caf):
    trip = Trip(profile=str(Path(__file__).with_name("model_v1.json")))
    trip.spend(alert_s, 80, context)
    assert trip.spend(130, 72, context).physio == pytest.approx(at_6642caf, abs=0.01)
