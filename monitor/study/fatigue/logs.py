"""Rated drives from what a running monitor left: a journal, trip recordings or a log of events."""

import dataclasses
from collections.abc import Iterable, Iterator
from pathlib import Path

import msgspec
from msgspec.structs import replace

from drivers.errors import InputError
from monitor.engine import Setup
from monitor.events import Alert, Event, Fatigue, Kss
from monitor.fusion.fatigue.outlook import likely_kss
from monitor.storage.capture import Capture
from monitor.storage.journal import existing_journal
from monitor.storage.recordings import recording_path
from monitor.study.fatigue.rated import RatedDrive, Stretch, replay

KSS_VALUES = range(1, 10)
_MOVING_MPS = 1.0
_WANTED = ("kss", "alert", "fatigue")
_decode = msgspec.json.Decoder(Kss | Alert | Fatigue).decode


class _Typed(msgspec.Struct):
    type: str = ""


def from_state_folder(folder: Path, setup: Setup) -> Iterator[RatedDrive]:
    """A trip is played again if its recording is there and holds all its ratings."""
    with existing_journal(folder) as journal:
        trips = dict.fromkeys(str(rating.trip) for rating in journal.kss_reports())
        kept = [(trip, journal.events(trip), journal.minutes(trip)) for trip in trips]
    for trip, events, minutes in kept:
        drive = _logged(trip, events)
        if (path := recording_path(folder, trip)).exists():
            again = list(from_capture(path, setup))
            if sum(len(each.ratings) for each in again) >= len(drive.ratings):
                yield from again
                continue
        for minute in minutes:
            moving = minute.speed_mps is None or minute.speed_mps > _MOVING_MPS
            drive.course.append(
                Stretch(minute.t, minute.t % 60 or 60, moving, minute.fatigue_score)
            )
        yield from _by_driver(drive, str(events[0].vehicle))


def from_capture(path: Path, setup: Setup) -> Iterator[RatedDrive]:
    """With the driver and the baseline that the trip had, and the model and rules of `setup`."""
    capture = Capture(path)
    then, now = capture.header.setup, setup.settings
    settings = replace(then.settings, fatigue=now.fatigue, alerts=now.alerts)
    again = replace(then, settings=settings, fatigue_model=setup.fatigue_model)
    yield from _by_driver(
        replay(capture.header.trip, again, capture.inputs()), capture.header.vehicle
    )


def from_events(path: Path, lines: Iterable[bytes]) -> Iterator[RatedDrive]:
    trips: dict[tuple[str, str], list[Event]] = {}
    for number, line in enumerate(lines, start=1):
        try:
            if msgspec.json.decode(line, type=_Typed).type not in _WANTED:
                continue
            event = _decode(line)
        except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
            if b'"kss"' not in line:
                continue  # such as the half line that a power cut leaves
            raise InputError(f"{path}, line {number}: {error}. Mend or delete the line.") from error
        if isinstance(event, Kss) and event.kss not in KSS_VALUES:
            raise InputError(f"{path}, line {number}: kss is {event.kss}; it must be 1 to 9.")
        trips.setdefault((event.trip or str(path), event.vehicle or ""), []).append(event)
    for (trip, vehicle), events in trips.items():
        yield from _by_driver(_logged(trip, events), vehicle)


def _logged(name: str, events: Iterable[Event]) -> RatedDrive:
    drive = RatedDrive(name, replayed=False)
    for event in sorted(events, key=lambda event: event.t):
        if isinstance(event, Kss):  # live, earlier ratings had moved this indicator
            known = event.indicators
            unmoved = likely_kss(known.get("expected_kss"), known.get("driving_h") or 0.0)
            drive.add(replace(event, indicators=known | {"likely_kss": unmoved}))
        else:
            drive.add(event)
    return drive


def _by_driver(drive: RatedDrive, vehicle: str) -> Iterator[RatedDrive]:
    """A driver who gave no name goes by the vehicle's, so that a fleet is not one person."""
    for driver in dict.fromkeys(rating.driver for rating in drive.ratings):
        person = vehicle if driver == "default" and vehicle else driver
        own = [replace(each, driver=person) for each in drive.ratings if each.driver == driver]
        yield dataclasses.replace(drive, ratings=own)
