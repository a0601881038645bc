"""Text tables and RR lists: settle what the columns are from the first rows, then stream."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from drivers.chunk import CHANNELS, Batch, Channel, Floats
from drivers.errors import InputError
from replay.readers.files import quoted
from replay.readers.flags import Flags
from replay.readers.signals.names import meaning_of
from replay.readers.signals.selection import Offer, Selection
from replay.readers.signals.stamped import Series, head_size, survey
from replay.readers.tables.clocks import Pace
from replay.readers.tables.layout import find_layout
from replay.readers.tables.long_form import by_signal, lists_readings
from replay.readers.tables.numbers import numbers
from replay.readers.tables.rows import Block, Rows, Table, require_whole_last_row
from replay.readers.tables.time_columns import choose_clock, find_time_columns, is_timed_rr_list
from replay.recording import Recording

# The reading is the same for all; a telltale column only gives the format its name.
_FORMATS = {
    r".*timestamp.*_cal": "Shimmer Consensys export",
    r"phone (data rx )?timestamp": "Polar Sensor Logger file",
    r"device time": "Torque log",
    r"pid": "Car Scanner log",
    r"(ecg )?lead 1|interbeat interval \(ms\)|vert accelerometer": "Equivital export",
}


def open_table(path: Path, encoding: str, flags: Flags) -> Recording:
    return _TableReader(path, encoding, flags).recording()


def has_signals(path: Path, encoding: str, flags: Flags) -> bool:
    """Whether a text file names a signal, or else reads as a recording. May raise `InputError`."""
    labels = find_layout(path, encoding, flags).labels
    meanings = (rule.meaning if (rule := flags.rule_for(x)) else meaning_of(x) for x in labels)
    names_one = any(meaning and meaning.role in CHANNELS for meaning in meanings)
    return names_one or bool(open_table(path, encoding, flags).signals)


class _TableReader:
    def __init__(self, path: Path, encoding: str, flags: Flags) -> None:
        self._file_layout = layout = find_layout(path, encoding, flags)
        table = Table(path, layout, lambda wanted: Rows(path, layout, wanted))
        self._format = next(
            (name for telltale, name in _FORMATS.items() if _has_column(table, telltale)), "table"
        )
        self._table = by_signal(table) if lists_readings(table) else table
        self._flags = flags
        every_column = range(len(self._table.layout.labels))
        self._first = next(iter(self._table.read(every_column)))
        self._time_columns = find_time_columns(self._table.layout, self._first, flags)
        self._columns = [column for column in every_column if column not in self._time_columns]
        self._selection = Selection(path, [self._offer(column) for column in self._columns], flags)
        if not self._selection.picks:
            raise self._selection.nothing_usable()
        self._require_distinct_names()
        self._written_units = {pick.index: pick.unit for pick in self._selection.picks}
        self._clock = choose_clock(self._first, self._time_columns, self._pace(), self._selection)

    def recording(self) -> Recording:
        selection = self._selection
        heads = self._heads()
        require_whole_last_row(self._table.path, self._file_layout)
        selection.drop_empty(lambda index: heads[index].values)
        selection.settle(lambda index: heads[index].values)
        is_list = self._clock is None and self._settle_without_clock()
        start = survey(selection, heads, is_list)

        def pieces() -> Iterator[Batch]:
            stream = start()
            for now, series in self._series():
                yield stream.push(series, now)
            yield stream.finish()

        started = self._clock.started if self._clock else None
        return selection.recording("RR list" if is_list else self._format, pieces, started)

    def _series(self) -> Iterator[tuple[float, dict[int, Series]]]:
        """For each block, the time reached and the filled cells of each pick."""
        clock, units = self._clock, self._written_units
        wanted = {pick.index: self._columns[pick.index] for pick in self._selection.picks}
        now, count = None, 0
        for block in self._table.read([*wanted.values(), *(clock.columns if clock else ())]):
            if clock:
                times = clock.seconds(block, now)
            else:
                times = (count + np.arange(len(block.lines))) / (self._flags.options.rate_hz or 1)
            now, count = float(times[-1]), count + len(times)
            yield now, {i: _filled(block, at, units[i], times) for i, at in wanted.items()}

    def _heads(self) -> dict[int, Series]:
        """The first values of each pick, however far down the table they begin."""
        sizes = {pick.index: head_size(pick.channel) for pick in self._selection.picks}
        heads = dict.fromkeys(sizes, Series(np.empty(0), np.empty(0)))
        for _, series in self._series():
            short = [index for index, size in sizes.items() if len(heads[index].values) < size]
            for index in short:
                heads[index] = heads[index].followed_by(series[index])[: sizes[index]]
            if all(len(heads[index].values) == sizes[index] for index in short):
                break
        return heads

    def _offer(self, column: int) -> Offer:
        layout, presumed = self._table.layout, None
        if len(layout.labels) == 1:
            presumed = self._lone_column_channel()
        elif column == 1 and is_timed_rr_list(layout, self._first):
            presumed = "rr"
        return Offer(layout.labels[column], layout.units[column], presumed=presumed)

    def _lone_column_channel(self) -> Channel:
        """An ECG if `--rate` is given, unless that is for another input and these are intervals."""
        if self._flags.options.rate_hz is None:
            return "rr"
        values = self._first.parse(0, numbers)
        low, high = np.nanpercentile(values, [2, 98]) if np.isfinite(values).any() else (0, 0)
        could_be_rr = 0.2 < low <= high < 3 or 200 < low <= high < 3000
        return "rr" if could_be_rr and self._flags.is_shared else "ecg"

    def _require_distinct_names(self) -> None:
        used = [*(self._columns[pick.index] for pick in self._selection.picks), *self._time_columns]
        layout, seen = self._table.layout, set()
        for label, unit in ((layout.labels[column], layout.units[column]) for column in used):
            if (label.casefold(), unit) in seen:
                raise InputError(
                    f"{self._table.path}: two columns are called {quoted(label)}. "
                    "Rename or delete one of them."
                )
            seen.add((label.casefold(), unit))

    def _pace(self) -> Pace:
        interval_s = None
        if rr := self._selection.pick_for("rr"):
            values = self._first.parse(self._columns[rr.index], lambda c: numbers(c, rr.unit))
            if np.isfinite(values).mean() > 0.9 and (typical := float(np.nanmedian(values))) > 0:
                interval_s = typical / 1000 if typical > 10 else typical
        return Pace(self._selection.pick_for("ecg") is not None, interval_s)

    def _settle_without_clock(self) -> bool:
        """Return whether the rows are successive beats, rather than samples at `--rate`."""
        selection = self._selection
        if selection.pick_for("rr") and not selection.pick_for("ecg"):
            for pick in [pick for pick in selection.picks if pick.channel != "rr"]:
                selection.drop(pick, "with no time column, only the RR intervals can be placed")
            return True
        if selection.picks and self._flags.options.rate_hz is None:
            raise InputError(
                f"{self._table.path}: it has no time column. Give its rate with --rate HZ, or "
                "name the column with --column NAME=time:UNIT."
            )
        self._flags.use("--rate")
        return False


def _has_column(table: Table, pattern: str) -> bool:
    return any(re.fullmatch(pattern, label, re.I) for label in table.layout.labels)


def _filled(block: Block, column: int, unit: str, times: Floats) -> Series:
    values = block.parse(column, lambda cells: numbers(cells, unit))
    rows = np.flatnonzero(~np.isnan(values))

    def blame(index: int, problem: str) -> InputError:
        return block.error(int(rows[index]), column, problem)

    return Series(times[rows], values[rows], blame)
