"""The four kinds of alert, and the commands that act on them. The rules are in `table`."""

import itertools

from monitor.events import Alert, Fatigue, SourceStatus, Vehicle, Vitals
from monitor.fusion.alerts import table
from monitor.fusion.alerts.emergency import EmergencyAlerts
from monitor.fusion.alerts.episode import Episode
from monitor.fusion.alerts.fatigue import AlertMemory, FatigueAlerts
from monitor.fusion.alerts.sensors import SensorAlerts, Situation
from monitor.fusion.alerts.table import State, Trigger
from monitor.settings.alerts import AlertSettings


class AlertPolicy:
    """Each method returns the alerts that it raised or cleared."""

    def __init__(self, settings: AlertSettings, id_prefix: str) -> None:
        self._settings = settings
        self._ids = (f"{id_prefix}{number}" for number in itertools.count(1))
        self._sensors = SensorAlerts(self._ids, settings.heart_lost_s)
        self._stopped_s = 0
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
        moving = fatigue.state != "paused"
        self._stopped_s = stopped_s = 0 if moving else self._stopped_s + 1
        tiredness, sensors, emergency = self._fatigue, self._sensors, self._emergency
        alerts = emergency.tick(t, vitals, vehicle, sensors.heart_connected)
        alerts += tiredness.drive(t, fatigue) if moving else tiredness.stand(t, stopped_s)
        alerts += self._follow_intensity(t, excess)
        was_tired = tiredness.episode.state is State.REMEMBERED
        now = Situation(tiredness.tired_code, was_tired, emergency.open, emergency.recent(t))
        alerts += sensors.follow_heart(t, vitals, moving, now)
        alerts += sensors.drive(t, fatigue, vehicle, now) if moving else sensors.stand(t, stopped_s)
        return alerts

    def memory(self) -> AlertMemory:
        return self._fatigue.memory()

    def resume(self, memory: AlertMemory) -> None:
        """Take up a drive after a gap whose length is not yet known, and may never be."""
        self._fatigue.resume(memory)

    def rested(self, gap_s: float) -> None:
        """The gap before `resume` has turned out to be this long."""
        self._fatigue.rested(gap_s)

    def source_changed(self, t: float, source: SourceStatus) -> list[Alert]:
        return self._sensors.follow_source(t, source, self._fatigue.tired_code)

    def acknowledge(self, t: float, id: str | None) -> list[Alert]:
        """Clear the alert with this id, or all. Trouble that goes on is raised again later."""
        return [
            alert
            for episode in self._episodes()
            if episode.standing and id in (None, episode.standing.id)
            for alert in episode.silence(t, Trigger.ACKNOWLEDGE, "acknowledged", "Acknowledged.")
        ]

    def snooze(self, t: float, minutes: float) -> list[Alert]:
        """Clear and hold back what the driver already knows of, unless it is severe."""
        return [alert for episode in self._episodes() for alert in episode.snooze(t, minutes)]

    def change_driver(self, t: float) -> list[Alert]:
        """End all that was about the last driver. A failed source is still a failed source."""
        cleared = [
            alert
            for episode in self._drivers_episodes()
            for alert in episode.end(t, "The driver has changed.", "driver_changed")
        ]
        self._seat_driver()
        self._sensors.seat_driver()
        return cleared

    def end_trip(self, t: float) -> list[Alert]:
        return [
            alert
            for episode in self._episodes()
            for alert in episode.end(t, "The trip has ended.", "trip_ended")
        ]

    def _seat_driver(self) -> None:
        self._fatigue = FatigueAlerts(self._ids, self._settings.fatigue_from)
        self._emergency = EmergencyAlerts(self._ids)
        self._intensity = Episode("intensity", self._ids)

    def _drivers_episodes(self) -> list[Episode]:
        return [
            *(self._emergency.rhythm, self._emergency.unresponsive),
            *(self._fatigue.episode, self._fatigue.advice, self._intensity),
            *(self._sensors.heart, self._sensors.blind),
        ]

    def _episodes(self) -> list[Episode]:
        return [*self._drivers_episodes(), self._sensors.vehicle, *self._sensors.sources.values()]

    def _follow_intensity(self, t: float, excess: tuple[float, float] | None) -> list[Alert]:
        if excess and self._settings.intensity:
            peak, sdi = excess
            detail = f"It reached {peak:.1f} m/s², and your heart reacts from {sdi:.1f} m/s²."
            return self._intensity.persist(t, table.INTENSITY, f"Hard driving. Ease off. {detail}")
        if self._intensity.released(table.INTENSITY, gone=True):
            return self._intensity.end(t, "Driving is calm again.")
        return []
