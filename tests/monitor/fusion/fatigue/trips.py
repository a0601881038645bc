"""A fatigue monitor, driven by hand."""

import math
from datetime import datetime

import msgspec
import pytest

from monitor.common.clock import Moment
from monitor.events import Vehicle, Vitals
from monitor.fusion.fatigue import (
    FatigueBaseline,
    FatigueMemory,
    FatigueMonitor,
    load_fatigue_model,
)
from monitor.fusion.fatigue.wheel import WheelMemory
from monitor.settings.fatigue import FatigueSettings

MONDAY = datetime.fromisoformat("2026-03-02T00:00Z").timestamp()
NIGHT = 26


class Trip:
    """A heart rate, weaving in degrees a second and a context, second by second."""

    def __init__(self, baseline=None, profile="adaptive", hour=None, driver=None):
        model = load_fatigue_model(profile) if isinstance(profile, str) else profile
        self.monitor = FatigueMonitor(FatigueSettings(), model, baseline, driver)
        self.t = 5000
        self.zero = None if hour is None else MONDAY + 3600 * hour - self.t

    def spend(
        self, seconds, bpm=None, context="cruising", weave=None, hrv=None, vitals=(), **behaviour
    ):
        """Returns the last event."""
        for _ in range(seconds):
            self.t += 1
            heart = Vitals(
                t=self.t, hr_bpm=bpm, sdrr30_ms=None, **{"signal": "good"} | dict(vitals)
            )
            vehicle = context and Vehicle(
                t=self.t,
                speed_mps=0.0 if context == "stopped" else 20.0,
                accel_mps2=None,
                steering_rad=None,
                context=context,
                unjudged={"urban": "slow", "stopped": "stopped"}.get(context),
                weaving_yaw_radps=weave and math.radians(weave),
                **{"weaving_source": weave and "yaw_rate"} | behaviour,
            )
            now = self.zero and Moment(self.zero + self.t, 0.0)
            event = self.monitor.tick(self.t, heart if bpm else None, hrv, None, vehicle, now)
        return event

    def restart(self, gap_s=None, hour=None):
        memory = msgspec.json.decode(msgspec.json.encode(self.monitor.memory()), type=FatigueMemory)
        trip = Trip(self.monitor.baseline(), hour=hour)
        trip.monitor.resume(memory)
        if gap_s is not None:
            trip.monitor.rested(gap_s)
        return trip

    def having_driven(self, hours):
        self.monitor.resume(FatigueMemory(wheel=WheelMemory(driving_s=round(3600 * hours))))
        self.monitor.rested(0)
        return self

    def change(self, name="heart_rate"):
        return pytest.approx(self.monitor.indicators()[f"{name}_change"], abs=0.002)

    @property
    def usual_bpm(self):
        return self.monitor.baseline().usual["heart_rate_bpm"]

    @property
    def usual_weave(self):
        return round(math.degrees(self.monitor.baseline().usual["weaving_yaw_radps"]), 2)


def stored(bpm=75, weave=0.25):
    return FatigueBaseline(usual={"heart_rate_bpm": bpm, "weaving_yaw_radps": math.radians(weave)})
