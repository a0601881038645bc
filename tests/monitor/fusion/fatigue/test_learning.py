"""What a drive teaches the baseline, and what it must not."""

import pytest

from monitor.fusion.fatigue import (
    FatigueBaseline,
    FatigueModel,
)
from monitor.fusion.fatigue.profiles import min_max
from tests.monitor.fusion.fatigue.trips import NIGHT, Trip, stored


def test_the_baseline_does_not_follow_a_slow_drift():
    trip = Trip()
    trip.spend(600, 75)
    for minute in range(61):
        trip.spend(60, 75 - minute / 4)
    trip.spend(120, 60)
    assert (trip.usual_bpm, trip.change()) == (75, -0.2)


@pytest.mark.parametrize(("later_bpm", "usual_bpm"), [(77, 77), (60, 74.4), (85, 80)])
def test_a_heart_may_settle_a_little_after_setting_out(later_bpm, usual_bpm):
    trip = Trip()
    trip.spend(300, 80)
    trip.spend(600, later_bpm)
    assert trip.usual_bpm == pytest.approx(usual_bpm, abs=0.05)


@pytest.mark.parametrize(("later", "usual"), [(0.3, 0.3), (0.25, 0.25), (0.38, 0.32), (0.6, 0.27)])
def test_weaving_gets_a_longer_second_look_unless_the_driver_has_tired(later, usual):
    trip = Trip()
    trip.spend(90, weave=0.27)
    trip.spend(899, weave=later)
    assert trip.usual_weave == 0.27
    trip.spend(1, weave=later)
    assert trip.usual_weave == usual
    trip.spend(900, weave=0.24)
    assert trip.usual_weave == usual


def test_a_driver_who_tires_in_the_first_minutes_keeps_the_first_baseline():
    trip = Trip()
    trip.spend(300, 80, weave=0.25)
    trip.spend(600, 70, weave=0.6)
    assert (trip.usual_bpm, trip.usual_weave) == (80, 0.25)


def test_the_calm_after_town_is_not_fatigue_even_at_night():
    trip = Trip(hour=NIGHT)
    trip.spend(900, 82, "urban")
    assert {trip.spend(10, 76).level for _ in range(90)} == {"mild"}
    trip.spend(900, 90, "urban")
    trip.spend(200, 76)
    assert abs(trip.monitor.indicators()["heart_rate_change"]) < 0.005


def test_arriving_tired_on_the_motorway_is_not_learned_as_calm():
    trip = Trip()
    trip.spend(900, 80, "urban")
    trip.spend(900, 62)
    assert trip.change() == 62 / (80 * 0.93) - 1


def test_a_stored_baseline_catches_a_driver_who_sets_out_tired():
    trip = Trip(stored())
    assert trip.spend(1, 60).calibration == 1
    for seconds in (60, 900):
        assert trip.spend(seconds, 60, weave=0.55).level == "severe"
        assert (trip.change(), trip.change("weaving")) == (60 / 69.75 - 1, 0.55 / 0.3 - 1)


def test_a_rested_drive_moves_the_stored_baseline_a_quarter_of_the_way():
    trip = Trip(stored())
    assert trip.spend(900, 71, weave=0.29).level == "alert"
    assert (trip.usual_bpm, trip.usual_weave, trip.change()) == (74, 0.26, 0)
    town = Trip(stored())
    town.spend(900, 79, "urban")
    assert town.usual_bpm == 75


def test_an_exhausted_first_drive_is_warned_and_teaches_nothing():
    trip = Trip()
    assert trip.spend(900, 60, weave=0.65).level == "moderate"
    assert trip.monitor.baseline() is None
    night = Trip(hour=NIGHT)
    night.spend(900, 60, weave=0.3)
    assert night.monitor.baseline() is None


def test_six_tired_short_drives_do_not_become_usual():
    baseline = stored()
    for _ in range(6):
        trip = Trip(baseline)
        trip.spend(420, 66, weave=0.33)
        baseline = trip.monitor.baseline()
    assert baseline == stored()


def test_a_driver_who_says_they_are_awake_teaches_a_new_usual():
    van = Trip()
    assert van.spend(600, weave=0.7).level == "moderate"
    van.monitor.rate(van.t, 3)
    assert (van.spend(1, weave=0.7).level, van.usual_weave) == ("alert", 0.7)
    medicine = Trip(stored())
    medicine.monitor.rate(medicine.t, 4)
    medicine.spend(600, 61)
    assert medicine.usual_bpm == 68


def test_saying_so_late_in_a_drive_or_without_conviction_hides_nothing():
    for seconds, kss in ((1801, 3), (600, 5)):
        van = Trip().having_driven((seconds - 100) / 3600)
        van.spend(100, weave=0.7)
        van.monitor.rate(van.t, kss)
        assert van.spend(1, weave=0.7).level == "moderate"


@pytest.mark.parametrize("bpm", [0.0, -5.0, 1e300])
def test_an_absurd_stored_baseline_is_bounded(bpm):
    assert 0 <= Trip(stored(bpm)).spend(100, 70).physio <= 1


def test_restarts_do_not_count_a_drive_twice():
    trip = Trip(stored())
    trip.spend(900, 71)
    for _ in range(3):
        trip = trip.restart(60)
        trip.spend(600, 71)
    assert trip.usual_bpm == 74


@pytest.mark.parametrize(("kss", "kept"), [(5, True), (6, False)])
def test_a_rating_of_five_says_nothing_of_the_baseline(kss, kept):
    trip = Trip().having_driven(0.4)
    trip.spend(360, 70)
    trip.monitor.rate(trip.t, kss)
    assert bool(trip.monitor.baseline().usual) == kept


@pytest.mark.parametrize(("hours", "kept"), [(2.6, True), (2.8, False)])
def test_a_baseline_is_kept_only_from_the_first_hours_at_the_wheel(hours, kept):
    trip = Trip().having_driven(hours)
    trip.spend(90, weave=0.3)
    assert (trip.monitor.baseline() is not None) == kept


def test_a_tired_heart_keeps_the_driving_out_of_the_baseline():
    heart_alone = FatigueModel(
        name="slowing", indicators=(min_max("heart_rate_change", 1, alert=0, tired=-0.2),)
    )
    trip = Trip(FatigueBaseline(usual={"heart_rate_bpm": 75}), heart_alone)
    trip.spend(70, 60)
    trip.spend(90, 60, weave=0.3)
    assert trip.monitor.baseline().usual == {"heart_rate_bpm": 75}
