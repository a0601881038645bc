"""Which of a table's columns tell the time, and which of those to go by."""

import contextlib
import re
from dataclasses import replace
from itertools import permutations

import numpy as np

from drivers.chunk import Floats
from replay.readers.dates import DAY_S, parse_stamp
from replay.readers.files import quoted
from replay.readers.flags import Flags
from replay.readers.signals.beat_times import stamping_of
from replay.readers.signals.names import LAST_RANK, Meaning, unit_in
from replay.readers.signals.selection import Selection
from replay.readers.signals.unit_checks import agreed_unit, is_stated
from replay.readers.tables.blocks import Block
from replay.readers.tables.clocks import Clock, Pace, find_clock
from replay.readers.tables.date_cells import stamp_seconds
from replay.readers.tables.layout import Layout
from replay.readers.tables.lone_column import why_not_intervals
from replay.readers.tables.numbers import CellError

_WIDEST_LIST = 12


def find_time_columns(layout: Layout, first: Block, flags: Flags) -> dict[int, Meaning]:
    """The time and date columns, the preferred ones first."""
    found = {}
    for column, label in enumerate(layout.labels if len(layout.labels) > 1 else ()):
        rule, known = flags.rule_for(label), layout.meaning(label)
        meaning = rule.meaning if rule else known
        if not rule and not known and parse_stamp(first.first_cell(column)):
            meaning = Meaning("time", "", LAST_RANK)
        if meaning and meaning.role in ("time", "date"):
            if rule:
                flags.use(rule.flag)
            in_label = known.unit if known else unit_in(label)
            unit = (rule and meaning.unit) or agreed_unit("time", in_label, layout.units[column])
            found[column] = replace(meaning, unit=unit if is_stated(unit) else "")
    return dict(sorted(found.items(), key=lambda item: item[1].rank))


def timed_intervals(layout: Layout, first: Block, flags: Flags) -> tuple[int, str, int] | None:
    """Two columns of which one adds the other up, whatever they are called.

    Returns the column of the times, their unit, and the column of the intervals.
    """
    if len(layout.labels) > _WIDEST_LIST or len(first.lines) < 3:
        return None
    roles = {}
    for column, label in enumerate(layout.labels):
        rule = flags.rule_for(label)
        meaning = rule.meaning if rule else layout.meaning(label)
        roles[column] = meaning.role if meaning else "ignore" if rule else ""
    is_named = "rr" in roles.values()
    if not is_named and len(roles) > 2:
        return None
    values = {at: _as_numbers(first, at) for at in roles if roles[at] in ("", "rr", "time")}
    for times, rr in permutations([at for at in values if len(values[at])], 2):
        is_rr = roles[rr] == "rr" if is_named else not (roles[rr] or why_not_intervals(values[rr]))
        if (
            is_rr
            and roles[times] != "rr"
            and (unit := _adds_up(values[times], values[rr], is_named))
        ):
            return times, unit, rr
    return None


def _as_numbers(block: Block, column: int) -> Floats:
    if stamp := parse_stamp(block.first_cell(column)):
        with contextlib.suppress(CellError):
            return stamp_seconds(block.cells(column), stamp, "")
    return block.numbers_or_none(column)


def _adds_up(times: Floats, intervals: Floats, is_named: bool) -> str | None:
    """The unit in which these are the times of those intervals, if there is one."""
    is_there = np.isfinite(times + intervals) & (intervals != 0)
    if is_there.sum() < 3:
        return None
    times, intervals = times[is_there], intervals[is_there]
    rr_ms = intervals if np.median(intervals) > 10 else intervals * 1000
    for unit, stamps in (("s", times), ("ms", times / 1000)):
        if stamping_of(stamps, rr_ms) != "arrival":
            return unit
        steps = np.diff(stamps)
        is_row_number = np.mean(steps == 1) > 0.8 and steps.all()
        is_clock = len(steps) >= 8 and np.mean(steps >= 0) > 0.9 and not is_row_number
        # Stamps of arrival prove little, so only named intervals may have holes between them.
        longest_s = rr_ms.sum() / 1000 * (3 if is_named else 1.1)
        if is_clock and 0.9 * rr_ms[1:].sum() / 1000 < steps.sum() < longest_s:
            return unit
    return None


def choose_clock(
    first: Block, columns: dict[int, Meaning], pace: Pace, selection: Selection
) -> Clock | None:
    dates = [(column, found.unit) for column, found in columns.items() if found.role == "date"]
    times = [(column, found.unit) for column, found in columns.items() if found.role == "time"]
    # A column called `date` may hold the time of day as well.
    if not times or not parse_stamp(first.first_cell(times[0][0])):
        times += [date for date in dates if _holds_time(first.first_cell(date[0]))]
    if not times:
        return None
    date = next((date for date in dates if date not in times), None)
    clock = find_clock(first, *times[0], date, pace)
    for column, unit in times[1:]:
        stamp = parse_stamp(first.first_cell(column))
        if stamp and stamp.days and not clock.start.instant:
            # A sensor's own clock is the steadier one, but only the phone's knows the date.
            other = find_clock(first, column, unit, None, pace)
            early_s = (clock.raw(first)[0] - clock.origin) * clock.scale
            start = other.start.later(-float(early_s))
            clock = replace(clock, start=start, notes=(*clock.notes, *other.notes))
        else:
            if stamp and stamp.days:
                clock = replace(clock, start=clock.start.in_zone_of(stamp.start.local))
            used = quoted(first.labels[clock.column])
            selection.ignore(first.labels[column], f"time is taken from {used}")
    if date and date[0] not in clock.columns and not clock.start.instant:
        selection.ignore(first.labels[date[0]], "no date that goes with the time column")
    selection.notes += clock.notes
    back_s = -float(np.diff(clock.raw(first)).min(initial=0)) * clock.scale
    if 0.1 < back_s < DAY_S / 2:
        selection.notes.append(
            f"Its clock steps back by {back_s:.1f} s; the rows keep their order."
        )
    if clock.origin and not clock.start.instant and clock.first_stamp is None:
        selection.notes.append(
            f"Its times start at {clock.origin * clock.scale:g} s, which becomes 0."
        )
    return clock


def _holds_time(cell: str) -> bool:
    return bool(parse_stamp(cell) or re.fullmatch(r"\d{10,}(\.\d*)?", cell.strip()))
