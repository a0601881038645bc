"""A table's time column as seconds from the start of the recording."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np

from drivers.chunk import Floats
from drivers.units import SECONDS
from replay.readers.dates import DAY_S, Stamp, parse_stamp
from replay.readers.files import quoted
from replay.readers.flags import DATE_ORDERS, column_flag
from replay.readers.limits import MAX_GAP_S
from replay.readers.start import EPOCH, UNKNOWN_START, Start, at, at_unix_time
from replay.readers.tables.blocks import Block
from replay.readers.tables.date_cells import stamp_seconds
from replay.readers.tables.numbers import number

_UNIX_TIMES_S = (1e9, 4e9)  # 2001 to 2096; a Polar strap's own clock stays below
_SPREADSHEET_DAYS = (36_000, 73_000)
_SPREADSHEET_EPOCH_DAYS = 25_569
_NEAR_ZERO_S = 600.0
_CLOCK_NEAR_ZERO_S = 60.0
_EARLIEST_TIME_OF_DAY_S = 3600.0  # under this, h:mm:ss may as well be a stopwatch's


@dataclass(frozen=True, slots=True)
class Pace:
    """What the other columns say about how far apart rows can be."""

    has_ecg: bool
    has_intervals: bool
    interval_s: float | None  # the typical RR interval, if each row has one


@dataclass(frozen=True, slots=True)
class Clock:
    """How to read a time column, as settled from its first rows."""

    column: int
    pace: Pace
    date_column: int | None = None
    first_stamp: Stamp | None = None  # if the cells are text rather than numbers
    order: str = ""
    unit: str = ""
    scale: float = 1.0
    origin: float = 0.0  # in the column's own unit
    start: Start = UNKNOWN_START
    notes: tuple[str, ...] = ()

    @property
    def columns(self) -> list[int]:
        return [self.column] if self.date_column is None else [self.date_column, self.column]

    @property
    def _most_back_s(self) -> float:
        """A phone sets its clock as it logs. Beats can be placed without it, and an ECG least."""
        if self.pace.has_intervals and not self.pace.has_ecg:
            return 10.0
        is_wall_clock = self.start.instant or self.start.local
        return 0.1 if not is_wall_clock else 1.0 if self.pace.has_ecg else 3.0

    def raw(self, block: Block) -> Floats:
        """The times in the column's own unit and from its own zero."""
        if first := self.first_stamp:
            return block.parse(
                self.column, lambda: stamp_seconds(self.cells(block), first, self.order)
            )
        values = block.numbers(self.column, self.unit)
        if (is_missing := np.isnan(values)).any():
            problem = "the row has no time. Fill it in, or delete the row"
            raise block.error(int(is_missing.argmax()), self.column, problem)
        return values

    def cells(self, block: Block) -> Sequence[str]:
        if self.date_column is None:
            return block.cells(self.column)
        return list(map(" ".join, zip(*map(block.cells, self.columns), strict=True)))

    def seconds(self, block: Block, before: float | None) -> Floats:
        """The block's times, given the last one of the block before."""
        times = (self.raw(block) - self.origin) * self.scale
        before = float(times[0]) if before is None else before
        if self.first_stamp and not self.first_stamp.days:
            times += DAY_S * np.cumsum(np.round(-np.diff(times, prepend=before) / DAY_S))
        times = np.round(times, 6)
        latest = np.append(before, times)
        if (times < latest[:-1]).any():
            latest = np.maximum.accumulate(latest)
        steps = times - latest[:-1]
        if steps.min() < -self._most_back_s or steps.max() > MAX_GAP_S:
            row = int(((steps < -self._most_back_s) | (steps > MAX_GAP_S)).argmax())
            raise block.error(row, self.column, self._jump(block, float(steps[row])))
        return latest[1:]

    def _jump(self, block: Block, step_s: float) -> str:
        if step_s > 0:
            return (
                f"time jumps by {step_s / 3600:.6g} h, and the limit for a gap is "
                f"{MAX_GAP_S / 3600:g} h. Mend the row, or split the file here"
            )
        problem = f"time goes back by {-step_s:.6g} s. If the clock was set, split the file here"
        ignore = column_flag(block.labels[self.column], "ignore")
        # Sorting by such a clock would reorder the beats.
        if self.pace.has_ecg:
            return f"{problem}, or go by the rate alone with {ignore} --rate HZ"
        if self.pace.has_intervals:
            return f"{problem}, or add the intervals up with {ignore}"
        return f"{problem}; if the rows are out of order, sort them"


def find_clock(
    block: Block, column: int, unit: str, date: tuple[int, str] | None, pace: Pace
) -> Clock:
    """Settle a time column from the first block. `date` is a date column and its unit."""
    order = _date_order(f"{unit} {date[1] if date else ''}")
    first = block.first_cell(column)
    stamp = parse_stamp(first, order)
    if stamp is None:
        if number(first.strip().removesuffix(unit)) is None:
            problem = f"{quoted(first)} is not a time. Write seconds, 14:30:05.250 or an ISO date"
            raise block.error(0, column, problem)
        return _numeric_clock(block, Clock(column, pace, unit=unit))
    clock = Clock(column, pace, first_stamp=stamp, order=order)
    if date and not stamp.days:
        dated = replace(clock, date_column=date[0])
        if dated_stamp := parse_stamp(dated.cells(block)[0], order):
            clock, stamp = replace(dated, first_stamp=dated_stamp), dated_stamp
    return _text_clock(block, clock, stamp)


def _date_order(hint: str) -> str:
    """From `dmy`, or from a heading's `dd/MM/yyyy`."""
    patterns = (r"\bd+\W?m+\W?y", r"\bm+\W?d+\W?y")
    found = zip(DATE_ORDERS, patterns, strict=True)
    return next((order for order, pattern in found if re.search(pattern, hint, re.I)), "")


def _text_clock(block: Block, clock: Clock, stamp: Stamp) -> Clock:
    if stamp.is_vague:
        first = quoted(block.first_cell(clock.column))
        problem = f"{first} may be hours and minutes, or minutes and seconds. Write it as h:mm:ss"
        raise block.error(0, clock.column, problem)
    label = block.labels[clock.column]
    if stamp.offset_s is None and re.search("(?i)utc|gmt", label):
        stamp = replace(stamp, offset_s=0)
    if not stamp.days and stamp.clock_s < _CLOCK_NEAR_ZERO_S:
        return clock
    is_stopwatch = not stamp.days and (
        stamp.clock_s < _EARLIEST_TIME_OF_DAY_S or re.search("(?i)elapsed|relative|since", label)
    )
    clock = replace(
        clock, origin=stamp.clock_s, start=UNKNOWN_START if is_stopwatch else stamp.start
    )
    if len(stamp.days) > 1:
        column, role = clock.columns[0], "time" if clock.date_column is None else "date"
        note = (
            f"The date {quoted(block.first_cell(column))} may have the day or the month first, so "
            "only its time of day is used. Say which with "
            f"{column_flag(block.labels[column], f'{role}:dmy')} (or mdy)."
        )
        return replace(clock, notes=(note,))
    return clock


def _numeric_clock(block: Block, clock: Clock) -> Clock:
    raw, label = clock.raw(block), block.labels[clock.column]
    first, step = float(raw[0]), float(np.ptp(raw)) / max(1, len(raw) - 1)
    cure = f"Say which with {column_flag(label, 'time:UNIT')} ({', '.join(SECONDS.names)})"
    unix_scale = next((s for s in (1.0, 1e-3, 1e-6, 1e-9) if _is_unix_time(first * s)), None)
    scale = SECONDS.factor(clock.unit)
    if scale and unix_scale and unix_scale < scale == 1.0:
        problem = f"{first:.0f} looks like Unix time in a unit smaller than {clock.unit}. {cure}"
        raise block.error(0, clock.column, problem)
    if scale is None and _SPREADSHEET_DAYS[0] < first < _SPREADSHEET_DAYS[1] and 0 < step < 5e-5:
        start = at(EPOCH + timedelta(first - _SPREADSHEET_EPOCH_DAYS))
        return replace(clock, scale=DAY_S, origin=first, start=start)
    scale = scale or unix_scale
    if scale is None:
        unit = None if clock.unit else _unit_from_pace(raw, clock.pace)
        if unit is None:
            problem = f"the times, about {step:.3g} apart, are in no known unit. {cure}"
            if abs(step - 1) < 0.01:
                problem += f". If they count samples, use {column_flag(label, 'ignore')} --rate HZ"
            raise block.error(0, clock.column, problem)
        note = (
            f"{quoted(label)} does not say its unit; by its steps it is in {unit}. "
            f"If not, use {column_flag(label, 'time:UNIT')}."
        )
        clock, scale = replace(clock, notes=(note,)), SECONDS.factor(unit) or 1.0
    if 0 <= first * scale <= _NEAR_ZERO_S:
        return replace(clock, scale=scale)
    start = at_unix_time(first * scale) if _is_unix_time(first * scale) else UNKNOWN_START
    return replace(clock, scale=scale, origin=first, start=start)


def _is_unix_time(seconds: float) -> bool:
    return _UNIX_TIMES_S[0] <= seconds < _UNIX_TIMES_S[1]


def _unit_from_pace(raw: Floats, pace: Pace) -> str | None:
    """Seconds or milliseconds, where only one of them makes sense of the rows' spacing."""
    lag = max(1, min(100, len(raw) // 4))
    step = float(np.median(raw[lag:] - raw[:-lag])) / lag if len(raw) > 1 else 0.0
    if pace.has_ecg:
        counts_samples = abs(step - 1) < 0.01  # or is in milliseconds at 1 kHz
        return "s" if step < 0.2 else "ms" if step <= 10 and not counts_samples else None
    if pace.interval_s:
        fits = (u for u, s in (("s", 1.0), ("ms", 1e-3)) if 0.5 < step * s / pace.interval_s < 2)
        return next(fits, None) or ("s" if step <= 2 else None)
    return "s" if step <= 2 else None
