"""One vehicle as the pages see it."""

import math
from typing import Literal, TypeVar

from msgspec import UNSET, Struct

from monitor.dashboard.alerts import AlertLog
from monitor.dashboard.trip import STALE_S, Trip
from monitor.events import Alert, Event, Fatigue, Status, Vitals
from monitor.events.fatigue import FATIGUE_LEVELS, FatigueLevel, FatigueState

Presence = Literal["live", "stale", "offline"]

# For how many seconds of the trip an event speaks for the present. Others are always shown.
CURRENT_FOR_S = {
    "fatigue": STALE_S,
    "vitals": STALE_S,
    "vehicle": STALE_S,
    "stress": STALE_S,
    "hrv": 60,
    "sdi": 90,
    "status": math.inf,
}

E = TypeVar("E", bound=Event)


class Summary(Struct, frozen=True, kw_only=True):
    """A row of the fleet view. Unless the vehicle is live, it holds no reading.

    An emergency is the exception: silence after one is no reason to take it off the screen.
    """

    name: str
    presence: Presence
    silent_s: int | None = None
    last_level: FatigueLevel | None = None
    level: FatigueLevel | None = None
    state: FatigueState | None = None
    score: float | None = None
    hr_bpm: float | None = None
    driver: str | None = None
    note: str | None = None
    alert: Alert | None = None  # the worst that stands
    condition: str | None = None  # what ranks it: an emergency, a presence or a level


class WatchedVehicle:
    def __init__(self, name: str) -> None:
        self.name = name
        self.alerts = AlertLog()
        self.trip = Trip(UNSET)
        self.heard_at = -math.inf
        self._next_trip: Trip | None = None
        self._signed_off = False

    def set_online(self, online: bool) -> None:
        self._signed_off = not online
        if not online:
            self.trip.fall_silent()

    def add(self, event: Event, now: float, retained: bool) -> bool:
        """Take the event, unless it is out of order."""
        if isinstance(event, Alert):
            if not self.trip.latest and event.trip != self.trip.name:
                self.trip = Trip(event.trip)
            self.alerts.add(event, -math.inf if retained else now)
            return True
        if event.trip == self.trip.name:
            taken = self.trip.add(event, now, retained)
            if taken and isinstance(event, Fatigue):
                self._next_trip = None
        else:
            taken = self._add_to_next_trip(event, now, retained)
        if taken and isinstance(event, Status):
            self.alerts.reconcile(event)
        if taken and not retained:
            self.heard_at = now
        return taken

    def _add_to_next_trip(self, event: Event, now: float, retained: bool) -> bool:
        """Another trip takes over only once it is live, so that a straggler wipes nothing."""
        if self._next_trip is None or self._next_trip.name != event.trip:
            self._next_trip = Trip(event.trip)
        taken = self._next_trip.add(event, now, retained)
        if self._next_trip.is_live(now) or "fatigue" not in self.trip.latest:
            self.trip, self._next_trip = self._next_trip, None
        return taken

    def presence(self, now: float) -> Presence:
        if self.trip.is_live(now):
            return "live"
        return "offline" if self._signed_off else "stale"

    def summary(self, now: float) -> Summary:
        presence = self.presence(now)
        fatigue, status = self._latest(Fatigue), self._latest(Status)
        driver = status.driver if status else None
        standing = self.alerts.standing(self.trip.name)
        emergency = next((alert for alert in standing if alert.kind == "emergency"), None)
        if presence != "live" or fatigue is None:
            return Summary(
                name=self.name,
                presence=presence,
                silent_s=int(now - self.heard_at) if math.isfinite(self.heard_at) else None,
                last_level=fatigue.level if fatigue else None,
                driver=driver,
                alert=emergency,
                condition="emergency" if emergency else presence,
            )
        vitals = self._latest(Vitals)
        messages = [alert.message for alert in standing]
        return Summary(
            name=self.name,
            presence=presence,
            level=fatigue.level,
            state=fatigue.state,
            score=fatigue.score,
            hr_bpm=vitals.hr_bpm if vitals else None,
            driver=driver,
            note=next(iter(messages + fatigue.reasons), None),
            alert=next(iter(standing), None),
            condition="emergency" if emergency else _warned_level(fatigue, standing),
        )

    def detail(self, now: float) -> dict[str, object]:
        """The summary, the alerts, and each type's newest event while it is current."""
        live = self.trip.is_live(now)
        return {
            "summary": self.summary(now),
            "t": self.trip.t,
            "now": {kind: self._current(kind) for kind in CURRENT_FOR_S} if live else {},
            "alerts": self.alerts.listing(self.trip.name),
        }

    def _latest(self, kind: type[E]) -> E | None:
        event = self._current(str(kind.__struct_config__.tag))
        return event if isinstance(event, kind) else None

    def _current(self, kind: str) -> Event | None:
        heard = self.trip.latest.get(kind)
        if heard is None or self.trip.t - heard.event.t > CURRENT_FOR_S[kind]:
            return None
        return heard.event


def _warned_level(fatigue: Fatigue, standing: list[Alert]) -> FatigueLevel | None:
    """The level, but no lower than a standing warning, which outlasts a dip in the score."""
    levels = [alert.level for alert in standing if alert.kind == "fatigue"]
    return max(filter(None, [fatigue.level, *levels]), key=FATIGUE_LEVELS.index, default=None)
