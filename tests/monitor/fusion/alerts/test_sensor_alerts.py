import pytest

from monitor.events.heart import EMERGENCY_RHYTHMS
from tests.monitor.fusion.alerts.cab import DRIVING, HEART, Cab, told

LOST, NOISY = {"signal": "lost"}, {"signal": "noisy"}
NO_STEERING = {"steering_rad": None, "weaving_source": None}
UNSTEERED = {"unsteered_s": 12.0}


def test_a_lost_heart_is_told_and_recalled_and_noise_takes_longer():
    cab = Cab()
    assert cab.spend(29, heart=LOST) + cab.spend(10) + cab.spend(119, heart=NOISY) == []
    alerts = cab.spend(500, heart=NOISY) + cab.spend(9) + cab.spend(500, heart=LOST)
    assert told(alerts) == [(159, "mild"), (1059, "mild")]
    assert {(alert.kind, alert.subject) for alert in alerts} == {("sensor", "heart")}
    assert alerts[0].message.startswith("The heart signal is unclear.")
    cab.acknowledge()
    assert cab.spend(4000, heart=LOST) + cab.spend(10) == []
    assert told(cab.spend(30, heart=LOST) + cab.spend(10)) == [(5207, "mild"), (5217, "resolved")]


@pytest.mark.parametrize(
    ("contact", "asks", "blames"), [(False, False, True), (None, True, True), (True, True, False)]
)
def test_a_heart_that_vanishes_is_put_down_to_the_strap_only_on_its_word(contact, asks, blames):
    (alert,) = Cab(heart_lost_s=5).spend(5, heart=LOST | {"contact": contact})
    assert ("are you well?" in alert.message, "the strap" in alert.message) == (asks, blames)


def test_a_strap_that_is_connected_and_not_worn_is_told_but_not_while_parked():
    cab = Cab()
    cab.source("streaming", "can")
    assert cab.spend(100, by=DRIVING, heart=None) == []
    cab.source("streaming")
    assert cab.stand(100, heart=None) == []
    (alert,) = cab.spend(100, by=DRIVING, heart=None)
    assert (alert.t, alert.message[:24]) == (230, "The heart sensor is off.")


def test_a_new_driver_is_expected_to_wear_the_strap_too():
    cab = Cab()
    cab.spend(40, heart=LOST)
    assert told(cab.policy.change_driver(40)) == [(40, "driver_changed")]
    assert told(cab.spend(100, heart=None), "heart") == [(70, "mild")]


@pytest.mark.parametrize("kind", ["polar", "lsl"])
def test_a_failed_source_sounds_at_once_and_its_silent_heart_does_not(kind):
    cab = Cab()
    assert cab.source("connecting", kind) + cab.spend(20, heart=LOST) == []
    (alert,) = cab.source("retrying", kind)
    assert (alert.t, alert.kind, alert.subject) == (20, "sensor", f"source:{kind}")
    assert alert.message == f"No data from {kind}. Check it at your next stop. Move it closer."
    assert cab.spend(100, heart=LOST) + cab.source("retrying", kind) == []
    assert told(cab.source("streaming", kind)) == [(120, "resolved")]
    assert told(cab.spend(30, heart=LOST)) == [(150, "mild")]


def test_a_failed_source_is_recalled_only_on_the_move():
    cab = Cab()
    assert cab.source("retrying", error=None)[0].message.endswith("next stop.")
    assert cab.stand(1000) + cab.source("retrying") == []
    assert told(cab.spend(1000)) == [(1001, "mild"), (1901, "mild")]


def test_a_fault_is_graver_while_the_driver_is_tired():
    cab = Cab()
    cab.spend(30, "moderate")
    alerts = cab.spend(30, "moderate", heart=LOST, car=NO_STEERING) + cab.source("retrying", "iio")
    assert told(alerts) == [(60, "moderate")] * 3
    assert told(cab.spend(900, "moderate"), "source:iio") == [(960, "moderate")]


@pytest.mark.parametrize("kind", ["can", "elm327", "iio", "gpsd"])
def test_a_failed_car_source_explains_the_car_but_does_not_hide_a_lost_heart(kind):
    cab = Cab()
    cab.spend(1)
    alerts = cab.source("retrying", kind) + cab.spend(200, heart=LOST, car=NO_STEERING)
    assert [alert.subject for alert in alerts] == [f"source:{kind}", "heart"]
    cab.source("streaming", kind)
    assert told(cab.spend(30, heart=LOST, car=NO_STEERING)) == [(231, "mild")]


@pytest.mark.parametrize(
    ("car", "after_s", "words"),
    [
        ({"steering_rad": None, "weaving_source": "accel_y"}, 30, "No steering signal."),
        ({"weaving_source": None}, 30, "No steering signal."),
        ({"speed_mps": None}, 120, "No speed signal."),
        ({"speed_mps": None, "unjudged": "stuck_speed"}, 30, "The speed is stuck at zero."),
        ({"speed_mps": None} | NO_STEERING, 30, "No signal from the car."),
    ],
)
def test_a_signal_that_the_car_gave_is_missed(car, after_s, words):
    cab = Cab()
    cab.source("retrying")
    assert cab.spend(1) + cab.spend(after_s - 1, car=car) + cab.spend(10) == []
    start = cab.t
    (alert,) = cab.spend(after_s - 1, car=car) + cab.spend(9) + cab.spend(200, car=car)
    assert (alert.t - start, alert.subject) == (after_s + 9, "vehicle")
    assert alert.message == f"{words} Check it at your next stop."
    assert told(cab.spend(10)) == [(cab.t, "resolved")]


def test_a_signal_that_the_car_never_gave_is_not_missed_and_dropouts_add_up():
    assert Cab().spend(200, car=NO_STEERING) == []
    cab = Cab()
    alerts = [a for _ in range(10) for a in cab.spend(5) + cab.spend(5, car=NO_STEERING)]
    assert told(alerts) == [(60, "mild")]


@pytest.mark.parametrize(
    "lost", [{"heart": LOST}, {"car": NO_STEERING}, {"heart": None, "car": None}]
)
def test_blindness_from_a_fault_is_told_soon_and_loud_and_then_alone(lost):
    cab = Cab()
    cab.spend(0 if None in lost.values() else 1)
    start = cab.t
    alerts = [a for a in cab.blind(1400, **lost) if a.t > start + 30]
    assert [(a.t - start, a.subject, a.level) for a in alerts] == [
        (t, "blind", "moderate") for t in (120, 720, 1320)
    ]
    assert alerts[0].message == "Tiredness is not being watched. A sensor has failed."
    cab.acknowledge()
    assert told(cab.blind(800, **lost)) == [(start + 2160, "moderate")]


def test_a_new_fault_is_told_during_blindness_and_a_source_makes_it_loud():
    cab = Cab()
    cab.source("retrying", "can")
    assert told(cab.blind(130) + cab.source("retrying")) == [(120, "moderate"), (130, "mild")]


@pytest.mark.parametrize("kit", [{"heart": None}, {"car": None}])
def test_a_road_that_the_kit_cannot_judge_gets_a_soft_and_rare_notice(kit):
    cab = Cab()
    alerts = cab.blind(1700, **kit)
    assert told(alerts) == [(840, "mild"), (1680, "mild")]
    assert (alerts[0].kind, alerts[0].message[:32]) == (
        "sensor",
        "Tiredness cannot be judged here.",
    )
    assert told(cab.spend(60, **kit)) == [(1760, "resolved")]
    assert told(cab.blind(900, **kit)) == [(2600, "mild")]


def test_glimpses_and_red_lights_do_not_put_the_notice_off():
    cab = Cab()
    cab.stand(100)
    alerts = cab.blind(1) + cab.spend(59) + cab.stand(179) + cab.blind(700)
    assert told(alerts) == [(999, "mild")]


@pytest.mark.parametrize(("stop_s", "again_s"), [(899, 1), (900, 840)])
def test_parking_ends_the_notice_and_a_break_starts_its_count_again(stop_s, again_s):
    cab = Cab()
    cab.blind(840)
    assert told(cab.stand(stop_s)) == [(1020, "stopped")]
    assert told(cab.blind(840)) == [(840 + stop_s + again_s, "mild")]


@pytest.mark.parametrize(("fault", "first_t", "second_t"), [(True, 120, 720), (False, 840, 1680)])
def test_blindness_that_comes_back_is_not_told_any_sooner(fault, first_t, second_t):
    cab = Cab()
    cab.source("retrying" if fault else "streaming")
    alerts = cab.blind(first_t) + cab.stand(180) + cab.blind(700)
    assert [t for t, what in told(alerts, "blind") if what != "stopped"] == [first_t, second_t]


def test_with_no_level_it_is_blind_whatever_the_sensors_say():
    assert told(Cab().spend(900, None)) == [(840, "mild")]


def test_a_tired_drivers_reminders_stand_in_for_the_notice():
    cab = Cab()
    cab.spend(30, "moderate")
    assert {alert.subject for alert in cab.blind(1000)} == {"fatigue"}


def test_calibration_is_no_reason_for_a_notice_unless_it_has_stalled():
    cab = Cab()
    cab.source("retrying")
    assert told(cab.blind(899, state="calibrating")) == [(840, "moderate")]


def test_a_mild_episode_has_no_reminders_so_blindness_is_still_told():
    cab = Cab(fatigue_from="mild")
    cab.spend(120, "mild", HEART)
    assert told(cab.blind(900)) == [(960, "mild")]


@pytest.mark.parametrize("rhythm", EMERGENCY_RHYTHMS)
def test_an_emergency_sounds_at_once_even_parked_and_cannot_be_snoozed(rhythm):
    cab = Cab()
    cab.snooze(60)
    (alert,) = cab.stand(1, heart={"rhythm": rhythm})
    assert (alert.kind, alert.subject, alert.level) == ("emergency", "rhythm", "severe")
    assert alert.message.endswith(". Stop now, and call emergency services if unwell.")
    assert cab.snooze(60) == []
    assert told(cab.spend(60, heart={"rhythm": rhythm})) == [(31, "severe"), (61, "severe")]
    cab.acknowledge()
    assert told(cab.spend(120, heart={"rhythm": rhythm})) == [(181, "severe")]
    assert told(cab.spend(100)) == [(211, "resolved")]


@pytest.mark.parametrize("rhythm", ["regular", "irregular", "invariant"])
def test_other_rhythms_raise_nothing(rhythm):
    assert Cab().spend(100, heart={"rhythm": rhythm}) == []


@pytest.mark.parametrize("after", [LOST, NOISY | {"hr_bpm": 70.0}, {"hr_bpm": None}])
def test_a_heart_that_goes_after_an_emergency_is_not_the_strap_and_not_a_recovery(after):
    cab = Cab()
    cab.spend(30, heart=LOST)
    first, replaced = cab.spend(1, heart={"rhythm": "chaotic"})
    assert (replaced.subject, replaced.cause) == ("heart", "replaced")
    alerts = cab.blind(1000, heart=after)
    assert told(alerts) == [(31 + 120 * n, "severe") for n in range(1, 9)]
    assert {alert.message for alert in alerts} == {first.message}
    cab.acknowledge()
    assert told(cab.spend(500, heart=LOST)) == [(1031 + 29 + 299 + 30, "mild")]


def test_a_heart_that_vanishes_while_nobody_steers_is_an_emergency():
    cab = Cab()
    cab.spend(10, car=UNSTEERED)
    alerts = cab.spend(40, heart=LOST, car=UNSTEERED)
    assert told(alerts) == [(15, "severe"), (45, "severe")]
    assert (alerts[0].kind, alerts[0].subject) == ("emergency", "unresponsive")
    assert alerts[0].message.startswith("No heart signal, and nobody steering.")
    assert told(cab.stand(130, heart=LOST)) == [(165, "severe")]
    assert told(cab.spend(100, heart=LOST)) == [(210, "resolved")]


def test_the_heart_coming_back_ends_it_too():
    cab = Cab()
    cab.spend(1), cab.spend(5, heart=LOST, car=UNSTEERED)
    assert told(cab.spend(100, car=UNSTEERED)) == [(36, "resolved")]


@pytest.mark.parametrize(
    ("heart", "car", "lost_s", "source", "emergency"),
    [
        (LOST, UNSTEERED, 119, "streaming", True),
        (LOST, UNSTEERED, 120, "streaming", False),
        (LOST, UNSTEERED, 5, "retrying", False),
        (LOST | {"contact": False}, UNSTEERED, 5, "streaming", False),
        (LOST | {"contact": True}, UNSTEERED, 5, "streaming", True),
        (NOISY, UNSTEERED, 5, "streaming", False),
        (LOST, {"unsteered_s": 11.0}, 5, "streaming", False),
        (LOST, {"unsteered_s": None}, 5, "streaming", False),
        (LOST, None, 5, "streaming", False),
    ],
)
def test_anything_less_is_a_sensor(heart, car, lost_s, source, emergency):
    cab = Cab()
    cab.spend(1), cab.source(source), cab.spend(lost_s, heart=heart)
    alerts = cab.spend(20, heart=heart, car=car)
    assert any(alert.kind == "emergency" for alert in alerts) == emergency
