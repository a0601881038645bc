"""Whether anybody is driving, which is what begins and ends a live trip."""

from collections.abc import Iterable

from monitor.events import Event, Fatigue, Vehicle, Vitals

MOVING_MPS = 1.0


class Activity:
    """The car's speed decides where it is known, and otherwise a heart or steering being seen."""

    def __init__(self) -> None:
        self.idle_s = 0.0
        self._somebody = False
        self._speed_mps: float | None = None

    def watch(self, events: Iterable[Event]) -> None:
        for event in events:
            if isinstance(event, Vitals):
                self._somebody |= event.signal == "good"
            elif isinstance(event, Vehicle):
                self._speed_mps = event.speed_mps
                self._somebody |= event.weaving_source is not None
            elif isinstance(event, Fatigue):  # the last reading of each second
                active = self._somebody and event.state != "paused"
                if self._speed_mps is not None:
                    active = self._speed_mps > MOVING_MPS
                self.idle_s = 0.0 if active else self.idle_s + 1
                self._somebody = False
