"""Whole drives through the whole engine."""

from datetime import datetime, timedelta

import pytest
from msgspec import structs

from drivers.chunk import CHANNELS, Batch, clock_chunks
from monitor.engine import Engine, NewDriver, Setup
from monitor.events import Alert, Fatigue
from monitor.events.fatigue import FATIGUE_LEVELS
from monitor.settings.engine import DriverSettings
from replay.player import merge
from replay.readers import open_recording
from replay.simulator import Leg, Scenario, simulate
from tests.support import shared_data

SEED = 2
RESTED = Leg("motorway", 11)
EXHAUSTED = (RESTED, Leg("motorway", 3, 1.0), Leg("motorway", 6, 1.0))  # twenty minutes


class Story:
    def __init__(self, events):
        self.events = list(events)

    def alerts(self, since=0, until=999, kind="fatigue"):
        return [alert for alert in self._between(Alert, since, until) if alert.kind == kind]

    def seen(self, field, since=0, until=999):
        return [getattr(event, field) for event in self._between(Fatigue, since, until)]

    def _between(self, kind, since, until):
        return [e for e in self.events if isinstance(e, kind) and since < e.t / 60 <= until]


def batches(scenario, seed=SEED, kit=CHANNELS, clock=None, **options):
    scenario = scenario if isinstance(scenario, str) else Scenario(scenario)
    if clock:
        yield Batch(clock_chunks(0, datetime.fromisoformat(clock)), 0)
    for batch in simulate(scenario, seed, **{"heart": "rr"} | options).recording().batches():
        yield Batch([chunk for chunk in batch.chunks if chunk.channel in kit], batch.until)


def play(scenario, **options):
    return Story(Engine().run(batches(scenario, **options)))


def test_a_slow_drift_into_sleep_passes_through_every_level():
    story = play("tiring")
    levels = story.seen("level", since=12)
    assert [level for level in dict.fromkeys(levels) if level] == list(FATIGUE_LEVELS)
    first, *_, last = story.alerts()
    assert first.level == "moderate"
    assert 24 < first.t / 60 < 42  # the truth turns mild at 24.5 minutes, and severe at 41.5
    assert (last.level, last.state) == ("severe", "raised")


@pytest.mark.parametrize(
    ("kit", "worst"),
    [
        ({"rr"}, "moderate"),
        ({"speed", "gyro_x", "gyro_y", "gyro_z"}, "severe"),
        ({"speed", "yaw_rate"}, "severe"),
        ({"speed", "steering"}, "severe"),
        ({"speed", "accel_y"}, "severe"),
        ({"speed", "lane_offset"}, "severe"),
    ],
)
def test_each_witness_warns_by_itself(kit, worst):
    story = play(EXHAUSTED, seed=1, kit=kit)
    assert set(story.seen("state", since=8)) == {"degraded"}
    assert story.alerts(until=11) == []
    assert max(story.alerts(), key=lambda alert: alert.level_code).level == worst


def test_at_night_a_strap_and_a_speed_reach_severe_after_one_advice():
    story = play(EXHAUSTED, seed=3, kit={"rr", "speed"}, clock="2026-03-03T02:00")
    advice, *warnings = story.alerts()
    assert (advice.subject, advice.level) == ("break", "mild")
    assert {alert.subject for alert in warnings if alert.state == "raised"} == {"fatigue"}
    assert warnings[0].t > 11 * 60
    assert warnings[-1].level == "severe"
    assert story.seen("expected_kss")[0] == 7.37


def test_a_calm_heart_does_not_veto_exhausted_steering():
    calm = batches((Leg("motorway", 20),), kit={"rr"})
    both = (
        Batch([*heart.chunks, *car.chunks], car.until)
        for heart, car in zip(calm, batches(EXHAUSTED, heart=None), strict=True)
    )
    story = Story(Engine().run(both))
    assert max(story.seen("physio", since=12)) < 0.25
    assert story.alerts()[-1].level == "severe"


def test_bends_lane_changes_gusts_and_brisk_driving_are_not_sleepiness():
    legs = (Leg("town", 2), Leg("motorway", 8), Leg("brisk", 15), Leg("winding", 3), RESTED)
    story = play(legs, heart=None, kit={"speed", "gyro_x", "gyro_y", "gyro_z"})
    assert set(story.seen("level")) == {None, "alert"}
    assert story.seen("level", 10, 25).count("alert") > 800


def test_a_red_light_is_quiet_and_the_alert_goes_on_after_it():
    story = play((*EXHAUSTED, Leg("parked", 2, 1.0), Leg("motorway", 3, 1.0)))
    assert story.alerts(until=20)[-1].level == "severe"
    assert set(story.seen("state", 20.5, 22)) == {"paused"}
    assert story.alerts(20.5, 22) == []
    assert {alert.state for alert in story.alerts(since=22)} == {"raised"}


@pytest.mark.parametrize(
    ("road", "reason"), [("jam", "jam"), ("winding", "bends"), ("autosteer", "steers itself")]
)
def test_driving_is_not_judged_where_it_means_nothing(road, reason):
    story = play((RESTED, Leg(road, 12), Leg("motorway", 5)))
    assert story.alerts() == []
    assert set(story.seen("behaviour", 18, 23)) == {None}
    assert any(reason in text for reasons in story.seen("reasons", 18, 23) for text in reasons)
    assert story.seen("behaviour")[-1] is not None


def test_a_strap_that_falls_off_during_an_alert_is_not_a_recovery():
    story = play("strap-off", heart="ecg")
    assert story.alerts(until=25)[-1].level == "severe"
    assert {(a.level, a.state) for a in story.alerts(since=25)} == {("severe", "raised")}
    assert set(story.seen("physio", 25.2, 33)) == {None}
    lost, back = story.alerts(kind="sensor")
    assert (lost.t, back.t) == (pytest.approx(25.5 * 60, abs=10), pytest.approx(33.3 * 60, abs=15))


def test_a_real_break_ends_the_alert_and_eases_the_level():
    story = play("break")
    *_, last = story.alerts()
    assert (last.level, last.cause) == ("severe", "stopped")
    assert set(story.seen("level", since=38)) <= {None, "alert", "mild"}


def test_a_new_driver_with_a_slower_heart_is_not_the_old_one_asleep():
    engine = Engine()
    events = list(engine.run(batches(EXHAUSTED)))
    events += engine.notify(NewDriver(driver=DriverSettings(name="relief")))
    for batch in batches((Leg("motorway", 15),), seed=0):
        chunks = [chunk.shifted(1200) for chunk in batch.chunks]
        events += engine.feed(Batch(chunks, batch.until + 1200))
    story = Story(events)
    assert story.alerts()[-1].cause == "driver_changed"
    assert set(story.seen("physio", 20, 24)) == {None}
    assert story.seen("level")[-1] == "alert"


def test_yesterdays_baseline_warns_a_driver_who_sets_out_tired():
    yesterday = Engine()
    list(yesterday.run(batches((RESTED,))))
    tired = (Leg("motorway", 0.1, 1.0), Leg("motorway", 15, 1.0))
    today = Engine(structs.replace(Setup.load(), baseline=yesterday.baseline()))
    story = Story(today.run(batches(tired)))
    assert story.alerts()[0].t < 240
    assert story.alerts()[-1].state == "raised"


def replayed(name, start, duration, clock):
    engine = Engine(structs.replace(Setup.load(), start=start))
    at_zero = datetime.fromisoformat(clock) - timedelta(seconds=start)
    recordings = [open_recording(shared_data(name))]
    return Story(engine.run(merge(recordings, start, duration, 60, at_zero)))


def test_a_real_heart_that_calms_from_town_to_motorway_is_not_warned_by_day():
    story = replayed("drivedb/drive06", 1000, 2890, "2026-03-02T14:00")
    assert story.seen("level").count("alert") > 2000
    assert story.alerts() == []


def test_a_real_heart_is_warned_at_night_as_it_falls_asleep():
    story = replayed("slpdb-rr/slp14.rr.csv.gz", 180, 900, "2026-03-03T02:00")
    (first, *_) = [alert for alert in story.alerts() if alert.subject == "fatigue"]
    assert 8 < first.t / 60 < 18  # stage 1 begins at 8 minutes
    assert first.message.endswith("Awake for 19 hours.")
