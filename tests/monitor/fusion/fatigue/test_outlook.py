import pytest

from monitor.fusion.fatigue.outlook import Forecaster, at_the_wheel, likely_kss
from monitor.fusion.fatigue.sleep import Sleepiness

MORNING = Sleepiness(expected_kss=3.5, awake_h=3, body_clock=-0.3)
SAID = "You said that you are sleepy"


def test_likely_kss_adds_the_wheel_and_the_offset_and_needs_something_to_go_by():
    assert likely_kss(5.0, 2.0, -0.5) == 5.94
    assert likely_kss(3.2, 0.0) == 3.2
    assert (likely_kss(None, 0.0, 0.5), likely_kss(None, 0.75)) == (None, 4.04)


@pytest.mark.parametrize(
    ("sleepiness", "driving_h", "offset", "reason"),
    [
        (Sleepiness(5.0, 13.0, -3.0), 2.0, 1.4, "Awake for 13 hours"),
        (Sleepiness(5.0, 12.9, -2.3), 0.0, 0.0, "A sleepy time of night"),
        (Sleepiness(5.0, 2.0, -2.1), 0.0, 0.0, "Short of sleep"),
        (Sleepiness(5.0, 13.0, 0.0), 2.6, 1.8, "2.5 hours without a break"),
        (Sleepiness(4.5, 13.0, 0.0), 1.9, 0.0, "A long time at the wheel"),
        (Sleepiness(5.0, 13.0, 0.0), 2.0, 1.6, "You often say that you are sleepy"),
        (None, 0.0, 0.0, "A long time at the wheel"),
    ],
)
def test_the_reason_is_what_adds_most(sleepiness, driving_h, offset, reason):
    assert Forecaster(offset).tick(0, sleepiness, driving_h).reason == reason


def test_a_drive_is_mentioned_from_two_hours():
    assert (at_the_wheel(1.99), at_the_wheel(2.0)) == (None, "2 hours without a break")


@pytest.mark.parametrize(("apart_s", "offset"), [(239, 0.412), (240, 0.742)])
def test_each_rating_moves_the_offset_unless_it_corrects_the_last(apart_s, offset):
    forecaster = Forecaster(0.0)
    forecaster.tick(0, MORNING, 2.0)
    forecaster.rate(0, 7)
    forecaster.rate(apart_s, 7)
    assert forecaster.offset == offset


def test_the_offset_is_bounded_both_ways():
    assert (Forecaster(-9).offset, Forecaster(9).offset) == (-2, 2)
    forecaster = Forecaster(-1.9)
    forecaster.tick(0, Sleepiness(8.0, 20, -3), 0)
    forecaster.rate(0, 1)
    assert forecaster.offset == -2


def rated(kss, offset=0.0):
    """Before the first second, so that the offset stays as it is."""
    forecaster = Forecaster(offset)
    forecaster.rate(100, kss)
    return forecaster


def test_only_a_sleepy_rating_above_the_model_stands_in_for_it():
    assert rated(6).tick(100, MORNING, 0) == (6, SAID)
    assert rated(5).tick(100, MORNING, 0).likely_kss == 3.5
    assert rated(6, offset=2.0).tick(100, MORNING, 1).likely_kss == 6.22
    assert rated(6, offset=2.0).tick(100, Sleepiness(4.0, 3, 0), 0).reason != SAID


def test_a_rating_lasts_an_hour_or_until_a_rest_that_follows_it():
    assert [rated(8).tick(t, MORNING, 0).likely_kss for t in (3699, 3700)] == [8, 3.5]
    for rest_t, likely in ((99, 8), (100, 3.5)):
        forecaster = rated(8)
        forecaster.rested(rest_t)
        assert forecaster.tick(200, MORNING, 0).likely_kss == likely
