"""Tables that are not one row for each sample, turned into tables that are."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from drivers.chunk import Floats
from drivers.errors import InputError
from drivers.units import SECONDS
from replay.readers.files import quoted
from replay.readers.flags import Flags, column_flag
from replay.readers.limits import MAX_COLUMNS
from replay.readers.signals.names import unit_in
from replay.readers.tables.blocks import Block, Table
from replay.readers.text import tidy

_NAME_COLUMN = "pid|event|name|signal|sensor|channel|parameter|type|key|variable"
_NOT_BEATS = frozenset('+~|"![]x()ptu^sT*D=@')  # WFDB's codes for rhythms, noise and waves
_FEWEST_BEATS = 8


def reshaped(table: Table, flags: Flags) -> Table:
    if table.layout.is_one_row:
        table = _from_one_row(table)
    return _by_signal(table) or _from_beat_times(table, flags) or table


def _from_one_row(table: Table) -> Table:
    """A list that runs along a line."""
    row = table.first_block()
    cells = [row.cells(column)[0].strip("[] ") for column in row.columns]
    block = Block(table.path, ["column 1"], [row.lines[0]] * len(cells), {0: cells})
    return replace(
        table, layout=replace(table.layout, labels=block.labels, units=[""]), read=lambda _: [block]
    )


def _by_signal(table: Table) -> Table | None:
    """A log with one reading to a row: a time, a name, a value and perhaps a unit."""
    layout = table.layout

    def find(pattern: str) -> int | None:
        found = (at for at, x in enumerate(layout.labels) if re.fullmatch(pattern, x, re.I))
        return next(found, None)

    name_at, value_at, unit_at = find(_NAME_COLUMN), find("value"), find("units?")
    roles = {at: found.role for at, x in enumerate(layout.labels) if (found := layout.meaning(x))}
    if name_at is None or value_at is None or not roles or {*roles.values()} - {"time", "date"}:
        return None
    units: dict[str, str] = {}
    for block in table.read([name_at, name_at if unit_at is None else unit_at]):
        stated = [""] * len(block.lines) if unit_at is None else block.cells(unit_at)
        units |= zip(map(tidy, block.cells(name_at)), stated, strict=True)
        if len(units) > MAX_COLUMNS:
            raise block.error(0, name_at, f"it names over {MAX_COLUMNS} signals. Split the file")
    labels = [*(layout.labels[at] for at in roles), *units]

    def read(wanted: Sequence[int]) -> Iterator[Block]:
        for block in table.read([*roles, name_at, value_at]):
            names = map(tidy, block.cells(name_at))
            readings = list(zip(names, block.cells(value_at), strict=True))
            times = {column: block.columns[at] for column, at in enumerate(roles)}
            signals = {
                column: [value if name == labels[column] else "" for name, value in readings]
                for column in wanted
                if column not in times
            }
            yield Block(table.path, labels, block.lines, {**signals, **times})

    all_units = [*(layout.units[at] for at in roles), *map(tidy, units.values())]
    return Table(table.path, replace(layout, labels=labels, units=all_units), read)


def _from_beat_times(table: Table, flags: Flags) -> Table | None:
    """A list of the times of beats, perhaps with their numbers and kinds."""
    layout = table.layout
    meanings = [
        rule.meaning if (rule := flags.rule_for(x)) else layout.meaning(x) for x in layout.labels
    ]
    if len(meanings) > 3 or any(meaning and meaning.role != "time" for meaning in meanings):
        return None
    first = table.first_block()
    kind_at = next((at for at in first.columns if _holds_beat_kinds(first.cells(at))), None)
    steps = {at: _rising_steps(first, at) for at in first.columns if at != kind_at}
    uneven = [
        at for at, each in steps.items() if len(each) and np.ptp(each) > np.median(each) / 100
    ]
    if not uneven or not all(map(len, steps.values())):
        return None
    time_at = uneven[0]
    label, meaning = layout.labels[time_at], meanings[time_at]
    stated = (meaning and meaning.unit) or layout.units[time_at] or unit_in(label)
    found = _beat_time_unit(table, label, stated, steps[time_at], flags)
    if found is None:
        return None
    to_s, note = found
    if rule := flags.rule_for(label):
        flags.use(rule.flag)
    labels = ["Beat time (s)", "RR interval (s)"]

    def read(_: Sequence[int]) -> Iterator[Block]:
        last = np.nan
        for block in table.read([time_at] if kind_at is None else [time_at, kind_at]):
            kinds = block.cells(kind_at) if kind_at is not None else [""] * len(block.lines)
            rows = [row for row, kind in enumerate(kinds) if kind.strip() not in _NOT_BEATS]
            if rows:
                times = block.numbers(time_at)[rows] * to_s
                intervals, last = np.diff(times, prepend=last), times[-1]
                lines = [block.lines[row] for row in rows]
                yield Block(table.path, labels, lines, {0: times, 1: intervals})

    layout = replace(layout, labels=labels, units=["", ""], format="list of beats", notes=(note,))
    return Table(table.path, layout, read)


def _holds_beat_kinds(cells: Sequence[str]) -> bool:
    return Counter(cell.strip().casefold() for cell in cells).most_common(1)[0][0] in (
        "n",
        "normal",
    )


def _rising_steps(block: Block, column: int) -> Floats:
    """The steps of a column of numbers that rise, and nothing for any other."""
    steps = np.diff(block.numbers_or_none(column))
    return steps if len(steps) >= _FEWEST_BEATS and np.mean(steps > 0) > 0.95 else np.empty(0)


def _beat_time_unit(
    table: Table, label: str, stated: str, steps: Floats, flags: Flags
) -> tuple[float, str] | None:
    """The factor to seconds and a note, or None if these steps are no heartbeats."""
    step, is_whole = float(np.nanmedian(steps)), not np.any(steps % 1 > 0)
    rate_hz = flags.options.rate_hz or table.layout.rate_hz
    note = f"{quoted(label)} only ever rises, so it is taken for the times of beats"
    if to_s := SECONDS.factor(stated):
        return (to_s, f"{note}.") if 0.25 < step * to_s < 2.5 else None
    if not is_whole and 0.25 < step < 2.5:
        return 1.0, f"{note}, in seconds."
    if is_whole and rate_hz and 0.25 < step / rate_hz < 2.5:
        flags.use("--rate")
        return 1 / rate_hz, f"{note}, as sample numbers."
    if 600 < step < 1500:
        return 0.001, f"{note}, in ms. If they are sample numbers, give --rate HZ."
    if 50 < step < 2500:
        raise InputError(
            f"{table.path}: {note}, but their unit is unclear. For sample numbers give --rate HZ, "
            f"and for milliseconds {column_flag(label, 'time:ms')}."
        )
    return None
