from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.common.clock import Moment
from monitor.events.commands import Slept
from monitor.fusion.fatigue.sleep import SleepDiary
from monitor.settings.engine import DriverSettings

MONDAY = datetime.fromisoformat("2026-03-02T00:00+01:00")


def moment(time):
    return Moment(time.timestamp(), time.utcoffset().total_seconds())


class Drive:
    """Hours count from Monday's midnight, so 26 is 02:00 on Tuesday."""

    def __init__(self, start_h, after=None, **driver):
        self.diary = SleepDiary(DriverSettings(**driver), after and after.diary.memory)
        self.start_h = start_h
        self.at(start_h)

    def at(self, hour, driving=True, wrong_by_h=0):
        now = moment(MONDAY + timedelta(hours=hour + wrong_by_h))
        self.now = self.diary.tick(3600 * (hour - self.start_h), now, driving)
        return self

    def until(self, hour):
        last = self.diary.memory.seen_h - MONDAY.timestamp() / 3600
        while (last := last + 0.5) < hour:
            self.at(last)
        return self.at(hour)

    def says(self, hour, **slept):
        self.diary.report(3600 * (hour - self.start_h), Slept(**slept))
        return self.at(hour)

    @property
    def kss(self):
        return pytest.approx(self.now.expected_kss, abs=0.006)

    @property
    def awake_h(self):
        return round(self.now.awake_h, 2)


@pytest.mark.parametrize(("hour", "kss"), [(10, 3.49), (15, 3.20), (20, 3.83), (23, 5.67)])
def test_a_usual_day(hour, kss):
    assert Drive(hour).kss == kss


@pytest.mark.parametrize(("hour", "kss"), [(26, 7.37), (28, 7.78), (30, 7.67)])
def test_staying_up_by_driving_on_or_by_saying_so(hour, kss):
    assert Drive(22).until(hour).kss == kss
    assert Drive(hour, awake_since="07:00").kss == kss


@pytest.mark.parametrize(("hour", "kss"), [(8, 5.11), (15, 4.42), (23, 6.59)])
def test_a_short_night(hour, kss):
    assert Drive(hour).says(hour, hours=4, until="06:00").kss == kss


def test_a_drive_begun_early_in_the_night_stayed_up_and_one_begun_late_rose_early():
    assert (Drive(26).kss, Drive(26.9).awake_h) == (7.37, 19.9)
    early = Drive(28)
    assert early.awake_h == 0
    assert early.until(34).now.expected_kss > Drive(34).now.expected_kss + 0.3


def test_the_gap_since_the_last_trip_bounds_the_sleep():
    night = Drive(22).until(27)
    assert Drive(28, after=night).kss == 7.78
    assert Drive(30.9, after=night).awake_h == 23.9
    assert Drive(33, after=night).awake_h == 0
    assert Drive(40, after=night).awake_h == 5
    assert Drive(24 * 9 + 10, after=night).kss == 3.49


def test_a_night_spent_parked_with_the_monitor_on_is_slept():
    drive = Drive(21).until(22)
    for hour in range(23, 34):
        drive.at(hour, driving=False)
    assert drive.at(34).kss == 3.49


def test_awake_since_holds_through_a_fuel_stop_and_is_read_anew_the_next_day():
    night = Drive(29, awake_since="07:00").until(31.5)
    assert Drive(31.6, after=night, awake_since="07:00").awake_h == 24.6
    assert Drive(24 * 2 + 10, after=night, awake_since="07:00").kss == 3.49


def test_waking_early_cuts_the_night_short_and_waking_late_does_not():
    assert Drive(10, awake_since="04:00").kss == Drive(10).says(10, hours=5, until="04:00").now[0]
    assert Drive(10, awake_since="04:00").now.expected_kss > 4
    assert Drive(15, awake_since="11:00").now.expected_kss < 3.2


def test_a_night_worker_is_less_sleepy_at_night_but_still_has_a_body_clock():
    worker = Drive(22, sleep="08:00-16:00").until(28)
    assert worker.awake_h == 12
    assert 6 < worker.now.expected_kss < 7


def test_a_nap_helps_and_is_no_night():
    napped = Drive(22).until(27).says(27, hours=0.5)
    assert 7.0 < napped.now.expected_kss < Drive(22).until(27).now.expected_kss - 0.15


def test_hours_alone_replace_the_last_night_and_can_be_corrected():
    short = Drive(10).says(10, hours=5)
    assert (short.awake_h, short.kss) == (3, Drive(10).says(10, hours=5, until="07:00").now[0])
    assert short.says(10, hours=8).kss == 3.49
    assert Drive(10).says(10, hours=0).awake_h == 27
    assert Drive(5).says(5, hours=6).awake_h == 0
    assert Drive(26).says(26, hours=8).kss == 7.37


def test_short_nights_add_up():
    first = Drive(10).says(10, hours=4)
    second = Drive(34, after=first).says(34, hours=4)
    assert second.now.expected_kss > first.now.expected_kss + 0.1


def test_a_report_waits_for_the_clock_and_outlives_a_wrong_one():
    diary = SleepDiary(DriverSettings(), None)
    assert diary.tick(0, None, True) is None
    diary.report(0, Slept(hours=4, until="06:00"))
    diary.tick(1, moment(MONDAY - timedelta(days=40, hours=3)), True)
    right = diary.tick(2, moment(MONDAY + timedelta(hours=8)), True)
    assert right.expected_kss == pytest.approx(5.11, abs=0.006)


@pytest.mark.parametrize("wrong_by_h", [-11, 11, 24 * 400])
def test_a_clock_that_jumps_is_not_time_awake(wrong_by_h):
    drive = Drive(10 + wrong_by_h)
    assert drive.at(10 + wrong_by_h, wrong_by_h=-wrong_by_h).kss == 3.49


def test_summer_time_moves_the_clock_and_not_the_hours_awake():
    start = datetime(2026, 3, 28, 22, tzinfo=ZoneInfo("Europe/Berlin"))
    diary = SleepDiary(DriverSettings(), None)
    for hour in range(6):
        now = datetime.fromtimestamp(start.timestamp() + 3600 * hour, start.tzinfo)
        last = diary.tick(3600 * hour, moment(now), True)
    assert (now.hour, round(last.awake_h, 3)) == (4, 20)


TIMES = st.builds("{}:{:02}".format, st.integers(0, 23), st.integers(0, 59))


@given(
    st.builds("{}-{}".format, TIMES, TIMES),
    st.none() | TIMES,
    st.lists(st.tuples(st.floats(0, 30), st.floats(0, 16), st.none() | TIMES), max_size=4),
)
def test_any_hours_and_reports_stay_on_the_scale(sleep, awake_since, reports):
    drive, hour = Drive(12, sleep=sleep, awake_since=awake_since), 12
    for later_h, hours, until in reports:
        hour += later_h
        assert 1 <= drive.says(hour, hours=hours, until=until).now.expected_kss <= 9
        assert 0 <= drive.awake_h < 200
