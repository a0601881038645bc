"""When a recording began: as an instant, to align inputs, and on the driver's own clock."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

LOCAL_TIME_NOTE = "Its date has no time zone, so this computer's is assumed."

EPOCH = datetime.fromisoformat("1970-01-01")
_SOME_DAY = datetime.fromisoformat("2001-01-01")  # stands in where only the time of day is known
# What a clock shows before it is set, and what anonymisers and spreadsheets fill in.
_PLACEHOLDER_YEARS = (1900, 1904, 1970, 1980, 1985, 2000)
_ZONE_STEP = timedelta(minutes=15)


@dataclass(frozen=True, slots=True)
class Start:
    instant: datetime | None = None
    local: datetime | None = None  # naive, and only if the file states it
    notes: tuple[str, ...] = ()

    def later(self, seconds: float) -> "Start":
        shift = timedelta(seconds=seconds)
        instant, local = (moment and moment + shift for moment in (self.instant, self.local))
        return Start(instant, local, self.notes)

    def in_zone_of(self, local: datetime | None) -> "Start":
        """Add the local time to an instant, given a wall clock's reading from about then."""
        if self.instant is None or self.local or local is None:
            return self
        utc = self.instant.astimezone(UTC).replace(tzinfo=None)
        offset = round((local - utc) / _ZONE_STEP) * _ZONE_STEP
        return Start(self.instant, utc + offset) if abs(offset) <= timedelta(hours=14) else self


UNKNOWN_START = Start()


def as_local(moment: datetime) -> datetime:
    return moment.astimezone()


def at_unix_time(seconds: float) -> Start:
    return Start((EPOCH + timedelta(seconds=seconds)).replace(tzinfo=UTC))


def at_time_of_day(seconds: float) -> Start:
    return Start(local=_SOME_DAY + timedelta(seconds=seconds))


def at(moment: datetime) -> Start:
    """A stated date and time. With no zone it is local; in UTC it says nothing of local time."""
    is_placeholder = (moment.month, moment.day) == (1, 1) and moment.year in _PLACEHOLDER_YEARS
    local = None if is_placeholder else moment.replace(tzinfo=None)
    if moment.tzinfo is None:
        return Start(as_local(moment), local, (LOCAL_TIME_NOTE,))
    return Start(moment, local if moment.utcoffset() else None)
