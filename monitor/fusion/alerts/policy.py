"""The three kinds of alert, and the commands that act on them."""

import math

from msgspec import Struct

from monitor.events import Alert, Fatigue, SourceStatus, Vehicle, Vitals
from monitor.fusion.alerts.board import Board
from monitor.fusion.alerts.fatigue import FatigueAlerts
from monitor.fusion.alerts.sensors import SensorAlerts
from monitor.settings.alerts import AlertSettings

_INTENSITY = "intensity"
_INTENSITY_RELEASE_S = 15
_INTENSITY_APART_S = 300


class AlertMemory(Struct, frozen=True, kw_only=True):
    """What the policy must still know after a restart."""


class AlertPolicy:
    """Each method returns the alerts that it raised or cleared."""

    def __init__(self, settings: AlertSettings, id_prefix: str) -> None:
        self._settings = settings
        self._board = Board(id_prefix)
        self._sensors = SensorAlerts(self._board, settings.heart_lost_s)
        self._seat_driver()

    def tick(
        self,
        t: float,
        fatigue: Fatigue,
        vitals: Vitals | None,
        excess: tuple[float, float] | None,
        vehicle: Vehicle | None = None,
    ) -> list[Alert]:
        """Take one second. `excess` is the peak acceleration and the SDI that it passed."""
        return [
            *self._fatigue.tick(t, fatigue, snoozed=t < self._snoozed_until),
            *self._follow_intensity(t, excess),
            *self._sensors.follow_heart(t, vitals),
            *self._sensors.tell(t, self._fatigue.ongoing),
        ]

    def memory(self) -> AlertMemory:
        return AlertMemory()

    def resume(self, t: float, memory: AlertMemory) -> None:
        """Take up a drive after a gap whose length is not yet known, and may never be."""

    def rested(self, t: float, gap_s: float) -> list[Alert]:
        """The gap before `resume` has turned out to be this long."""
        return []

    def source_changed(self, t: float, source: SourceStatus) -> list[Alert]:
        return self._sensors.follow_source(t, source) + self._sensors.tell(t, self._fatigue.ongoing)

    def acknowledge(self, t: float, id: str | None) -> list[Alert]:
        """Clear the alert with this id, or all. Fatigue that goes on is raised again later."""
        cleared = []
        for alert in list(self._board.standing.values()):
            if id in (None, alert.id):
                cleared += self._board.clear(t, alert.subject, "acknowledged", "Acknowledged.")
                if alert.kind == "fatigue":
                    self._fatigue.acknowledged(t)
        return cleared

    def snooze(self, t: float, minutes: float) -> list[Alert]:
        """Clear and hold back all but severe fatigue. A sensor that fails is still told of."""
        self._snoozed_until = t + 60 * minutes
        cleared = []
        for alert in list(self._board.standing.values()):
            if alert.level != "severe":
                message = f"Snoozed for {minutes:g} min."
                cleared += self._board.clear(t, alert.subject, "snoozed", message)
                if alert.kind == "fatigue":
                    self._fatigue.snoozed(t)
        return cleared

    def change_driver(self, t: float) -> list[Alert]:
        """End all that was about the last driver. A failed source is still a failed source."""
        self._seat_driver()
        cleared = []
        for subject in ("fatigue", _INTENSITY, "heart"):
            cleared += self._board.clear(t, subject, "driver_changed", "The driver has changed.")
        self._sensors.forget_heart()
        return cleared

    def _seat_driver(self) -> None:
        self._fatigue = FatigueAlerts(self._board, self._settings.fatigue_from)
        self._snoozed_until = self._excess_t = self._intensity_t = -math.inf

    def _follow_intensity(self, t: float, excess: tuple[float, float] | None) -> list[Alert]:
        if excess is None or not self._settings.intensity:
            if t - self._excess_t < _INTENSITY_RELEASE_S:
                return []
            return self._board.clear(t, _INTENSITY, "resolved", "Driving is calm again.")
        self._excess_t = t
        if t < max(self._snoozed_until, self._intensity_t + _INTENSITY_APART_S):
            return []
        self._intensity_t = t
        peak, sdi = excess
        message = f"Hard driving: {peak:.1f} m/s², where your heart reacts from {sdi:.1f} m/s²."
        return self._board.post(t, "intensity", _INTENSITY, "mild", message)
