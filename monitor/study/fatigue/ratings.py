"""Finds rated drives in whatever the user names, and plays those that tables of ratings list."""

import logging
import os
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

import msgspec
from msgspec.structs import asdict, replace

from drivers.errors import InputError
from monitor.common.clock import parse_local_time
from monitor.engine import Setup
from monitor.events import Kss
from monitor.settings.engine import DriverSettings
from monitor.storage.capture import is_capture
from monitor.storage.journal import JOURNAL_NAME
from monitor.study.fatigue import logs
from monitor.study.fatigue.rated import RatedDrive, replay, with_ratings
from monitor.study.folders import recordings_of
from monitor.study.labels import TableRow, table_rows
from replay.player import merge, overlaps
from replay.readers import open_recordings
from replay.recording import ReadOptions

TABLE_NAMES = ("ratings.csv", "kss.csv")
_LATE_S = 300  # a rating may be given just after the recorder was stopped
_ABOUT_THE_DRIVE = {"clock": "2026-03-02T22:00", "sleep": "23:00-07:00", "awake_since": "07:00"}

log = logging.getLogger("wakeful")


@dataclass
class _Listed:
    """The rows of one drive, from however many tables."""

    name: str
    files: list[Path]
    driver: str
    rows: dict[tuple[float, int], TableRow] = field(default_factory=dict)


def read_ratings(
    paths: Sequence[Path], setup: Setup, options: ReadOptions, clock: datetime | None = None
) -> list[Kss]:
    return [each for drive in read_drives(paths, setup, options, clock) for each in drive.ratings]


def read_drives(
    paths: Sequence[Path], setup: Setup, options: ReadOptions, clock: datetime | None = None
) -> list[RatedDrive]:
    """Each drive once, even if a journal and a log both hold it.

    `clock` is the local time at the start of each drive for which a table gives none.
    """
    listed: dict[object, _Listed] = {}
    logged: dict[object, RatedDrive] = {}
    for path in (each for named in paths for each in _sources(named)):
        found = _read_log(path, setup)
        if found is None:
            _read_table(path, listed)
        elif not found:
            raise InputError(
                f'{path} holds no KSS rating. Send {{"command": "kss", "value": 5}} to the '
                "monitor during trips, or give a table of ratings."
            )
        for drive in found or ():
            key = drive.driver, *((each.t, each.kss) for each in drive.ratings), _origin(drive)
            logged[key] = max(logged.get(key, drive), drive, key=_fullness)
    return [*logged.values(), *(_play(each, setup, options, clock) for each in listed.values())]


def _origin(drive: RatedDrive) -> object:
    """A trip's id or, in a log without ids, the indicators, which no other drive shares."""
    first = drive.ratings[0]
    return drive.name if drive.replayed or first.trip else str(drive.ratings)


def _fullness(drive: RatedDrive) -> tuple[bool, int]:
    return drive.replayed, len(drive.course)


def _sources(path: Path) -> Iterator[Path]:
    if not path.is_dir() or (path / JOURNAL_NAME).exists():
        yield path
        return
    found = [table for name in TABLE_NAMES for table in path.rglob(name)]
    found += [journal.parent for journal in path.rglob(JOURNAL_NAME)]
    if not found:
        raise InputError(
            f"{path} holds no ratings.csv and no {JOURNAL_NAME}. Put a ratings.csv with the "
            "columns time_s and kss beside each drive's recordings, or name a state folder."
        )
    # A simulation's own ratings stand in only where the user has written none.
    yield from sorted([each for each in found if each.parent.name != "truth"] or found)


def _read_log(path: Path, setup: Setup) -> list[RatedDrive] | None:
    """None for what must be a table."""
    if path.is_dir():
        return list(logs.from_state_folder(path, setup))
    try:
        if path.is_file() and is_capture(path):
            return list(logs.from_capture(path, setup))
        with path.open("rb") as file:
            return list(logs.from_events(path, file)) if file.peek(1).startswith(b"{") else None
    except OSError as error:
        raise InputError(
            f"{path}: {error.strerror}. Name a folder, a JSON Lines file or a table of ratings."
        ) from error


def _read_table(path: Path, listed: dict[object, _Listed]) -> None:
    """Under a usual name, a table need not say that it rates the recordings beside it."""
    required = ("time_s", "kss") if path.name in TABLE_NAMES else ("recording", "time_s", "kss")
    for row in table_rows(path, required):
        recording, kss = row.cells.get("recording", "."), row.number("kss")
        if kss not in logs.KSS_VALUES:
            raise row.error(f"kss is {row.cells['kss']!r}; write a whole number from 1 to 9")
        if not recording:
            raise row.error("recording is empty; write the path of the drive's file")
        files = [path.parent / name.strip() for name in recording.split("|")]
        name = os.path.normpath(files[0]) + "".join(f" + {file.name}" for file in files[1:])
        driver = row.cells.get("driver")
        key = frozenset(file.resolve() for file in files), driver
        drive = listed.setdefault(key, _Listed(name, files, driver or name))
        drive.rows[row.number("time_s"), int(kss)] = row


def _play(
    listed: _Listed, setup: Setup, options: ReadOptions, clock: datetime | None
) -> RatedDrive:
    if sys.stderr.isatty():
        log.info("Playing %s", listed.name)
    driver = setup.settings.driver
    for column, example in _ABOUT_THE_DRIVE.items():
        stated = {row.cells[column]: row for row in listed.rows.values() if row.cells.get(column)}
        for index, (text, row) in enumerate(stated.items()):
            if index:
                raise row.error(f"{column} differs within one drive; give that of its start")
            try:
                if column == "clock":
                    clock = parse_local_time(text)
                else:
                    driver = msgspec.convert(asdict(driver) | {column: text}, DriverSettings)
            except ValueError as error:
                raise row.error(f"{column} is {text!r}; write it like {example}") from error

    recordings = open_recordings(recordings_of(listed.files, options), options)
    inputs = with_ratings(merge(recordings, clock=clock), list(listed.rows))
    drive = replay(
        listed.name, replace(setup, settings=replace(setup.settings, driver=driver)), inputs
    )
    last, end_s = max(listed.rows), drive.ratings[-1].t
    if last[0] > end_s + _LATE_S:
        row = listed.rows[last]
        raise row.error(
            f"time_s is {last[0]:g}, but {row.cells.get('recording', listed.name)} ends at "
            f"{end_s:.0f} s. Write seconds from the start of the recording"
        )
    drive.ratings = [replace(rating, driver=listed.driver) for rating in drive.ratings]
    drive.notes = [f"{each.name}: {note}" for each in recordings for note in each.notes]
    drive.notes += overlaps(recordings)
    return drive
