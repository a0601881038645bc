from monitor.fusion.fatigue.wheel import WheelMemory, WheelTime

HOUR = WheelMemory(driving_s=3600)


def drive(wheel, seconds, tired=False):
    """The seconds in which the time before a restart was dropped."""
    dropped = []
    for second in range(1, seconds + 1):
        wheel.drive()
        dropped += [second] * wheel.gap_proves_long(tired)
    return dropped


def test_a_new_drive_starts_from_nothing():
    wheel = WheelTime(900)
    assert (wheel.driving_s, wheel.stopped_s, wheel.break_left, wheel.in_doubt) == (0, 0, 1, False)
    assert (drive(wheel, 1000), wheel.driving_s) == ([], 1000)


def test_a_gap_and_the_stops_on_both_sides_of_it_make_one_break():
    wheel = WheelTime(900, WheelMemory(driving_s=3600, stopped_s=300))
    wheel.gap_was(300)
    wheel.stand(299)
    assert (wheel.driving_s, wheel.in_doubt) == (3600, False)
    wheel.stand()
    assert (wheel.driving_s, wheel.break_left) == (0, 0)


def test_a_gap_told_on_the_move_counts_the_stop_before_it():
    wheel = WheelTime(900, WheelMemory(driving_s=3600, stopped_s=600))
    drive(wheel, 10)
    wheel.gap_was(300)
    assert (wheel.driving_s, wheel.stopped_s, wheel.memory().calm_s) == (10, 0, 0)


def test_an_unknown_gap_proves_long_once_after_fifteen_calm_minutes_on_end():
    wheel = WheelTime(900, HOUR)
    assert drive(wheel, 899) + drive(wheel, 1, tired=True) == []
    assert drive(wheel, 2000) == [900]
    assert wheel.memory() == WheelMemory(driving_s=2900)


def test_short_trips_with_no_clock_do_not_add_up_for_ever():
    first = WheelTime(900, HOUR)
    drive(first, 600)
    second = WheelTime(900, first.memory())
    assert (drive(second, 300), second.driving_s) == ([300], 900)
