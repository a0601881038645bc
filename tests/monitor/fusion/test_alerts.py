import pytest

from monitor.events import Fatigue, SourceStatus, Vitals
from monitor.events.fatigue import FATIGUE_LEVELS
from monitor.fusion.alerts import AlertPolicy
from monitor.fusion.alerts.table import PARKED_S
from monitor.settings.alerts import AlertSettings


class Cab:
    """Feeds a policy second by second."""

    def __init__(self, **settings):
        self.policy = AlertPolicy(AlertSettings(**settings), "trip-")
        self.t = 0

    def spend(self, seconds, level="alert", state="active", signal="good", excess=None, sides=2):
        alerts = []
        for _ in range(seconds):
            self.t += 1
            fatigue = Fatigue(
                t=self.t,
                level=level,
                level_code=level and FATIGUE_LEVELS.index(level),
                state=state,
                score=0.5,
                physio=0.5,
                behaviour=0.5 if sides == 2 and state != "degraded" else None,
                confidence=1,
                risk=None,
                reasons=["A reason"],
                calibration=1,
                limits=(0.25, 0.5, 0.75),
            )
            vitals = Vitals(t=self.t, hr_bpm=None, sdrr30_ms=None, signal=signal)
            alerts += self.policy.tick(self.t, fatigue, vitals, excess)
        return alerts

    def source(self, state, kind="polar"):
        status = SourceStatus(name=kind, kind=kind, state=state, error="Move it closer.")
        return self.policy.source_changed(self.t, status)


def told(alerts):
    return [(alert.t, alert.cause or alert.level) for alert in alerts]


def test_a_level_must_last_before_it_is_raised():
    cab = Cab()
    assert cab.spend(29, "moderate") + cab.spend(60) + cab.spend(9, "severe") + cab.spend(60) == []
    (alert,) = cab.spend(30, "moderate")
    assert (alert.id, alert.kind, alert.state) == ("trip-1", "fatigue", "raised")
    assert alert.message.endswith("Take a break soon. A reason.")


def test_flicker_adds_up_and_then_neither_clears_nor_repeats():
    cab = Cab()
    alerts = [a for _ in range(20) for a in cab.spend(8, "moderate") + cab.spend(2, "mild")]
    assert [alert.state for alert in alerts] == ["raised"]


def test_mild_sounds_only_when_asked_for_and_only_once():
    assert Cab().spend(3000, "mild") == []
    assert told(Cab(fatigue_from="mild").spend(3000, "mild")) == [(120, "mild")]


def test_an_episode_escalates_repeats_steps_down_and_clears():
    cab = Cab()
    assert told(cab.spend(400, "moderate")) == [(30, "moderate"), (330, "moderate")]
    assert told(cab.spend(100, "severe")) == [(410, "severe"), (470, "severe")]
    (easing,) = cab.spend(200, "moderate")
    (cleared,) = cab.spend(600)
    assert told([easing, cleared]) == [(680, "moderate"), (1000, "resolved")]
    assert (cleared.id, cleared.state) == (easing.id, "cleared")


def test_an_acknowledgement_is_echoed_and_buys_quiet_but_not_from_worse():
    cab = Cab()
    (alert,) = cab.spend(30, "moderate")
    assert cab.policy.acknowledge(30, "another") == []
    (echo,) = cab.policy.acknowledge(30, alert.id)
    assert (echo.id, echo.state, echo.cause) == (alert.id, "cleared", "acknowledged")
    assert cab.spend(600, "moderate") == []
    assert told(cab.spend(10, "severe")) == [(640, "severe")]
    cab.policy.acknowledge(640, None)
    assert told(cab.spend(200, "severe")) == [(820, "severe")]


def test_a_snooze_holds_back_moderate_until_it_ends():
    cab = Cab()
    cab.spend(30, "moderate")
    assert told(cab.policy.snooze(30, 2)) == [(30, "snoozed")]
    assert told(cab.spend(200, "moderate")) == [(150, "moderate")]


def test_severe_cannot_be_snoozed():
    cab = Cab()
    cab.policy.snooze(0, 60)
    assert told(cab.spend(10, "severe")) == [(10, "severe")]
    assert cab.policy.snooze(10, 60) == []
    assert told(cab.spend(60, "severe")) == [(70, "severe")]


def test_a_red_light_is_quiet_and_parking_clears():
    cab = Cab()
    cab.spend(10, "severe")
    assert cab.spend(120, "severe", "paused") == []
    assert told(cab.spend(1, "severe")) == [(131, "severe")]
    assert told(cab.spend(900, "severe", "paused")) == [(131 + PARKED_S, "stopped")]
    assert cab.spend(600) == []


@pytest.mark.parametrize("level", [None, "alert", "moderate"])
def test_losing_the_heart_never_ends_an_alert(level):
    cab = Cab()
    cab.spend(10, "severe")
    alerts = cab.spend(1000, level, "degraded", "lost")
    assert {(a.kind, a.level, a.state) for a in alerts} == {
        ("fatigue", "severe", "raised"),
        ("sensor", "moderate", "raised"),
    }
    assert "cannot tell" in [a for a in alerts if a.kind == "fatigue"][-1].message


def test_a_monitor_with_one_side_raises_and_clears():
    cab = Cab()
    alerts = cab.spend(30, "moderate", "degraded") + cab.spend(300, "mild", "degraded")
    assert told(alerts) == [(30, "moderate"), (330, "resolved")]


def test_a_lost_heart_sounds_once_and_noise_takes_longer():
    cab = Cab()
    assert cab.spend(29, signal="lost") + cab.spend(20) + cab.spend(119, signal="noisy") == []
    alerts = cab.spend(500, signal="noisy") + cab.spend(3) + cab.spend(99, signal="lost")
    assert [(a.kind, a.subject, a.state) for a in alerts] == [("sensor", "heart", "raised")]
    assert [alert.cause for alert in cab.spend(10)] == ["resolved"]


def test_a_failed_source_sounds_at_once_and_its_silent_heart_does_not():
    cab = Cab()
    (alert,) = cab.source("retrying")
    assert (alert.subject, alert.message) == (
        "source:polar",
        "No data from polar. Check it at your next stop. Move it closer.",
    )
    assert cab.spend(100, signal="lost") + cab.source("connecting") + cab.source("retrying") == []
    assert [(a.id, a.state) for a in cab.source("streaming")] == [(alert.id, "cleared")]
    assert cab.spend(10, signal="lost") + cab.spend(60) == []


def test_a_failed_bus_does_not_hide_a_lost_heart():
    cab = Cab()
    alerts = cab.source("retrying", "can") + cab.spend(40, signal="lost")
    assert [alert.subject for alert in alerts] == ["source:can", "heart"]


def test_hard_driving_is_told_of_sparingly():
    cab = Cab()
    alerts = [a for _ in range(7) for a in cab.spend(1, excess=(4.6, 4.0)) + cab.spend(59)]
    assert told(alerts) == [(1, "mild"), (16, "resolved"), (301, "mild"), (316, "resolved")]
    assert Cab(intensity=False).spend(5, excess=(4.6, 4.0)) == []


def test_a_new_driver_inherits_no_alert_and_no_snooze():
    cab = Cab()
    cab.source("retrying", "can")
    cab.spend(10, "severe")
    assert [(a.kind, a.cause) for a in cab.policy.change_driver(10)] == [
        ("fatigue", "driver_changed")
    ]
    cab.policy.snooze(10, 60)
    cab.policy.change_driver(10)
    assert told(cab.spend(30, "moderate")) == [(40, "moderate")]
