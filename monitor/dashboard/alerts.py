"""One vehicle's recent alerts, which may arrive twice, late or in the wrong order."""

from dataclasses import dataclass

from msgspec import UnsetType
from msgspec.structs import replace

from monitor.dashboard.trip import position
from monitor.events import Alert, Status
from monitor.events.fatigue import ClearCause

MOST_ALERTS = 50
SOUNDING_S = 5.0  # long enough for every open page to have asked once


@dataclass(slots=True)
class _Entry:
    alert: Alert  # as raised, unless only its clearing was heard
    heard_at: float | None = None  # None until the raising itself is heard
    ended: bool = False
    cause: ClearCause | None = None


class AlertLog:
    def __init__(self) -> None:
        self._entries: dict[tuple[object, str], _Entry] = {}

    def add(self, alert: Alert, now: float) -> None:
        entry = self._entry(alert)
        if alert.state == "cleared":
            entry.ended, entry.cause = True, alert.cause
        elif entry.heard_at is None:
            entry.alert, entry.heard_at = alert, now

    def reconcile(self, status: Status) -> None:
        """Make up for what was raised or cleared while nobody listened."""
        for alert in status.alerts:
            self._entry(replace(alert, trip=status.trip, seq=status.seq))
        standing = {alert.id for alert in status.alerts}
        for (trip, id), entry in self._entries.items():
            if trip == status.trip and position(entry.alert) < position(status):
                entry.ended |= id not in standing

    def listing(self, trip: str | UnsetType) -> list[dict[str, object]]:
        """Newest first. Only an alert of the present `trip` can stand."""
        return [
            {
                "id": entry.alert.id,
                "t": entry.alert.t if entry.alert.trip == trip else None,
                "kind": entry.alert.kind,
                "level": entry.alert.level,
                "message": entry.alert.message,
                "late": entry.alert.late,
                "cause": entry.cause,
                "standing": not entry.ended and entry.alert.trip == trip,
            }
            for entry in reversed(self._entries.values())
        ]

    def standing(self, trip: str | UnsetType) -> list[Alert]:
        """The worst first: an emergency, then by level, and then fatigue before the rest."""
        entries = self._entries.values()
        alerts = [entry.alert for entry in entries if not entry.ended and entry.alert.trip == trip]
        return sorted(alerts, key=_gravity, reverse=True)

    def sounding(self, now: float) -> list[Alert]:
        return [
            entry.alert
            for entry in self._entries.values()
            if not (entry.ended or entry.alert.late or entry.heard_at is None)
            and now - entry.heard_at < SOUNDING_S
        ]

    def _entry(self, alert: Alert) -> _Entry:
        """Find the alert's entry, or make one. Of two on one subject, the earlier has ended."""
        if known := self._entries.get((alert.trip, alert.id)):
            return known
        if len(self._entries) >= MOST_ALERTS:
            ended = (key for key, entry in self._entries.items() if entry.ended)
            del self._entries[next(ended, next(iter(self._entries)))]
        entry = _Entry(alert)
        for other in self._entries.values():
            if (other.alert.trip, other.alert.subject) == (alert.trip, alert.subject):
                earlier = other if position(other.alert) < position(alert) else entry
                earlier.ended = True
        self._entries[alert.trip, alert.id] = entry
        return entry


def _gravity(alert: Alert) -> tuple[bool, int, bool]:
    return alert.kind == "emergency", alert.level_code, alert.kind == "fatigue"
