"""The baseline's bounds, on measures given directly."""

import pytest

from monitor.fusion.fatigue.baseline import Calibration, CalibrationMemory

RATE, LAPSES = "heart_rate_bpm", "lapses_per_min"


def calibration(**stored):
    return Calibration(3, CalibrationMemory(stored=stored))


def feed(calibration, seconds, town=False, rested=True, **measures):
    """The last departure."""
    for _ in range(seconds):
        departures = calibration.departures(measures, "urban" if town else "cruising", rested)
    return pytest.approx(next(iter(departures.values()), None), abs=1e-4)


def test_a_count_departs_by_a_difference_and_is_doubted_until_it_is_measured():
    first, known = calibration(), calibration(lapses_per_min=0.2)
    assert (feed(first, 89, lapses_per_min=0.1), feed(first, 1, lapses_per_min=0.1)) == (-0.6, 0)
    assert feed(first, 1, lapses_per_min=1.5) == 1.4
    assert feed(known, 1, lapses_per_min=1.0) == 0.55


@pytest.mark.parametrize(("today", "usual"), [(0.0, 0.25), (0.6, 0.6), (2.0, 0.75)])
def test_a_stored_count_bounds_todays_both_ways(today, usual):
    assert feed(calibration(lapses_per_min=0.5), 90, lapses_per_min=today) == today - usual


@pytest.mark.parametrize(("today", "usual", "kept"), [(90, 80 / 0.93, 81.505), (70, 74.4, 80)])
def test_a_stored_rate_bounds_todays_both_ways(today, usual, kept):
    drive = calibration(heart_rate_bpm=80)
    assert feed(drive, 3, heart_rate_bpm=today) == today / usual - 1
    assert drive.to_store()[RATE] == pytest.approx(kept, abs=0.001)


def test_a_stored_figure_does_not_let_todays_fall_below_what_rested_drivers_show():
    assert feed(calibration(weaving_lane_m=0.21), 90, weaving_lane_m=0.1) == -0.5
    assert feed(calibration(weaving_lane_m=0.125), 90, weaving_lane_m=0.1) == -0.2
    assert feed(calibration(heart_rate_bpm=86), 3, heart_rate_bpm=110) == 0.25


def test_a_first_rate_is_taken_for_arousal_if_it_is_very_high():
    drive = calibration()
    assert feed(drive, 2, heart_rate_bpm=110) == None  # noqa: E711 - it is an approx
    assert (feed(drive, 1, heart_rate_bpm=110), drive.to_store()) == (0.25, {RATE: 88})


@pytest.mark.parametrize("town", [True, False])
def test_the_first_kind_of_road_bounds_the_second_and_not_the_other_way(town):
    drive = calibration()
    assert not drive.knows("heart_rate_change")
    feed(drive, 6, town, heart_rate_bpm=80)
    assert (drive.knows("heart_rate_change"), drive.knows("driving_h")) == (True, False)
    assert feed(drive, 1, not town, heart_rate_bpm=60) == 60 / 74.4 - 1
    assert feed(drive, 6, not town, heart_rate_bpm=60) == 60 / 74.4 - 1
    assert feed(drive, 1, town, heart_rate_bpm=80) == 0
    again = Calibration(3, drive.memory())
    assert (feed(again, 1, town, heart_rate_bpm=60), again.memory()) == (-0.25, drive.memory())


def test_the_open_roads_figure_is_stored_and_the_towns_only_for_want_of_one():
    drive = calibration()
    feed(drive, 3, town=True, heart_rate_bpm=80)
    assert drive.to_store() == {RATE: 80}
    feed(drive, 3, heart_rate_bpm=76)
    assert drive.to_store() == {RATE: 76}


def test_a_second_look_is_taken_at_night_too_and_only_once():
    drive = calibration()
    feed(drive, 3, rested=False, heart_rate_bpm=80)
    assert feed(drive, 3, rested=False, heart_rate_bpm=76) == 0
    assert (feed(drive, 9, heart_rate_bpm=72), drive.to_store()) == (72 / 76 - 1, {})


def test_a_second_look_that_was_spoilt_is_not_taken_again():
    drive = calibration()
    feed(drive, 3, heart_rate_bpm=80)
    feed(drive, 3, rested=False, heart_rate_bpm=76)
    assert feed(Calibration(3, drive.memory()), 9, heart_rate_bpm=76) == -0.05


def test_the_drivers_word_survives_a_restart_and_lifts_the_bounds_only_so_far():
    drive = calibration()
    drive.vouch(rested=True)
    again = Calibration(3, drive.memory())
    assert (feed(again, 90, lapses_per_min=5.0), again.to_store()) == (2.2, {LAPSES: 2.8})
    assert feed(again, 3, heart_rate_bpm=1.0) == 1 / 8.75 - 1
