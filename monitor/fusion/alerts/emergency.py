"""What cannot wait: a dangerous rhythm, or a heart that goes while nobody steers.

The words say what was seen and what to do. None is a diagnosis.
"""

from collections.abc import Iterator
from math import inf

from monitor.events import Alert, Vehicle, Vitals
from monitor.events.heart import Rhythm
from monitor.fusion.alerts import table
from monitor.fusion.alerts.episode import Episode
from monitor.fusion.alerts.table import State

SEEN: dict[Rhythm | None, str] = {
    "fast": "Very fast heartbeat seen.",
    "chaotic": "Fast, chaotic heart signal seen.",
    "slow": "Very slow heartbeat seen.",
    "pauses": "Long pauses in the heartbeat.",
}
_ADVICE = "Stop now, and call emergency services if unwell."
_UNRESPONSIVE = "No heart signal, and nobody steering. Take the wheel and stop now."


class EmergencyAlerts:
    """These sound at a standstill too. A signal that goes is no sign that all is well."""

    def __init__(self, ids: Iterator[str]) -> None:
        self.rhythm = Episode("rhythm", ids)
        self.unresponsive = Episode("unresponsive", ids)
        self._rhythm_message = ""
        self._heart_t = self._open_t = -inf

    @property
    def open(self) -> bool:
        return self.rhythm.open or self.unresponsive.open

    def recent(self, t: float) -> bool:
        return t - self._open_t < table.EMERGENCY_SHADOW_S

    def tick(
        self, t: float, vitals: Vitals | None, vehicle: Vehicle | None, connected: bool
    ) -> list[Alert]:
        """`connected` is false while the heart's source is down, which explains its silence."""
        if vitals is None:
            return []
        seen = SEEN.get(vitals.rhythm)
        if seen:
            self._rhythm_message = f"{seen} {_ADVICE}"
        beating = vitals.signal == "good" and vitals.hr_bpm is not None
        alerts = _follow(self.rhythm, t, bool(seen), beating, self._rhythm_message)

        if beating:
            self._heart_t = t
        earliest, latest = table.VANISHED_S
        vanished = earliest <= t - self._heart_t <= latest and vitals.signal == "lost"
        unsteered_s = vehicle.unsteered_s if vehicle and vehicle.context != "stopped" else None
        steered = unsteered_s is not None and unsteered_s < table.UNSTEERED_S
        unsteered = unsteered_s is not None and not steered
        unresponsive = vanished and unsteered and connected and vitals.contact is not False
        alerts += _follow(self.unresponsive, t, unresponsive, beating or steered, _UNRESPONSIVE)
        if self.open:
            self._open_t = t
        return alerts


def _follow(episode: Episode, t: float, seen: bool, disproved: bool, message: str) -> list[Alert]:
    if seen:
        return episode.persist(t, table.EMERGENCY, message)
    if not episode.open:
        return []
    if not (disproved or episode.state is State.ACKNOWLEDGED):
        return episode.persist(t, table.EMERGENCY_DOUBT, message)
    if episode.released(table.EMERGENCY, gone=True):
        return episode.end(t, "It is no longer seen. Get medical advice if you felt unwell.")
    return []
