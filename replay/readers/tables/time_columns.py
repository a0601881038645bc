"""Which of a table's columns tell the time, and which of those to go by."""

import re
from dataclasses import replace

import numpy as np

from replay.readers.files import quoted
from replay.readers.flags import Flags
from replay.readers.signals.beat_times import stamping_of
from replay.readers.signals.names import LAST_RANK, Meaning, meaning_of, unit_in
from replay.readers.signals.selection import Selection
from replay.readers.signals.unit_checks import agreed_unit, is_stated
from replay.readers.tables.clocks import Clock, Pace, find_clock
from replay.readers.tables.dates import parse_stamp
from replay.readers.tables.layout import Layout
from replay.readers.tables.numbers import number, numbers
from replay.readers.tables.rows import Block


def find_time_columns(layout: Layout, first: Block, flags: Flags) -> dict[int, Meaning]:
    """The time and date columns, the preferred ones first."""
    found = {}
    for column, label in enumerate(layout.labels if len(layout.labels) > 1 else ()):
        rule, known = flags.rule_for(label), meaning_of(label)
        meaning = rule.meaning if rule else known
        if not rule and not known and parse_stamp(first.columns[column][0]):
            meaning = Meaning("time", "", LAST_RANK)
        if meaning and meaning.role in ("time", "date"):
            if rule:
                flags.use(rule.flag)
            in_label = known.unit if known else unit_in(label)
            unit = (rule and meaning.unit) or agreed_unit("time", in_label, layout.units[column])
            found[column] = replace(meaning, unit=unit if is_stated(unit) else "")
    if not found and is_timed_rr_list(layout, first):
        found[0] = Meaning("time", "")
    return dict(sorted(found.items(), key=lambda item: item[1].rank))


def is_timed_rr_list(layout: Layout, first: Block) -> bool:
    """Two unnamed columns, of which the second gives the steps of the first."""
    if layout.has_header or len(layout.labels) != 2 or len(first.lines) < 3:
        return False
    if number(first.columns[0][0]) is None:
        return False
    times, values = (first.parse(column, numbers) for column in (0, 1))
    return any(
        np.median(values) * to_ms > 200 and stamping_of(times * to_s, values * to_ms) != "arrival"
        for to_s, to_ms in ((1, 1), (1, 1000), (0.001, 1))
    )


def choose_clock(
    first: Block, columns: dict[int, Meaning], pace: Pace, selection: Selection
) -> Clock | None:
    dates = [(column, found.unit) for column, found in columns.items() if found.role == "date"]
    times = [(column, found.unit) for column, found in columns.items() if found.role == "time"]
    # A column called `date` may hold the time of day as well.
    times = times or [date for date in dates if _holds_time(first.columns[date[0]][0])]
    if not times:
        return None
    date = next((date for date in dates if date != times[0]), None)
    clock = find_clock(first, *times[0], date, pace)
    for column, unit in times[1:]:
        stamp = parse_stamp(first.columns[column][0])
        if clock.origin and clock.started is None and stamp and stamp.days:
            # A sensor's own clock is the steadier one, but only the phone's knows the date.
            other = find_clock(first, column, unit, None, pace)
            clock = replace(clock, started=other.started, notes=(*clock.notes, *other.notes))
        else:
            used = quoted(first.labels[clock.column])
            selection.ignore(first.labels[column], f"time is taken from {used}")
    if date and date[0] not in clock.columns and clock.started is None:
        selection.ignore(first.labels[date[0]], "no date that goes with the time column")
    selection.notes += clock.notes
    if clock.origin and clock.started is None and clock.first_stamp is None:
        selection.notes.append(
            f"Its times start at {clock.origin * clock.scale:g} s, which becomes 0."
        )
    return clock


def _holds_time(cell: str) -> bool:
    return bool(parse_stamp(cell) or re.fullmatch(r"\d{10,}(\.\d*)?", cell.strip()))
