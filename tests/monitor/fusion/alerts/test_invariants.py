"""What must hold after any history of levels, commands, lost inputs, stops and restarts."""

from math import inf

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, rule

from monitor.events.fatigue import FATIGUE_LEVELS
from monitor.events.heart import EMERGENCY_RHYTHMS
from tests.monitor.fusion.alerts.cab import BOTH, DRIVING, HEART, NONE, Cab

LONGEST_SILENCE_S = 900
SECONDS = st.sampled_from([1, 8, 29, 45, 170, 400, 950])
LOST_CARS = [{}, {}, {"steering_rad": None, "weaving_source": None}, {"speed_mps": None}]


class Drive(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.cab = Cab()
        self.ids, self.sounded_t = set(), {}
        self.seat_driver()
        self.standing = {}

    def seat_driver(self):
        self.silent_s = self.tired_s = 0
        self.snoozed_until = self.emergency_t = -inf
        self.witnesses = set()  # of the standing fatigue alert

    def hear(self, alerts):
        for alert in alerts:
            if alert.state == "raised":
                assert alert.id not in self.ids
                self.ids.add(alert.id)
                self.sounded_t[alert.subject] = alert.t
                self.standing[alert.subject] = alert
            else:
                assert self.standing.pop(alert.subject).id == alert.id
                assert not (alert.cause == "snoozed" and alert.level == "severe")
            if alert.state == "raised" and alert.subject == "heart":
                assert "rhythm" not in self.standing
                assert alert.t - self.emergency_t >= 300
        if "fatigue" not in self.standing:
            self.witnesses = set()
        return [alert for alert in alerts if alert.state == "raised"]

    @rule(
        seconds=SECONDS,
        level=st.sampled_from(["moderate", "severe", "alert", "mild"]),
        by=st.sampled_from([BOTH, HEART, DRIVING, NONE]),
        strap_off=st.booleans(),
        car=st.sampled_from(LOST_CARS),
    )
    def drive(self, seconds, level, by, strap_off, car):
        level = level if by or level == "mild" else None
        code = FATIGUE_LEVELS.index(level or "alert")
        heart = {"signal": "lost"} if strap_off and "heart" not in by else {}
        for _ in range(seconds):
            alerts = self.cab.spend(1, level, by, heart=heart, car=car)
            if any(a.subject == "fatigue" and a.cause == "resolved" for a in alerts):
                assert by
                assert self.witnesses <= set(by), "losing a witness is no recovery"
            sounds = self.hear(alerts)
            if "fatigue" in self.standing and code >= self.standing["fatigue"].level_code:
                self.witnesses |= set(by)

            snoozed = self.cab.t < self.snoozed_until
            in_danger = code >= 2 or not by
            self.silent_s = 0 if sounds or snoozed or not in_danger else self.silent_s + 1
            assert self.silent_s < LONGEST_SILENCE_S
            # Another kind of sound is no warning, and a lone witness cannot be snoozed for long.
            warned = any(alert.subject == "fatigue" for alert in sounds)
            excused = snoozed and code == 2 and by == BOTH
            self.tired_s = 0 if warned or excused or code < 2 else self.tired_s + 1
            assert self.tired_s <= LONGEST_SILENCE_S

    @rule(by=st.sampled_from([BOTH, HEART]), minutes=st.sampled_from([5, 60]))
    def get_worse_in_a_snooze(self, by, minutes):
        self.drive(950, "alert", BOTH, False, {})
        for level, dwell_s in (("moderate", 30), ("severe", 10)):
            self.snooze(minutes)
            self.drive(dwell_s, level, by, False, {})
            assert self.standing["fatigue"].level == level

    @rule(seconds=SECONDS, strap_off=st.booleans())
    def stop(self, seconds, strap_off):
        heart = {"signal": "lost"} if strap_off else {}
        sounds = self.hear(self.cab.stand(seconds, "severe", heart=heart))
        assert all(alert.kind == "emergency" for alert in sounds)
        if seconds >= 180:
            self.silent_s = self.tired_s = 0

    @rule(rhythm=st.sampled_from(EMERGENCY_RHYTHMS))
    def emergency(self, rhythm):
        if self.hear(self.cab.stand(1, heart={"rhythm": rhythm})):
            self.silent_s = 0
        assert "rhythm" in self.standing or self.cab.t - self.sounded_t["rhythm"] < 120
        assert "heart" not in self.standing
        self.emergency_t = self.cab.t

    @rule()
    def acknowledge(self):
        assert not self.hear(self.cab.acknowledge())
        assert not self.standing

    @rule(minutes=st.sampled_from([1, 10, 60]))
    def snooze(self, minutes):
        assert not self.hear(self.cab.snooze(minutes))
        self.snoozed_until = max(self.snoozed_until, self.cab.t + 60 * minutes)
        self.tired_s = 0

    @rule(state=st.sampled_from(["retrying", "streaming"]), kind=st.sampled_from(["polar", "gpsd"]))
    def source_changes(self, state, kind):
        was_up = f"source:{kind}" not in self.standing and state == "retrying"
        self.hear(self.cab.source("streaming", kind) if was_up else [])
        if self.hear(self.cab.source(state, kind)):
            self.silent_s = 0
        assert (f"source:{kind}" in self.standing) == (state == "retrying")

    @rule(gap_s=st.sampled_from([None, 120, 40_000]))
    def restart(self, gap_s):
        self.cab.restart(gap_s)
        self.standing = {}
        self.seat_driver()  # the daemon's sign of life is a sound

    @rule()
    def change_driver(self):
        self.hear(self.cab.policy.change_driver(self.cab.t))
        assert all(s == "vehicle" or s.startswith("source:") for s in self.standing)
        self.seat_driver()


TestDrive = Drive.TestCase
TestDrive.settings = settings(max_examples=25, stateful_step_count=25)
