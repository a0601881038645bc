"""Which inputs have failed, and whether the monitor can still judge."""

from collections.abc import Iterator
from typing import NamedTuple

from monitor.events import Alert, Fatigue, SourceStatus, Vehicle, Vitals
from monitor.fusion.alerts import table
from monitor.fusion.alerts.episode import Episode
from monitor.fusion.alerts.fatigue import MODERATE, sensed
from monitor.fusion.alerts.table import Rule

HEART_KINDS = frozenset({"shimmer3", "polar", "equivital"})
VEHICLE_KINDS = frozenset({"can", "elm327", "iio", "gpsd"})  # any other kind may carry either
_CHECK_IT = "Check it at your next stop."
_BLIND = "Tiredness is not being watched. A sensor has failed."
_UNJUDGED = "Tiredness cannot be judged here. Rest if you are tired."
_WAS_TIRED = "You were tired before this stop. If you have not rested, take a break."
_NO_HEART = {  # by the sensor's own word on whether it is worn
    False: "The heart sensor is off. Check the strap or the electrodes.",
    None: "No heart signal: are you well? If so, check the strap or the electrodes.",
    True: "No heartbeat found: are you well? If not, stop and call for help. "
    "The sensor says that it is on the skin.",
}


class Situation(NamedTuple):
    """What the other alerts already say."""

    tired_code: int
    was_tired: bool  # before a gap of unknown length
    emergency: bool
    after_emergency: bool


class SensorAlerts:
    """A failed source is said at once. The rest is said, and all is repeated, only on the move."""

    def __init__(self, ids: Iterator[str], heart_lost_s: int) -> None:
        self.vehicle = Episode("vehicle", ids)
        self.sources: dict[str, Episode] = {}
        self._ids = ids
        self._heart_lost_s = heart_lost_s
        self._down: dict[str, SourceStatus] = {}
        self._expected: set[str] = set()  # the signals that this kit is known to have
        self._vehicle_bad_s = 0
        self.seat_driver()

    @property
    def heart_connected(self) -> bool:
        return all(source.kind in VEHICLE_KINDS for source in self._down.values())

    def seat_driver(self) -> None:
        self.heart = Episode("heart", self._ids)
        self.blind = Episode("blind", self._ids)
        self._heart_bad_s = 0.0
        self._blind_s = 0

    def follow_source(self, t: float, source: SourceStatus, tired_code: int) -> list[Alert]:
        name = source.name
        episode = self.sources.setdefault(name, Episode(f"source:{name}", self._ids))
        if source.kind in HEART_KINDS:
            self._expected.add("heart")
        if source.state == "streaming":
            self._down.pop(name, None)
            return episode.end(t, f"{name} is back.")
        if source.state != "retrying":
            return []
        self._down[name] = source
        return [] if episode.open else self._say_source(t, source, tired_code)

    def follow_heart(
        self, t: float, vitals: Vitals | None, moving: bool, now: Situation
    ) -> list[Alert]:
        if vitals:
            self._expected.add("heart")
        signal = vitals.signal if vitals else "lost"
        if now.after_emergency:
            self._heart_bad_s = 0.0
            return self.heart.end(t, "An emergency has taken its place.", "replaced")
        if self.heart.released(table.SIGNAL, gone=signal == "good"):
            self._heart_bad_s = 0.0
            return self.heart.end(t, "The heart signal is back.")
        if not self.heart_connected:
            self._heart_bad_s = 0.0
        elif signal != "good" and moving and "heart" in self._expected:
            self._heart_bad_s += 1 if signal == "lost" else 1 / table.NOISE_PATIENCE
            if self._heart_bad_s >= self._heart_lost_s:
                message = _NO_HEART[vitals.contact if vitals else False]
                if signal == "noisy":
                    message = "The heart signal is unclear. If you feel well, adjust the strap."
                return self._say(self.heart, t, table.SIGNAL, message, now.tired_code)
        return []

    def drive(
        self, t: float, fatigue: Fatigue, vehicle: Vehicle | None, now: Situation
    ) -> list[Alert]:
        """Take one second on the move."""
        alerts = self._follow_vehicle(t, vehicle, now.tired_code) if vehicle else []
        for source in self._down.values():
            alerts += self._say_source(t, source, now.tired_code)
        return alerts + self._follow_blindness(t, fatigue, vehicle, now)

    def stand(self, t: float, stopped_s: int) -> list[Alert]:
        if stopped_s < table.PARKED_S:
            self._blind_s += self._blind_s > 0  # red lights must not put the notice off
            return []
        if stopped_s >= table.BREAK_S:
            self._blind_s = 0
        return self.blind.end(t, "Stopped.", "stopped")

    def _follow_vehicle(self, t: float, vehicle: Vehicle, tired_code: int) -> list[Alert]:
        signals = {
            "speed": vehicle.speed_mps,
            "steering": vehicle.steering_rad,
            "weaving": vehicle.weaving_source,
        }
        present = {name for name, value in signals.items() if value is not None}
        self._expected |= present
        missing = (self._expected & signals.keys()) - present
        dwell_s = table.SIGNAL.dwell_s
        if vehicle.unjudged == "stuck_speed":
            trouble = "The speed is stuck at zero."
        elif missing == {"speed"}:
            trouble, dwell_s = "No speed signal.", table.NO_SPEED_S
        elif missing:
            trouble = "No steering signal." if present else "No signal from the car."
        elif self.vehicle.released(table.SIGNAL, gone=True):
            self._vehicle_bad_s = 0
            return self.vehicle.end(t, "The car's signals are back.")
        else:
            return []
        self.vehicle.released(table.SIGNAL, gone=False)
        explained = any(source.kind not in HEART_KINDS for source in self._down.values())
        self._vehicle_bad_s = 0 if explained else self._vehicle_bad_s + 1
        if self._vehicle_bad_s < dwell_s:
            return []
        return self._say(self.vehicle, t, table.SIGNAL, f"{trouble} {_CHECK_IT}", tired_code)

    def _follow_blindness(
        self, t: float, fatigue: Fatigue, vehicle: Vehicle | None, now: Situation
    ) -> list[Alert]:
        judged = bool(sensed(fatigue))
        if self.blind.released(table.BLIND, gone=judged):
            self._blind_s = 0
            return self.blind.end(t, "Tiredness can be judged again.")
        self._blind_s += not judged
        if judged or now.emergency or now.tired_code >= MODERATE:
            return []  # the last two have reminders of their own
        no_input = vehicle is None and "heart" not in self._expected
        if self._down or self.heart.open or self.vehicle.open or no_input:
            rule, message = table.BLIND, _BLIND
        elif now.was_tired:
            rule, message = table.UNJUDGED_YET, _WAS_TIRED
        else:
            rule, message = table.UNJUDGED, _UNJUDGED
        dwell_s = (table.UNJUDGED if fatigue.state == "calibrating" else rule).dwell_s
        if self._blind_s < dwell_s:
            return []
        return self.blind.persist(t, rule, message)

    def _say_source(self, t: float, source: SourceStatus, tired_code: int) -> list[Alert]:
        message = f"No data from {source.name}. {_CHECK_IT} {source.error or ''}".strip()
        return self._say(self.sources[source.name], t, table.SOURCE, message, tired_code)

    def _say(
        self, episode: Episode, t: float, rule: Rule, message: str, tired_code: int
    ) -> list[Alert]:
        if episode.open and self.blind.open:
            return []  # one reminder is enough
        return episode.persist(t, rule._replace(level="moderate") if tired_code else rule, message)
