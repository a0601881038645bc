"""Dates and clock times written as text."""

import re
from dataclasses import dataclass
from datetime import date, timedelta, timezone
from functools import lru_cache

from replay.readers.start import EPOCH, UNKNOWN_START, Start, at, at_time_of_day

DAY_S = 86400.0

_CLOCK = re.compile(
    r"(?<![\d:+])(\d{1,3}):(\d\d|\d(?=:\d))(?::(\d\d?))?(?:[.,:](\d+))?(?!\d)"
    r"\s*(?:([ap])\.?m\b\.?)?",
    re.I,
)
_ZONE = re.compile(r"\s*(?:z\b|(?:gmt|utc)?\s*([+-])(\d\d?):?(\d\d)?\b|gmt\b|utc\b)", re.I)
_MONTHS = (
    "jan|ene|gen feb|fév|fev mar|mär|mrz apr|avr|abr may|mai|mag jun|juin|giu jul|juil|lug "
    "aug|aoû|ago sep|set oct|okt|ott|out nov dec|dez|déc|dic"
)
_LONGEST_STAMP = 64


@dataclass(frozen=True, slots=True)
class Stamp:
    """What a cell says. `clock_s` counts from midnight in UTC if the zone is given."""

    days: tuple[int, ...]  # since 1970: none without a date, two if day and month may be swapped
    clock_s: float
    offset_s: int | None  # by which its zone is ahead of UTC
    has_hours: bool
    is_vague: bool  # `12:30`, which may be hours and minutes or minutes and seconds
    seconds_at: slice | None  # where the seconds and their decimals stand in the cell

    @property
    def start(self) -> Start:
        """The start of a recording, if this is its first stamp."""
        on_the_wall_s = self.clock_s + (self.offset_s or 0)
        if len(self.days) == 1:
            zone = None if self.offset_s is None else timezone(timedelta(seconds=self.offset_s))
            return at((EPOCH + timedelta(self.days[0], on_the_wall_s)).replace(tzinfo=zone))
        is_local = self.has_hours and self.offset_s != 0 and on_the_wall_s < DAY_S
        return at_time_of_day(on_the_wall_s) if is_local else UNKNOWN_START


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
    offset_s = 0 if zone else None
    if zone and zone[1]:
        offset_s = int(f"{zone[1]}1") * (int(zone[2]) * 3600 + int(zone[3] or 0) * 60)
        if abs(offset_s) >= DAY_S:
            return None
        clock_s -= offset_s
    has_decimals = decimals and len(third or "") == 2
    seconds_at = slice(match.start(3), match.end(4)) if has_decimals else None
    return Stamp(days, clock_s, offset_s, has_hours, not (has_hours or decimals), seconds_at)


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


def _day(year: str, month: str, day: str) -> int | None:
    century = 0 if len(year) != 2 else 1900 if year >= "70" else 2000
    try:
        moment = date(int(year) + century, int(month), int(day))
    except (ValueError, OverflowError):
        return None
    return (moment - date(1970, 1, 1)).days if 1900 <= moment.year < 3000 else None
