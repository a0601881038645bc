"""A column of dates or clock times as seconds."""

import math
from collections.abc import Sequence

import numpy as np

from drivers.chunk import Floats
from replay.readers.dates import DAY_S, Stamp, parse_stamp
from replay.readers.files import quoted
from replay.readers.tables.numbers import CellError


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
    changed = np.unique(np.flatnonzero(text[1:] != text[:-1]) // text.shape[1]) + 1
    weights = [math.pow(10, 1 - place) for place in range(len(places))]
    return np.append(0, changed), digits @ np.array(weights)
