import tracemalloc

import msgspec
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.dashboard import fleet as fleet_module
from monitor.dashboard.alerts import MOST_ALERTS
from monitor.dashboard.fleet import Fleet
from monitor.events import EVENT_TYPES, Beat, Ddfa, Vehicle, Waveform
from monitor.events.topics import topic
from tests.monitor.dashboard.messages import alert, fatigue, stamp, status, vitals


class Scene:
    """A fleet, and a clock that the test moves."""

    def __init__(self):
        self.fleet = Fleet()
        self.now = 1000.0

    def hear(self, *events, vehicle="van", retained=False):
        for event in events:
            self.raw(event.type, msgspec.json.encode(event), vehicle, retained)

    def raw(self, leaf, payload, vehicle="van", retained=False):
        self.fleet.receive(topic(vehicle, leaf), payload, retained, self.now)

    def drive(self, seconds, level="alert", vehicle="van", **fields):
        for t in seconds:
            self.now += 1
            self.hear(vitals(t, **fields), fatigue(t, level, **fields), vehicle=vehicle)

    @property
    def van(self):
        return self.fleet.vehicles["van"]

    @property
    def shown(self):
        summary = self.van.summary(self.now)
        return summary.presence, summary.level

    @property
    def standing(self):
        return [entry["id"] for entry in self.van.detail(self.now)["alerts"] if entry["standing"]]

    @property
    def history(self):
        return self.van.trip.history.read(self.van.trip.t)


@pytest.fixture
def scene():
    return Scene()


def test_a_retained_level_is_never_shown_as_live(scene):
    scene.raw("online", b"true", retained=True)
    scene.hear(fatigue(500, "severe"), retained=True)
    assert scene.shown == ("stale", None)
    assert scene.van.summary(scene.now).last_level == "severe"
    assert scene.van.detail(scene.now)["now"] == {}


def test_nor_is_one_that_a_bridge_passes_on_without_the_retained_flag(scene):
    scene.hear(fatigue(500), fatigue(500), fatigue(500))
    assert scene.shown == ("stale", None)


def test_silence_takes_the_level_away_and_data_brings_it_back(scene):
    scene.drive(range(5))
    assert scene.shown == ("live", "alert")
    scene.now += 4
    assert scene.shown == ("stale", None)
    assert scene.van.summary(scene.now).silent_s == 4
    scene.drive(range(9, 11), "mild")
    assert scene.shown == ("live", "mild")


def test_the_last_will_shows_at_once_and_a_straggler_does_not_undo_it(scene):
    scene.drive(range(5))
    scene.raw("online", b"false")
    scene.hear(fatigue(5))
    assert scene.shown == ("offline", None)


def test_an_old_sessions_last_will_does_not_hide_a_vehicle_that_is_talking(scene):
    scene.raw("online", b"false")
    scene.drive(range(2), "severe")
    assert scene.shown == ("live", "severe")


def test_a_heart_rate_that_stopped_coming_is_not_shown_beside_a_live_level(scene):
    scene.drive(range(3))
    assert scene.van.summary(scene.now).hr_bpm == 60
    scene.hear(*(fatigue(t) for t in range(3, 10)))
    assert scene.van.summary(scene.now).hr_bpm is None


def test_old_messages_and_stragglers_of_another_trip_change_nothing(scene):
    scene.drive(range(100, 120), "severe")
    before = scene.history
    scene.hear(*(fatigue(t) for t in range(10, 20)), fatigue(9000, trip="older"))
    assert scene.shown == ("live", "severe")
    assert scene.history == before


def test_a_sequence_number_from_the_future_is_soon_overruled(scene):
    scene.drive(range(10))
    scene.hear(fatigue(9e8, seq=10**18))
    scene.drive(range(10, 16), "moderate")
    assert scene.shown == ("live", "moderate")
    assert scene.history["fatigue"]["t"] == [0, 5, 10, 15]


def test_a_new_trip_starts_time_history_and_alerts_afresh(scene):
    scene.drive(range(100, 120), "severe")
    scene.hear(alert(119, "1"))
    scene.drive(range(1, 3), trip="trip-2")
    assert scene.shown == ("live", "alert")
    assert scene.history["fatigue"]["score"] == [0.125]
    assert scene.standing == []


def test_the_worst_come_first(scene):
    scene.drive(range(2), vehicle="quiet")
    scene.now += 60
    scene.raw("online", b"false", "parked")
    for level in ("alert", "severe", None, "mild", "moderate"):
        scene.hear(fatigue(1, level), fatigue(2, level), vehicle=level or "blind")
    names = [summary.name for summary in scene.fleet.summaries(scene.now)]
    assert names == ["severe", "moderate", "quiet", "mild", "blind", "alert", "parked"]


def test_deleting_the_retained_online_message_forgets_the_vehicle(scene):
    scene.drive(range(2))
    scene.raw("online", b"")
    scene.raw("fatigue", b"")
    assert scene.fleet.vehicles == {}


@given(st.permutations(range(5)))
def test_the_same_alerts_stand_in_whatever_order_they_arrive(order):
    story = [
        alert(10, "1", "mild"),
        alert(20, "2", "moderate"),
        alert(20, "2", "moderate"),
        alert(30, "3", subject="heart", kind="sensor"),
        alert(40, "3", subject="heart", kind="sensor", state="cleared"),
    ]
    scene = Scene()
    scene.drive(range(2))
    scene.hear(*(story[index] for index in order))
    assert scene.standing == ["2"]
    assert len(scene.van.detail(scene.now)["alerts"]) == 3


def test_the_status_makes_up_for_alerts_that_were_missed(scene):
    def standing_at(t, *alerts):
        bare = [msgspec.structs.replace(a, trip=msgspec.UNSET, seq=msgspec.UNSET) for a in alerts]
        return status(t, alerts=bare)

    scene.hear(standing_at(11, alert(10, "1")), retained=True)
    scene.drive(range(20, 22))
    assert (scene.standing, scene.van.alerts.sounding(scene.now)) == (["1"], [])
    scene.hear(standing_at(31, second := alert(30, "2")), second)
    assert (scene.standing, scene.van.alerts.sounding(scene.now)) == (["2"], [second])
    scene.hear(alert(50, "3", subject="heart"), standing_at(40))
    assert scene.standing == ["3"]


def test_a_late_alert_is_listed_and_only_a_fresh_one_sounds(scene):
    scene.drive(range(2))
    scene.hear(alert(1, "late", late=True))
    assert (scene.standing, scene.van.alerts.sounding(scene.now)) == (["late"], [])
    scene.hear(fresh := alert(2, "fresh"))
    assert scene.van.alerts.sounding(scene.now) == [fresh]
    assert scene.van.alerts.sounding(scene.now + 60) == []


def test_a_flood_of_alerts_does_not_push_out_one_that_stands(scene):
    scene.drive(range(2))
    scene.hear(alert(1, "tired"), *(alert(t, str(t), subject="heart") for t in range(2, 500)))
    assert scene.standing == ["499", "tired"]
    assert len(scene.van.detail(scene.now)["alerts"]) == MOST_ALERTS


@pytest.mark.parametrize(
    "payload",
    [
        b"{",
        b"[]",
        b"\xff\xfe",
        b'{"x":' + b"[" * 15_000,
        msgspec.json.encode(vitals(9)),
        msgspec.json.encode(fatigue(-1, seq=9)),
        msgspec.json.encode(fatigue(1e300, seq=9)),
        msgspec.json.encode(fatigue(9, score=7.0)),
        msgspec.json.encode(fatigue(9, reasons=["x" * 20_000])),
        msgspec.json.encode(fatigue(9, reasons=["?"])).replace(b"?", b"\xff"),
    ],
    ids=range(10),
)
def test_a_bad_message_is_counted_and_changes_nothing(scene, payload):
    scene.drive(range(2), "severe")
    scene.raw("fatigue", payload)
    scene.raw("fatigue", payload, "stranger")
    assert scene.shown == ("live", "severe")
    assert (list(scene.fleet.vehicles), scene.fleet.ignored) == (["van"], 2)


def test_a_vehicle_cannot_be_spoken_for_under_another_spelling(scene):
    scene.drive(range(2), "severe")
    scene.fleet.receive("wakeful/%76an/online", b"false", False, scene.now)
    assert scene.shown == ("live", "severe")


@given(st.text(), st.sampled_from([*EVENT_TYPES, "online", "command"]), st.binary())
def test_no_topic_or_payload_raises(name, leaf, payload):
    fleet = Fleet()
    fleet.receive(f"wakeful/{name}/{leaf}", payload, False, 0.0)
    assert all(summary.level is None for summary in fleet.summaries(0.0))


def test_made_up_vehicles_cannot_crowd_out_a_live_one(scene, monkeypatch):
    monkeypatch.setattr(fleet_module, "MOST_VEHICLES", 20)
    scene.drive(range(2), "severe")
    for number in range(100):
        scene.hear(fatigue(1), vehicle=f"ghost-{number}")
    assert len(scene.fleet.vehicles) == 20
    assert scene.shown == ("live", "severe")


def test_history_keeps_gaps_as_gaps_and_the_peaks_of_acceleration(scene):
    scene.drive([*range(10), *range(20, 25)])
    for t, accel in enumerate([0.5, -3.0, None, 1.0, 0.1, 0.2]):
        car = {"speed_mps": 1.0, "steering_rad": None, "context": None}
        scene.hear(Vehicle(accel_mps2=accel, **car | stamp(t, {})))
    assert scene.history["vitals"] == {"t": [0, 5, 10, 15, 20], "hr_bpm": [60, 60, None, None, 60]}
    assert scene.history["vehicle"]["accel_mps2"] == [3.0, 0.2, None, None, None]


def test_twelve_hours_take_no_more_memory_than_one(scene):
    def drive(seconds):
        for t in seconds[::5]:
            scene.drive([t])
            scene.hear(
                Beat(rr_ms=1000.0, ok=True, delay_ms=50.0, **stamp(t, {})),
                Waveform(start_t=t - 1, rate_hz=4, ecg_mv=[0.1] * 4, **stamp(t, {})),
                Ddfa(scales=[10, 5], alpha=[None, t / 1e5], **stamp(t, {})),
                *([alert(t, str(t))] if t % 60 == 0 else []),
            )
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        after_one, after_twelve = drive(range(3600)), drive(range(3600, 12 * 3600))
    finally:
        tracemalloc.stop()
    assert after_twelve - after_one < 20_000
    ddfa = scene.history["ddfa"]
    assert (ddfa["t"][0], ddfa["alpha"][0][0], ddfa["alpha"][1][0]) == (11 * 3600, 0.396, None)


def test_an_emergency_heads_the_fleet_even_after_its_vehicle_falls_silent(scene):
    def order():
        return [(row.name, row.condition) for row in scene.fleet.summaries(scene.now)]

    scene.drive(range(3))
    scene.hear(alert(3, "1", "severe", kind="emergency", subject="rhythm"))
    scene.raw("online", b"false")
    scene.drive(range(3), "mild", vehicle="bus")
    scene.hear(alert(3, "1", "severe"), vehicle="bus")
    assert order() == [("van", "emergency"), ("bus", "severe")]
    scene.hear(alert(4, "1", "severe", kind="emergency", subject="rhythm", state="cleared"))
    assert order() == [("bus", "severe"), ("van", "offline")]


def test_so_does_that_of_a_vehicle_that_publishes_only_alerts(scene):
    scene.hear(alert(3, "1", "severe", kind="emergency", subject="rhythm"))
    assert scene.van.summary(scene.now).condition == "emergency"
