"""Trips, alerts, KSS reports and per-minute summaries, in SQLite."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

import msgspec

from drivers.errors import InputError
from monitor.events import Alert, AnyEvent, Event, Kss
from monitor.storage.files import NewerFormatError, open_private, private_folder, sync_folder
from monitor.storage.minutes import Minute

JOURNAL_VERSION = 1
JOURNAL_NAME = "journal.db"
COMPANIONS = ("-wal", "-shm")
_SCHEMA = f"""
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS trips (
    id TEXT PRIMARY KEY, vehicle TEXT NOT NULL, driver TEXT NOT NULL, started TEXT NOT NULL
);
CREATE TABLE IF NOT EXISTS events (
    trip TEXT NOT NULL, seq INTEGER NOT NULL, type TEXT NOT NULL, t REAL NOT NULL,
    json TEXT NOT NULL, unsent INTEGER NOT NULL, PRIMARY KEY (trip, seq)
);
CREATE INDEX IF NOT EXISTS unsent_events ON events (unsent) WHERE unsent;
CREATE TABLE IF NOT EXISTS minutes (
    trip TEXT NOT NULL, t REAL NOT NULL, driver TEXT NOT NULL, hr_bpm REAL, rmssd_ms REAL,
    speed_mps REAL, distance_m REAL, stress_score REAL, fatigue_score REAL,
    fatigue_level_code INTEGER, PRIMARY KEY (trip, t)
) WITHOUT ROWID;
PRAGMA user_version = {JOURNAL_VERSION};
COMMIT;
"""
# Totals come from the rows rather than from a closing record, which a power cut would lose.
_TRIPS = """
SELECT id, vehicle, driver, started,
    max(coalesce((SELECT max(t) FROM minutes WHERE trip = id), 0),
        coalesce((SELECT max(t) FROM events WHERE trip = id), 0)),
    (SELECT sum(distance_m) FROM minutes WHERE trip = id),
    (SELECT max(fatigue_level_code) FROM minutes WHERE trip = id),
    (SELECT count(*) FROM events WHERE trip = id AND json_extract(json, '$.state') = 'raised'),
    (SELECT count(*) FROM events WHERE trip = id AND unsent)
FROM trips ORDER BY rowid
"""
_NOTE_TRIP = """
INSERT INTO trips VALUES (?, ?, ?, ?)
ON CONFLICT (id) DO UPDATE SET driver = excluded.driver WHERE driver != excluded.driver
"""
_decode = msgspec.json.Decoder(AnyEvent).decode


class TripEntry(NamedTuple):
    id: str
    vehicle: str
    driver: str
    started: str


class TripTotals(NamedTuple):
    id: str
    vehicle: str
    driver: str
    started: str
    duration_s: float
    distance_m: float | None
    worst_level_code: int | None
    alerts: int
    unsent: int


def is_damage(error: sqlite3.Error) -> bool:
    """Whether the file is at fault, as opposed to the disk or another process."""
    return type(error) is sqlite3.DatabaseError


class Journal:
    """Each write is one transaction, flushed to the card before it returns."""

    def __init__(self, state_dir: Path) -> None:
        self.path = private_folder(state_dir) / JOURNAL_NAME
        if not self.path.exists():
            open_private(self.path, "ab").close()  # SQLite gives its other files the same mode
            sync_folder(state_dir)
        self._db = sqlite3.connect(self.path)
        try:
            self._prepare()
        except Exception:
            self._db.close()
            raise

    def close(self) -> None:
        self._db.close()

    def write(
        self, trip: TripEntry, events: Sequence[Event], minutes: Sequence[Minute], to_send: bool
    ) -> None:
        """Add stamped events and minutes. With `to_send`, alerts wait for `mark_sent`."""
        with self._db:
            self._db.execute(_NOTE_TRIP, trip)
            for event in events:
                text = msgspec.json.encode(event).decode()
                unsent = to_send and isinstance(event, Alert)
                row = (trip.id, event.seq, event.type, event.t, text, unsent)
                self._db.execute("INSERT OR IGNORE INTO events VALUES (?, ?, ?, ?, ?, ?)", row)
            self._db.executemany(
                "INSERT OR IGNORE INTO minutes VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                [(trip.id, *minute) for minute in minutes],
            )

    def mark_sent(self, alert: Alert) -> None:
        with self._db:
            self._db.execute(
                "UPDATE events SET unsent = 0 WHERE trip = ? AND seq = ?", (alert.trip, alert.seq)
            )

    def unsent(self) -> list[Alert]:
        return [event for event in self._events("unsent") if isinstance(event, Alert)]

    def events(self, trip: str) -> list[Event]:
        return self._events("trip = ?", trip)

    def kss_reports(self) -> list[Kss]:
        return [event for event in self._events("type = 'kss'") if isinstance(event, Kss)]

    def minutes(self, trip: str) -> list[Minute]:
        rows = self._db.execute("SELECT * FROM minutes WHERE trip = ? ORDER BY t", (trip,))
        return [Minute(*row[1:]) for row in rows]

    def trips(self) -> list[TripTotals]:
        """In the order that they began, which a wrong clock cannot change."""
        return [TripTotals(*row) for row in self._db.execute(_TRIPS)]

    def delete(self, trip: str) -> None:
        with self._db:
            self._db.execute("DELETE FROM events WHERE trip = ?", (trip,))
            self._db.execute("DELETE FROM minutes WHERE trip = ?", (trip,))
            self._db.execute("DELETE FROM trips WHERE id = ?", (trip,))
        self._shrink()

    def prune(self, max_bytes: float, current: str) -> int:
        """Forget the oldest trips until the file fits. Returns how many unsent alerts went too.

        Trips with unsent alerts go last, and the current one only loses its older minutes.
        """
        lost = 0
        if self._size() <= max_bytes:
            return lost
        for trip in sorted(self.trips(), key=lambda trip: trip.unsent > 0):
            if trip.id != current and self._size() > max_bytes:
                self.delete(trip.id)
                lost += trip.unsent
        if self._size() > max_bytes:
            with self._db:
                self._db.execute("DELETE FROM minutes WHERE t < (SELECT avg(t) FROM minutes)")
            self._shrink()
        return lost

    def _prepare(self) -> None:
        version = self._value("PRAGMA user_version")
        if version > JOURNAL_VERSION:
            raise NewerFormatError(self.path, version)
        if version == 0:
            self._db.execute("PRAGMA auto_vacuum = INCREMENTAL")
            self._db.execute("PRAGMA journal_mode = WAL")
            self._db.executescript(_SCHEMA)
        self._db.execute("PRAGMA synchronous = FULL")
        self._db.execute("PRAGMA secure_delete = ON")  # deleted health data must really be gone
        self._db.execute("PRAGMA wal_autocheckpoint = 64")
        if self._db.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
            raise sqlite3.DatabaseError("it fails SQLite's check")

    def _events(self, condition: str, *values: str) -> list[Event]:
        query = f"SELECT CAST(json AS BLOB) FROM events WHERE {condition} ORDER BY rowid"
        try:
            return [_decode(text) for (text,) in self._db.execute(query, values)]
        except (ValueError, RecursionError) as error:
            raise sqlite3.DatabaseError(f"it holds a garbled event ({error})") from error

    def _size(self) -> int:
        return self._value("PRAGMA page_count") * self._value("PRAGMA page_size")

    def _value(self, query: str) -> int:
        return int(self._db.execute(query).fetchone()[0])

    def _shrink(self) -> None:
        self._db.executescript("PRAGMA incremental_vacuum; PRAGMA wal_checkpoint(TRUNCATE);")


@contextmanager
def existing_journal(state_dir: Path) -> Iterator[Journal]:
    """The journal for a command at a desk, where any fault is the user's to hear of."""
    path = state_dir / JOURNAL_NAME
    try:
        if not path.exists():
            raise InputError(
                f"{path} does not exist. Name the state_dir of a monitor that has run."
            )
        with closing(Journal(state_dir)) as journal:
            yield journal
    except NewerFormatError as error:
        raise InputError(f"{error}.") from None
    except (PermissionError, sqlite3.OperationalError) as error:
        raise InputError(f"Cannot use {path}: {error}. Run this as the folder's owner.") from None
    except sqlite3.DatabaseError as error:
        raise InputError(
            f"{path} is damaged: {error}. The next run sets it aside and starts a new one."
        ) from None


def read_kss(state_dir: str | Path) -> list[Kss]:
    with existing_journal(Path(state_dir)) as journal:
        return journal.kss_reports()
