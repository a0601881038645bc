"""Feeds an alert policy second by second."""

import itertools

from msgspec import json

from monitor.events import Fatigue, SourceStatus, Vehicle, Vitals
from monitor.events.fatigue import FATIGUE_LEVELS
from monitor.fusion.alerts import AlertMemory, AlertPolicy
from monitor.settings.alerts import AlertSettings

BOTH, HEART, DRIVING, NONE = ("heart", "driving"), ("heart",), ("driving",), ()
CRUISING = {
    "speed_mps": 30.0,
    "accel_mps2": 0.0,
    "steering_rad": 0.0,
    "context": "cruising",
    "weaving_source": "steering",
    "unsteered_s": 0.0,
}


class Cab:
    def __init__(self, **settings):
        self.settings = AlertSettings(**settings)
        self.policy = AlertPolicy(self.settings, "trip-")
        self.t = 0
        self._trips = itertools.count(2)

    def spend(self, seconds, level="alert", by=BOTH, *, heart=(), car=(), excess=None, **fields):
        """`heart` and `car` change what those inputs say; None leaves one out."""
        code = level and FATIGUE_LEVELS.index(level)
        score = level and 0.1 + 0.25 * code
        usual = {
            "level": level,
            "level_code": code,
            "state": "active",
            "score": score,
            "physio": (score or 0.0) if "heart" in by else None,
            "behaviour": (score or 0.0) if "driving" in by else None,
            "confidence": 1,
            "risk": None,
            "reasons": ["A reason", "Another"],
            "calibration": 1,
            "limits": (0.25, 0.5, 0.75),
        }
        fatigue, vitals, vehicle = Fatigue(t=0, **usual | fields), None, None
        if heart is not None:
            signal = dict(heart).get("signal", "good")
            beating = {"hr_bpm": 70.0 if signal == "good" else None, "signal": signal}
            vitals = Vitals(t=0, sdrr30_ms=None, **beating | dict(heart))
        if car is not None:
            vehicle = Vehicle(t=0, **CRUISING | dict(car))
        alerts = []
        for _ in range(seconds):
            self.t += 1
            alerts += self.policy.tick(self.t, fatigue, vitals, excess, vehicle)
        return alerts

    def blind(self, seconds, **options):
        return self.spend(seconds, None, NONE, **options)

    def stand(self, seconds, level="alert", **options):
        stopped = {"speed_mps": 0.0, "context": "stopped"}
        return self.spend(seconds, level, state="paused", car=stopped, **options)

    def source(self, state, kind="polar", error="Move it closer."):
        status = SourceStatus(name=kind, kind=kind, state=state, error=error)
        return self.policy.source_changed(self.t, status)

    def acknowledge(self, id=None):
        return self.policy.acknowledge(self.t, id)

    def snooze(self, minutes):
        return self.policy.snooze(self.t, minutes)

    def restart(self, gap_s=None):
        memory = json.decode(json.encode(self.policy.memory()), type=AlertMemory)
        self.policy = AlertPolicy(self.settings, f"trip{next(self._trips)}-")
        self.policy.resume(memory)
        if gap_s is not None:
            self.policy.rested(gap_s)


def told(alerts, subject=None):
    return [(a.t, a.cause or a.level) for a in alerts if subject in (None, a.subject)]
