"""The state folder as the daemon uses it: off the loop, and never a reason to stop."""

import contextlib
import sqlite3
from collections import deque
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

from monitor.common.health import Health
from monitor.common.worker import Worker
from monitor.engine.baseline import Baseline
from monitor.events import Alert, Event
from monitor.settings.daemon import TripSettings
from monitor.storage.baselines import baseline_path, read_baseline, write_baseline
from monitor.storage.files import NewerFormatError, claimed, private_folder, set_aside
from monitor.storage.journal import COMPANIONS, JOURNAL_NAME, Journal, TripEntry, is_damage
from monitor.storage.minutes import Minute
from monitor.storage.recordings import prune_recordings
from monitor.storage.seat import SEAT_NAME, Seat, read_seat, write_seat

MAX_WAITING_WRITES = 5000
ALERT_PATIENCE_S = 0.05  # a stalled card may not hold a warning back for longer
FILE_PATIENCE_S = 5.0
MEGABYTE = 1_000_000
Content = TypeVar("Content")


class Store:
    """Journal writes that fail are kept in memory, and tried again before the next one.

    Raises `InputError` if another monitor has the folder.
    """

    def __init__(
        self, folder: Path, settings: TripSettings, health: Health, to_send: bool, live: bool
    ) -> None:
        self._claim = contextlib.ExitStack()
        self._claim.enter_context(claimed(folder))
        self.folder = folder
        self._settings = settings
        self._health = health
        self._to_send = to_send
        self._live = live
        self._worker = Worker("store")
        self._journal: Journal | None = None
        self._writes: deque[Callable[[Journal], object]] = deque()
        self._unread: set[Path] = set()  # files that must not be overwritten

    async def unsent_alerts(self) -> list[Alert]:
        alerts: list[Alert] = []
        self._queue(lambda journal: alerts.extend(journal.unsent()))
        await self._worker.flush(self._patience(FILE_PATIENCE_S))
        return alerts

    async def write(
        self, trip: TripEntry, events: Sequence[Event] = (), minutes: Sequence[Minute] = ()
    ) -> None:
        """Returns once any alert among the events is on disk, or the disk has had its chance."""
        self._queue(lambda journal: journal.write(trip, events, minutes, self._to_send))
        if not self._live or any(isinstance(event, Alert) for event in events):
            await self._worker.flush(self._patience(ALERT_PATIENCE_S))

    def mark_sent(self, alert: Alert) -> None:
        self._queue(lambda journal: journal.mark_sent(alert))

    def prune(self, current: str) -> None:
        self._queue(lambda journal: self._prune(journal, current))

    async def load_baseline(self, driver: str) -> Baseline:
        return await self._load(baseline_path(self.folder, driver), read_baseline) or Baseline()

    def save_baseline(self, driver: str, baseline: Baseline) -> None:
        self._save(baseline_path(self.folder, driver), write_baseline, baseline)

    async def load_seat(self, usual: str) -> Seat | None:
        return await self._load(self.folder / SEAT_NAME, lambda path: read_seat(path, usual))

    def save_seat(self, seat: Seat) -> None:
        self._save(self.folder / SEAT_NAME, write_seat, seat)

    async def close(self) -> None:
        with self._claim:
            self._worker.submit(self._catch_up)
            await self._worker.call(self._close_journal, self._patience(FILE_PATIENCE_S))
            self._worker.stop()

    async def _load(self, path: Path, read: Callable[[Path], Content]) -> Content | None:
        self._unread.add(path)
        patience_s = self._patience(FILE_PATIENCE_S)
        outcome = await self._worker.call(lambda: self._read(path, read), patience_s)
        content, may_overwrite = outcome or (None, False)
        if may_overwrite:
            self._unread.discard(path)
        return content

    def _save(self, path: Path, write: Callable[[Path, Content], None], content: Content) -> None:
        if path not in self._unread:
            self._worker.submit(lambda: self._write(path, write, content))

    def _patience(self, seconds: float) -> float | None:
        return seconds if self._live else None

    def _queue(self, write: Callable[[Journal], object]) -> None:
        if len(self._writes) >= MAX_WAITING_WRITES:
            self._health.lost["journal_writes"] += 1
            return
        self._writes.append(write)
        self._worker.submit(self._catch_up)

    # The rest runs on the worker's thread.

    def _catch_up(self, may_set_aside: bool = True) -> None:
        try:
            while self._writes:
                self._journal = self._journal or Journal(self.folder)
                self._writes[0](self._journal)
                self._writes.popleft()
        except (OSError, sqlite3.Error, NewerFormatError) as error:
            self._close_journal()
            damaged = isinstance(error, sqlite3.Error) and is_damage(error)
            if damaged and may_set_aside and self._set_aside(self.folder / JOURNAL_NAME, error):
                return self._catch_up(may_set_aside=False)
            return self._health.report(
                "journal",
                f"Cannot write the journal in {self.folder}: {_reason(error)}. Monitoring goes "
                "on, but alerts that are not yet sent would not survive a restart.",
            )
        return self._health.resolve("journal")

    def _prune(self, journal: Journal, current: str) -> None:
        if lost := journal.prune(self._settings.journal_mb * MEGABYTE, current):
            self._health.lost["alerts"] += lost
        if self._settings.record:
            trips = [trip.id for trip in journal.trips()]
            prune_recordings(self.folder, self._settings.recordings_mb * MEGABYTE, trips)

    def _close_journal(self) -> None:
        if self._journal:
            self._journal.close()
        self._journal = None

    def _read(self, path: Path, read: Callable[[Path], Content]) -> tuple[Content | None, bool]:
        """What the file holds, and whether it may be overwritten."""
        try:
            return read(path), True
        except ValueError as error:
            return None, self._set_aside(path, error)
        except (OSError, NewerFormatError) as error:
            message = f"Cannot read {path}: {_reason(error)}. Monitoring goes on without it."
            self._health.report(path.name, message)
            return None, False

    def _write(self, path: Path, write: Callable[[Path, Content], None], content: Content) -> None:
        try:
            private_folder(self.folder)
            write(path, content)
        except OSError as error:
            message = f"Cannot save {path}: {_reason(error)}. Monitoring goes on."
            return self._health.report("state folder", message)
        return self._health.resolve("state folder")

    def _set_aside(self, path: Path, damage: Exception) -> bool:
        try:
            kept = set_aside(path, COMPANIONS)
            outcome = f"It is kept as {kept.name}, and a new one is begun."
        except OSError as error:
            kept, outcome = None, f"It cannot be moved aside: {_reason(error)}."
        self._health.report(path.name, f"{path} is damaged: {damage}. {outcome}")
        return kept is not None


def _reason(error: Exception) -> str:
    return getattr(error, "strerror", None) or str(error)
