"""When a recording began."""

from datetime import datetime

LOCAL_TIME_NOTE = "Its date has no time zone, so this computer's is assumed."


def as_local(moment: datetime) -> datetime:
    return moment.astimezone()
