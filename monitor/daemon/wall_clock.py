"""Tells a live engine the local time, from a GPS receiver or a system clock that is set.

A Pi has no battery clock. It boots with the time at which it was switched off, which looks
plausible and is wrong, so the system's time is believed only with a reason.
"""

import ctypes
import functools
import math
import sys
import time
from collections.abc import AsyncIterator, Callable
from datetime import UTC, datetime
from pathlib import Path

from drivers.chunk import Batch, clock_chunks
from monitor.common.clock import UTC_RANGE
from monitor.storage.capture import Input

TELL_EVERY_S = 5.0  # a new trip, a new zone and summer time all show within this
_EARLIEST_UTC = datetime(2026, 1, 1, tzinfo=UTC).timestamp()
_TIME_ERROR = 5  # from adjtimex(2), while nothing synchronises the clock
_BOARD = Path("/sys/firmware/devicetree/base")
_SET_FROM_BATTERY = Path("/sys/class/rtc/rtc0/hctosys")


def system_clock_is_set() -> bool:
    """Whether the clock is synchronised, or was set at boot from one that kept running."""
    return time.time() > _EARLIEST_UTC and (_has_battery_clock() or _is_synchronised())


async def with_local_time(
    inputs: AsyncIterator[Input], is_set: Callable[[], bool] = system_clock_is_set
) -> AsyncIterator[Input]:
    """The same inputs, with a source's `utc` replaced by both clock channels now and then."""
    from_gps: float | None = None  # UTC less the monotonic time
    trusted, due = False, -math.inf
    async for item in inputs:
        if isinstance(item, Batch):
            chunks = []
            for chunk in item.chunks:
                if chunk.channel != "utc":
                    chunks.append(chunk)
                elif len(chunk) and _EARLIEST_UTC < chunk.values[-1] < UTC_RANGE[1]:
                    from_gps = float(chunk.values[-1] - chunk.times[-1])
            if item.until >= due:
                due = item.until + TELL_EVERY_S
                trusted = trusted or is_set()  # it stays right after the network has gone
                if from_gps is not None or trusted:
                    ahead = time.time() - time.monotonic() if from_gps is None else from_gps
                    local = datetime.fromtimestamp(item.until + ahead, UTC).astimezone()
                    chunks += clock_chunks(item.until, local)
            item = Batch(chunks, item.until)
        yield item


@functools.cache
def _has_battery_clock() -> bool:
    if not _BOARD.exists():  # a PC, and not a board like the Pi
        return True
    try:
        since_epoch = _SET_FROM_BATTERY.with_name("since_epoch").read_text()
        # A Pi 5 has the chip even with no battery, and then counts from 1970.
        return _SET_FROM_BATTERY.read_text().strip() == "1" and int(since_epoch) > _EARLIEST_UTC
    except (OSError, ValueError):
        return False


def _is_synchronised() -> bool:
    if sys.platform != "linux":
        return False
    read_only = ctypes.create_string_buffer(512)  # a `struct timex` with no mode set
    return 0 <= int(ctypes.CDLL(None).adjtimex(read_only)) < _TIME_ERROR
