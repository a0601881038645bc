"""One trip: its engine, the stamps on its events, and what is stored about it."""

import secrets
import time
from collections.abc import Sequence
from datetime import UTC, datetime

import msgspec

from drivers.chunk import Batch
from monitor.common.health import Health
from monitor.engine import Engine, NewDriver, Setup
from monitor.engine.baseline import Baseline
from monitor.events import Alert, Event, Kss, Sdi
from monitor.events.commands import Slept
from monitor.storage.capture import Header, Input
from monitor.storage.journal import TripEntry
from monitor.storage.minutes import MinuteTally
from monitor.storage.recorder import Recorder
from monitor.storage.recordings import recording_path
from monitor.storage.store import FILE_PATIENCE_S, Store

PRUNE_EVERY_S = 300.0


def new_trip_id() -> str:
    """The date helps people; the random part keeps ids apart when the clock is wrong."""
    return f"{datetime.now(UTC):%Y%m%d-%H%M%S}-{secrets.token_hex(3)}"


def rfc3339(unix_s: float) -> str:
    return datetime.fromtimestamp(unix_s, UTC).isoformat(timespec="milliseconds")[:-6] + "Z"


class Trip:
    """`origin` is the monotonic time of t = 0 on a live trip, and None in a replay."""

    def __init__(
        self, trip_id: str, vehicle: str, setup: Setup, store: Store | None, origin: float | None
    ) -> None:
        self.entry = TripEntry(trip_id, vehicle, setup.settings.driver.name, rfc3339(time.time()))
        self.engine = Engine(setup)
        self.origin = origin
        self.ended = False
        self._setup = setup
        self._store = store
        self._recorder: Recorder | None = None
        self._tally = MinuteTally()
        self._seq = 0
        self._prune_at = setup.start
        self._saved = setup.baseline

    def record(self, health: Health) -> None:
        """Keep the raw input from here on."""
        if self._store:
            trip, vehicle, _, started = self.entry
            header = Header(trip=trip, vehicle=vehicle, started=started, setup=self._setup)
            self._recorder = Recorder(recording_path(self._store.folder, trip), header, health)

    def take(self, item: Input) -> list[Event]:
        """Give the engine a batch or a notice."""
        if isinstance(item, Batch) and self.origin is not None:
            chunks = [chunk.shifted(-self.origin) for chunk in item.chunks]
            item = Batch(chunks, item.until - self.origin)
        if self._recorder:
            self._recorder.add(item)
        if isinstance(item, Batch):
            return self.engine.feed(item)
        if isinstance(item, NewDriver):
            self._save_baseline()
            self._saved = item.baseline
        events = self.engine.notify(item)
        if isinstance(item, Slept):
            self._save_baseline()
        return events

    def stamp(self, events: Sequence[Event]) -> list[Event]:
        now = time.time()
        time_of_zero = None if self.origin is None else now - (time.monotonic() - self.origin)
        sent_at = rfc3339(now)
        first, self._seq = self._seq, self._seq + len(events)
        return [
            msgspec.structs.replace(
                event,
                vehicle=self.entry.vehicle,
                trip=self.entry.id,
                seq=seq,
                time=sent_at if time_of_zero is None else rfc3339(time_of_zero + event.t),
            )
            for seq, event in enumerate(events, start=first)
        ]

    async def keep(self, stamped: Sequence[Event], closing: bool = False) -> None:
        """Journal what matters among these events. Alerts are on disk when this returns."""
        if not self._store:
            return
        now, driver = self.engine.now, self.engine.driver.name
        kinds = (Alert, Kss, Sdi) if closing else (Alert, Kss)
        events = [event for event in stamped if isinstance(event, kinds)]
        minutes = [] if self.ended else self._tally.add(stamped, driver)
        if closing:
            minutes.append(self._tally.close(round(now, 3), driver))
        pruning = closing or (now >= self._prune_at and not self.ended)
        try:
            if events or minutes or pruning:
                await self._store.write(self.entry, events, minutes)
        finally:  # a power cut gives no notice, so the drive is saved as it goes
            if minutes or any(isinstance(e, Alert) and e.kind == "fatigue" for e in events):
                self._save_baseline()
        if pruning:
            self._prune_at = now + PRUNE_EVERY_S
            self._store.prune(self.entry.id)

    async def drain(self) -> None:
        if self._recorder:
            await self._recorder.drain()

    async def end(self) -> None:
        """Stop keeping things. The engine may run on, to tell when the next trip begins."""
        self.ended = True
        recorder, self._recorder = self._recorder, None
        if recorder:
            await recorder.close(None if self.origin is None else FILE_PATIENCE_S)

    def _save_baseline(self) -> None:
        """The mere passing of time is not worth a write: it counts as part of the next gap."""
        if not self._store:
            return
        baseline = self.engine.baseline()
        if _timeless(baseline) != _timeless(self._saved):
            self._saved = baseline
            self._store.save_baseline(self.engine.driver.name, baseline)


def _timeless(baseline: Baseline) -> Baseline:
    drive = baseline.drive and msgspec.structs.replace(baseline.drive, utc=None)
    return msgspec.structs.replace(baseline, drive=drive)
