import math

import pytest

from monitor.fusion.alerts import table
from tests.monitor.fusion.alerts.cab import BOTH, DRIVING, HEART, NONE, Cab, told
from tests.support import ROOT


def tired(level="moderate", by=BOTH, **settings):
    """A cab whose first alert has just sounded: at 30 s, or at 10 s if severe."""
    cab = Cab(**settings)
    assert len(cab.spend({"moderate": 30, "severe": 10}[level], level, by)) == 1
    return cab


def test_a_level_must_last_before_it_is_raised():
    cab = Cab()
    assert cab.spend(29, "moderate") + cab.spend(29) + cab.spend(9, "severe") + cab.spend(60) == []
    (alert,) = cab.spend(30, "moderate")
    assert (alert.t, alert.id, alert.kind, alert.state) == (157, "trip-1", "fatigue", "raised")
    assert (alert.subject, alert.level_code) == ("fatigue", 2)
    assert alert.message == "You seem tired. Take a break soon. A reason."
    assert cab.spend(10, "severe", reasons=[])[0].message.endswith("as soon as it is safe.")


def test_flicker_adds_up_and_then_neither_clears_nor_repeats():
    cab = Cab()
    alerts = [a for _ in range(20) for a in cab.spend(8, "moderate") + cab.spend(2, "mild")]
    assert told(alerts) == [(46, "moderate")]


def test_a_blind_spell_does_not_wind_the_count_back():
    cab = Cab()
    alerts = cab.spend(20, "moderate") + cab.blind(50) + cab.spend(20, "moderate")
    assert told(alerts) == [(80, "moderate")]


def test_mild_sounds_only_when_asked_for_and_only_once():
    assert Cab().spend(1000, "mild") == []
    assert told(Cab(fatigue_from="mild").spend(4000, "mild")) == [(120, "mild")]
    assert told(Cab(fatigue_from="mild").spend(200, "mild", NONE)) == [(120, "mild")]


def test_an_episode_escalates_repeats_steps_down_and_clears():
    cab = Cab()
    assert told(cab.spend(400, "moderate")) == [(30, "moderate"), (330, "moderate")]
    assert told(cab.spend(100, "severe")) == [(410, "severe"), (470, "severe")]
    (easing,) = cab.spend(180, "moderate")
    (cleared,) = cab.spend(600)
    assert told([easing, cleared]) == [(680, "moderate"), (980, "resolved")]
    assert easing.message == "You seem tired. Take a break soon. A reason."
    assert (cleared.id, cleared.state) == (easing.id, "cleared")


def test_recovery_must_be_unbroken():
    cab = tired()
    alerts = cab.spend(200) + cab.spend(1, "moderate") + cab.spend(400)
    assert told(alerts) == [(531, "resolved")]


def test_an_acknowledgement_is_echoed_and_buys_quiet_but_not_from_worse():
    cab = tired()
    assert cab.acknowledge("another") == []
    cab.spend(200, "moderate")
    (echo,) = cab.acknowledge("trip-1")
    assert (echo.t, echo.id, echo.state, echo.cause) == (230, "trip-1", "cleared", "acknowledged")
    assert told(cab.spend(710, "moderate")) == [(930, "moderate")]
    cab.acknowledge()
    assert told(cab.spend(10, "severe")) == [(950, "severe")]
    cab.acknowledge()
    assert told(cab.spend(200, "severe")) == [(1130, "severe")]


@pytest.mark.parametrize(
    ("minutes", "by", "again_t"), [(2, BOTH, 150), (60, BOTH, 3630), (60, HEART, 930)]
)
def test_a_snooze_holds_back_moderate_but_not_for_long_with_one_witness(minutes, by, again_t):
    cab = tired(by=by)
    assert told(cab.snooze(minutes)) == [(30, "snoozed")]
    assert told(cab.spend(again_t, "moderate", by)) == [(again_t, "moderate")]


@pytest.mark.parametrize("silence", [Cab.acknowledge, lambda cab: cab.snooze(60)])
def test_a_rising_score_breaks_through_at_the_same_level(silence):
    cab = tired()
    cab.spend(10, "moderate", score=0.5)
    silence(cab)
    assert cab.spend(100, "moderate", score=0.64) + cab.spend(20, "moderate", score=0.66) == []
    assert cab.spend(5, "moderate", score=0.6) + cab.blind(5) == []
    assert told(cab.spend(200, "moderate", score=0.65)) == [(185, "moderate")]


def test_the_rise_counts_from_the_last_score_that_was_known():
    cab = tired()
    cab.blind(10), cab.acknowledge()
    assert told(cab.spend(100, "moderate", score=0.75)) == [(70, "moderate")]


def test_a_reminder_that_was_acknowledged_blind_sounds_again_once_it_is_borne_out():
    cab = tired()
    cab.restart(10), cab.blind(60), cab.acknowledge()
    assert told(cab.spend(100, "moderate")) == [(120, "moderate")]


def test_an_acknowledged_alert_can_be_snoozed_for_longer():
    cab = tired()
    cab.acknowledge(), cab.snooze(20)
    assert told(cab.spend(1200, "moderate")) == [(1230, "moderate")]


def test_a_short_snooze_ends_on_time_with_no_witness_too():
    cab = tired()
    cab.snooze(0.25)
    assert told(cab.blind(100)) == [(45, "moderate")]


@pytest.mark.parametrize("silence", [Cab.acknowledge, lambda cab: cab.snooze(60)])
def test_a_silence_outlasts_neither_a_stop_nor_a_recovery(silence):
    cab = tired()
    silence(cab), cab.stand(180)
    assert told(cab.spend(1, "moderate")) == [(211, "moderate")]
    silence(cab), cab.spend(300)
    assert told(cab.spend(30, "moderate")) == [(541, "moderate")]


def test_a_level_is_stepped_down_to_only_if_it_has_lasted():
    cab = tired("severe")
    assert told(cab.spend(170) + cab.spend(10, "moderate")) == [(190, "resolved")]


def test_a_mild_episode_follows_the_same_rules():
    cab = Cab(fatigue_from="mild")
    cab.restart()
    assert told(cab.spend(120, "mild", NONE) + cab.blind(400)) == [(120, "mild")]
    cab.restart(10)
    (reminder,) = cab.blind(60)
    assert (reminder.level, reminder.message[-16:]) == ("mild", "this has passed.")
    cab.restart()
    assert told(cab.spend(10, "mild")) == [(585, "mild")]


def test_a_restart_at_a_standstill_counts_the_stop_from_nothing():
    cab = tired()
    cab.restart(10), cab.stand(899)
    assert told(cab.blind(60)) == [(989, "moderate")]


def test_the_advice_is_remembered_along_with_an_alert():
    cab = Cab()
    cab.spend(30, "moderate", break_due=True, driving_h=2)
    cab.restart(10)
    assert told(cab.spend(400, break_due=True, driving_h=2)) == []


def test_a_snooze_holds_back_neither_severe_nor_what_is_new():
    cab = Cab()
    cab.snooze(60)
    assert told(cab.spend(30, "moderate") + cab.spend(10, "severe")) == [
        (30, "moderate"),
        (40, "severe"),
    ]
    assert cab.snooze(60) == []
    assert told(cab.spend(60, "severe")) == [(100, "severe")]


def test_a_red_light_is_quiet_and_a_break_ends_the_episode():
    cab = tired("severe")
    assert cab.stand(179, "severe") == []
    assert told(cab.spend(1, "severe")) == [(190, "severe")]
    assert told(cab.stand(900, "severe")) == [(370, "stopped")]
    assert cab.blind(100) + cab.spend(9, "severe") == []


def test_a_stop_shorter_than_a_break_is_no_cure():
    cab = tired("severe")
    cab.spend(100, "severe")
    cab.stand(899)
    assert told(cab.blind(100)) == [(110 + 899 + 60, "severe")]


def test_after_a_short_stop_the_witnesses_decide_if_they_can():
    calm, still_tired = tired("severe"), tired("severe")
    calm.stand(200), still_tired.stand(200)
    assert calm.spend(500) + calm.blind(100) == []
    assert told(still_tired.spend(100, "moderate")) == [(215, "moderate")]


@pytest.mark.parametrize(
    ("first", "level", "by", "every_s", "acknowledged_s"),
    [
        ("severe", "moderate", HEART, 60, 180),
        ("severe", "alert", DRIVING, 300, 900),
        ("severe", None, NONE, 300, 900),
        ("moderate", "mild", HEART, 600, 900),
    ],
)
def test_losing_a_witness_is_no_recovery(first, level, by, every_s, acknowledged_s):
    cab = tired(first)
    start = cab.t
    alerts = cab.spend(2 * every_s, level, by)
    assert told(alerts) == [(start + every_s, first), (start + 2 * every_s, first)]
    assert alerts[0].message.endswith("The monitor cannot tell whether this has passed.")
    cab.acknowledge()
    assert told(cab.spend(acknowledged_s, level, by)) == [(cab.t, first)]
    assert cab.spend(300)[-1].cause == "resolved"


def test_every_witness_of_an_episode_is_needed_to_end_it_and_no_other():
    cab = tired(by=HEART)
    cab.spend(1, "moderate", DRIVING)
    assert cab.spend(400, "alert", DRIVING) == []
    assert told(cab.spend(300)) == [(731, "resolved")]
    alerts = cab.spend(30, "moderate", HEART) + cab.spend(300, "mild", HEART)
    assert told(alerts) == [(761, "moderate"), (1061, "resolved")]


@pytest.mark.parametrize("gap_s", [None, 900])
def test_a_rested_driver_hears_nothing_of_yesterday(gap_s):
    cab = tired("severe")
    cab.restart(gap_s)
    assert cab.blind(99) + cab.spend(4, "moderate") == []
    assert cab.spend(100, "mild", physio=0.25, behaviour=0.25) == []
    assert told(cab.source("retrying")) == [(213, "mild")]


@pytest.mark.parametrize(
    ("gap_s", "blind_s", "dwell_s"), [(None, 895, 5), (None, 896, 30), (900, 0, 30)]
)
def test_after_a_gap_of_unknown_length_the_first_signs_are_enough(gap_s, blind_s, dwell_s):
    cab = tired()
    cab.restart(gap_s)
    cab.restart()
    cab.blind(blind_s)
    assert told(cab.spend(100, "moderate"), "fatigue") == [(30 + blind_s + dwell_s, "moderate")]


@pytest.mark.parametrize("by", [HEART, DRIVING])
def test_after_a_restart_one_witness_with_mild_signs_brings_a_warning(by):
    cab = tired("severe")
    cab.restart()
    assert told(cab.spend(100, "mild", by)) == [(15, "moderate")]


def test_only_the_levels_that_were_reached_are_recalled_sooner():
    cab = tired()
    cab.restart()
    assert told(cab.spend(10, "severe")) == [(35, "moderate"), (40, "severe")]


def test_a_gap_known_to_be_short_is_a_short_stop():
    cab = tired("severe")
    cab.snooze(60), cab.acknowledge()
    cab.restart(899)
    assert told(cab.spend(100, "alert", HEART)) == [(70, "severe")]


def test_with_an_unknown_gap_behind_it_and_no_witness_there_is_only_a_notice():
    cab = tired()
    cab.restart()
    cab.restart(10)
    (notice,) = cab.blind(800)
    assert (notice.t, notice.kind, notice.level) == (130, "sensor", "mild")
    assert notice.message.endswith("If you have not rested, take a break.")


def test_an_ended_episode_and_a_level_that_is_now_off_are_not_recalled():
    cab = tired()
    cab.spend(300)
    cab.restart(10)
    assert cab.blind(200) == []
    cab.spend(30, "moderate")
    cab.settings = Cab(fatigue_from="severe").settings
    cab.restart(10)
    assert cab.blind(200) == []


def test_a_clock_that_comes_late_does_not_end_what_has_been_seen_since():
    cab = tired()
    cab.restart()
    cab.spend(5, "moderate")
    cab.policy.rested(40_000)
    assert told(cab.spend(300, "moderate")) == [(335, "moderate")]


def test_a_break_is_advised_once_in_each_stretch_whatever_the_lowest_level():
    assert Cab().spend(10, break_due=True, driving_h=None) == []
    cab = Cab(fatigue_from="severe")
    assert cab.spend(10, driving_h=2) + cab.spend(10, break_due=True, driving_h=0.0165) == []
    (advice,) = cab.spend(1000, break_due=True, driving_h=2)
    assert (advice.t, advice.kind, advice.subject, advice.level) == (21, "fatigue", "break", "mild")
    assert advice.message == "Time for a break. Plan to stop soon. A reason."
    assert told(cab.spend(400, driving_h=2)) == [(1320, "resolved")]
    cab.restart()
    assert cab.spend(100, break_due=True, driving_h=2.1) == []
    assert told(cab.spend(10, break_due=True, driving_h=1 / 60)) == [(1522, "mild")]
    assert told(cab.stand(200)) == [(1710, "stopped")]


def test_a_new_stretch_is_advised_even_if_the_last_advice_was_never_ended():
    cab = Cab()
    cab.spend(10, break_due=True, driving_h=4)
    cab.acknowledge()
    assert told(cab.spend(10, break_due=True, driving_h=0.25)) == [(12, "mild")]


def test_the_advice_waits_for_a_snooze_and_for_a_fatigue_alert_to_end():
    cab = Cab()
    cab.snooze(1)
    assert told(cab.spend(100, break_due=True, driving_h=2)) == [(60, "mild")]
    cab = tired()
    assert told(cab.spend(400, break_due=True, driving_h=2)) == [(330, "resolved"), (330, "mild")]


def test_hard_driving_is_told_of_sparingly():
    cab = Cab()
    alerts = [a for _ in range(7) for a in cab.spend(1, excess=(4.6, 4.0)) + cab.spend(59)]
    assert told(alerts) == [(1, "mild"), (16, "resolved"), (301, "mild"), (316, "resolved")]
    assert (alerts[0].kind, alerts[0].subject) == ("intensity", "intensity")
    assert "reached 4.6 m/s², and your heart reacts from 4.0" in alerts[0].message
    cab.snooze(10)
    assert told(cab.spend(700, excess=(4.6, 4.0))) == [(1020, "mild")]
    assert Cab(intensity=False).spend(5, excess=(4.6, 4.0)) == []


def test_a_new_driver_inherits_no_alert_and_no_snooze():
    cab = tired("severe")
    cab.source("retrying", "can")
    cleared = cab.policy.change_driver(10)
    assert [(a.t, a.subject, a.cause) for a in cleared] == [(10, "fatigue", "driver_changed")]
    cab.snooze(60)
    cab.policy.change_driver(10)
    assert told(cab.spend(1, excess=(4.6, 4.0))) == [(11, "mild")]


def test_the_end_of_a_trip_clears_all_that_stands():
    cab = tired()
    cab.source("retrying", "can")
    assert told(cab.policy.end_trip(30)) == [(30, "trip_ended")] * 2


def test_the_manual_has_the_policys_table():
    manual = (ROOT / "docs" / "alerts.md").read_text()
    for rule in vars(table).values():
        if isinstance(rule, table.Rule) and rule is not table.UNJUDGED_YET:
            cells = ["never" if seconds == math.inf else str(seconds) for seconds in rule[2:7]]
            assert f"| `{rule.level}` | {' | '.join(cells)} |" in manual
