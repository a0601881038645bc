"""Dates and clock times written as text."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

import numpy as np

from drivers.chunk import Floats
from replay.readers.files import quoted
from replay.readers.tables.numbers import CellError

DAY_S = 86400.0

_CLOCK = re.compile(
    r"(?<![\d:+])(\d{1,3}):(\d\d)(?::(\d\d))?(?:[.,:](\d+))?(?!\d)\s*(?:([ap])\.?m\b\.?)?", re.I
)
_ZONE = re.compile(r"\s*(?:z\b|(?:gmt|utc)?\s*([+-])(\d\d?):?(\d\d)?\b|gmt\b|utc\b)", re.I)
_MONTHS = "jan feb mar|mär|mrz apr may|mai jun jul aug sep oct|okt nov dec|dez"
_LONGEST_STAMP = 64


@dataclass(frozen=True, slots=True)
class Stamp:
    """What a cell says. `clock_s` counts from midnight in UTC if the zone is given."""

    days: tuple[int, ...]  # since 1970: none without a date, two if day and month may be swapped
    clock_s: float
    has_zone: bool
    is_vague: bool  # `12:30`, which may be hours and minutes or minutes and seconds
    seconds_at: slice | None  # where the seconds and their decimals stand in the cell


def parse_stamp(cell: str, order: str = "") -> Stamp | None:
    """Read a clock time with or without a date. `order` is "dmy", "mdy" or unknown."""
    match = _CLOCK.search(cell) if len(cell) <= _LONGEST_STAMP else None
    if not match:
        return None
    first, second, third, decimals, half_day = match.groups()
    after = cell[match.end() :]
    zone = _ZONE.match(after)
    days = parse_date(f"{cell[: match.start()]} {after[zone.end() if zone else 0 :]}", order)
    if days is None:
        return None
    has_hours = bool(third or (not decimals and (days or half_day)))
    hours, minutes, seconds = map(
        int, (first, second, third or 0) if has_hours else (0, first, second)
    )
    if seconds > 60 or (has_hours and minutes > 59):
        return None
    if half_day:
        hours = hours % 12 + (12 if half_day.lower() == "p" else 0)
    clock_s = hours * 3600 + minutes * 60 + seconds + float(f"0.{decimals or 0}")
    if zone and zone[1]:
        clock_s -= int(f"{zone[1]}1") * (int(zone[2]) * 3600 + int(zone[3] or 0) * 60)
    seconds_at = slice(match.start(3), match.end(4)) if third and decimals else None
    return Stamp(days, clock_s, bool(zone), not (has_hours or decimals), seconds_at)


@lru_cache(maxsize=64)
def parse_date(text: str, order: str = "") -> tuple[int, ...] | None:
    """The days since 1970 that a date can mean: none for blank text, and None for no date."""
    if not text.strip(" []'\t"):
        return ()
    parts = re.findall(r"\d+", text)
    named = [
        n for n, name in enumerate(_MONTHS.split(), 1) if re.search(rf"\b({name})", text, re.I)
    ]
    if len(parts) == 1 and len(parts[0]) == 8:
        parts = [parts[0][:4], parts[0][4:6], parts[0][6:]]
    if named and len(parts) == 2:
        day, year = reversed(parts) if len(parts[0]) == 4 else parts
        readings = [(year, str(named[0]), day)]
    elif len(parts) != 3:
        return None
    elif len(parts[0]) == 4:
        readings = [(parts[0], parts[1], parts[2])]
    else:
        orders = {"dmy": (parts[2], parts[1], parts[0]), "mdy": (parts[2], parts[0], parts[1])}
        order = order or ("dmy" if "." in text else "")
        readings = [orders[order]] if order else list(orders.values())
    days = [day for reading in dict.fromkeys(readings) if (day := _day(*reading)) is not None]
    return tuple(dict.fromkeys(days)) or None


def stamp_seconds(cells: Sequence[str], first: Stamp, order: str) -> Floats:
    """Seconds from the midnight before the `first` stamp of the column."""
    rows, seconds = _minute_starts(cells, order)
    starts = np.empty(len(rows))
    for position, row in enumerate(rows.tolist()):
        stamp = parse_stamp(cells[row], order)
        if stamp is None or bool(stamp.days) != bool(first.days):
            raise CellError(
                row,
                f"{quoted(cells[row])} is not a time like those above it. Mend or delete the row",
            )
        # Of the ways to read two dates, the right one puts them closest together.
        days = min(
            (day - origin for day in stamp.days for origin in first.days), key=abs, default=0
        )
        starts[position] = days * DAY_S + stamp.clock_s - seconds[row]
    return np.repeat(starts, np.diff(rows, append=len(cells))) + seconds


def _minute_starts(cells: Sequence[str], order: str) -> tuple[np.typing.NDArray[np.intp], Floats]:
    """The rows that differ from the one above in more than their seconds, and those seconds.

    Parsing only these makes a column of stamps of equal width about as quick as one of numbers.
    """
    every_row = np.arange(len(cells)), np.zeros(len(cells))
    stamp = parse_stamp(cells[0], order)
    if not stamp or not stamp.seconds_at or len(set(map(len, cells))) > 1:
        return every_row
    text = np.frombuffer("".join(cells).encode("ascii", "replace"), np.uint8)
    text = text.reshape(len(cells), -1).copy()
    places = np.delete(np.arange(text.shape[1])[stamp.seconds_at], 2)
    digits = text[:, places] - ord("0")
    if digits.max() > 9 or digits[:, 0].max() > 5:
        return every_row
    text[:, places] = 0
    changed = np.flatnonzero((text[1:] != text[:-1]).any(axis=1)) + 1
    weights = [math.pow(10, 1 - place) for place in range(len(places))]
    return np.append(0, changed), (digits * weights).sum(axis=1)


def _day(year: str, month: str, day: str) -> int | None:
    try:
        moment = date(int(year) + (2000 if len(year) == 2 else 0), int(month), int(day))
    except (ValueError, OverflowError):
        return None
    return (moment - date(1970, 1, 1)).days if 1900 <= moment.year < 3000 else None
