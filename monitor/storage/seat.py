"""Who took the wheel by command. There is no file while the config's own driver has it."""

from pathlib import Path

import msgspec

from monitor.events.commands import Age, Name
from monitor.storage.files import read_versioned, replace_atomically

SEAT_NAME = "seat.json"
SEAT_VERSION = 1


class Seat(msgspec.Struct, frozen=True, kw_only=True):
    version: int = SEAT_VERSION
    name: Name
    age: Age | None
    in_place_of: str  # the config's driver at the time


def read_seat(path: Path, usual: str) -> Seat | None:
    """A config that names another driver than it did has the last word."""
    seat = read_versioned(path, Seat, SEAT_VERSION)
    if seat and seat.in_place_of != usual:
        path.unlink()
        return None
    return seat


def write_seat(path: Path, seat: Seat) -> None:
    if seat.name == seat.in_place_of:
        path.unlink(missing_ok=True)
    else:
        replace_atomically(path, msgspec.json.encode(seat))
