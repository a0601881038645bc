"""A track's points, gathered into a table. At one a second, a day of them is a few megabytes."""

import math
from array import array
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np

from drivers.chunk import Floats
from drivers.errors import InputError
from replay.readers.dates import DAY_S
from replay.readers.flags import Flags
from replay.readers.limits import MAX_TRACK_POINTS
from replay.readers.tables.arrays import table_of
from replay.readers.tables.reader import read_table
from replay.recording import Recording

_FIELDS = ("time", "speed", "hr", "rr", "latitude", "longitude")
_EARTH_RADIUS_M = 6_371_008.8
_LONGEST_STEP_S = 30.0
_FASTEST_MPS = 110.0


class Track:
    def __init__(self, path: Path) -> None:
        self.offset_s: float | None = None  # by which local time is ahead of UTC, if it is stated
        self.notes: list[str] = []
        self._path = path
        self._points = array("d")

    def add(self, **point: float | None) -> None:
        """Take Unix seconds, m/s, bpm, ms and degrees, under the names in `_FIELDS`."""
        if len(self._points) >= MAX_TRACK_POINTS * len(_FIELDS):
            raise InputError(
                f"{self._path}: it is over the limit of {MAX_TRACK_POINTS:,} points. Split it."
            )
        self._points.extend(math.nan if (x := point.get(name)) is None else x for name in _FIELDS)

    def recording(self, format: str, flags: Flags) -> Recording:
        times, speed, hr, rr, latitude, longitude = np.array(self._points).reshape(-1, 6).T
        if np.isnan(speed).all() or not np.nanmax(speed):
            derived = _speed_between(times, latitude, longitude)
            if np.isfinite(derived).any():
                speed = derived
                self.notes.append(
                    "It states no speed, so that is worked out from the positions, and is rougher."
                )
        signals = {"speed (m/s)": speed, "heart rate (bpm)": hr, "RR interval (ms)": rr}
        columns = {label: each for label, each in signals.items() if np.isfinite(each).any()}
        if not columns:
            raise InputError(
                f"{self._path}: it holds no points with a time and a position, a speed or a heart "
                f"rate. {' '.join([*self.notes, 'Give a recorded track, not a planned route.'])}"
            )
        table = table_of(self._path, {"time (s)": times, **columns}, "point")
        layout = replace(table.layout, format=format, notes=tuple(self.notes))
        recording = read_table(replace(table, layout=layout), flags)
        if recording.started and self.offset_s is not None and abs(self.offset_s) < DAY_S:
            local = recording.started.replace(tzinfo=None) + timedelta(seconds=self.offset_s)
            return replace(recording, local_start=local)
        return recording


def _speed_between(times: Floats, latitude: Floats, longitude: Floats) -> Floats:
    """The mean speed since the fix before, or NaN after a pause or a jump."""
    speed = np.full(len(times), np.nan)
    fixes = np.flatnonzero((np.abs(latitude) <= 90) & (np.abs(longitude) <= 360))
    fixes = fixes[np.diff(times[fixes], prepend=-np.inf) > 0]
    north, east = np.radians(latitude[fixes]), np.radians(longitude[fixes])
    directions = [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    metres = _EARTH_RADIUS_M * np.linalg.norm(np.diff(directions), axis=0)
    steps = np.diff(times[fixes])
    is_sound = (steps <= _LONGEST_STEP_S) & (metres < _FASTEST_MPS * steps)
    speed[fixes[1:][is_sound]] = metres[is_sound] / steps[is_sound]
    return speed
