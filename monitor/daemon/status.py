"""Makes the `status` events: what they say, and when one is due."""

from collections.abc import Callable, Iterable, Iterator

from msgspec.structs import replace

from monitor.common.health import Health
from monitor.engine import Engine
from monitor.events import Alert, Event, SourceStatus, Status

STATUS_EVERY_S = 10.0


class StatusKeeper:
    def __init__(
        self, sources: Callable[[], list[SourceStatus]], health: Health, live: bool, sound: bool
    ) -> None:
        self.sources = sources
        self._health = health
        self._live = live
        self._sound = sound
        self._last: Status | None = None
        self._standing: dict[str, Alert] = {}

    def changed(self) -> None:
        self._last = None

    def due(self, engine: Engine) -> list[Event]:
        last = self._last
        if (
            last is None
            or last.problems != self._health.problems
            or (self._live and engine.now >= last.t + STATUS_EVERY_S)
        ):
            self._last = self._status(engine)
            return [self._last]
        return []

    def final(self, engine: Engine) -> Status:
        ended = [replace(source, state="ended") for source in self.sources()]
        return replace(self._status(engine), sources=ended)

    def interleaved(self, events: Iterable[Event], engine: Engine) -> Iterator[Event]:
        """A status follows each alert, since only a retained topic can say which ones stand."""
        for event in events:
            yield event
            if isinstance(event, Alert):
                self._standing.pop(event.subject, None)
                if event.state == "raised":
                    self._standing[event.subject] = event
                yield replace(self._status(engine), t=event.t)

    def _status(self, engine: Engine) -> Status:
        return Status(
            t=round(engine.now, 3),
            driver=engine.driver.name,
            sources=self.sources(),
            lost=dict(self._health.lost),
            problems=self._health.problems,
            alerts=list(self._standing.values()),
            sound=self._sound and self._health.works("sound"),
        )
