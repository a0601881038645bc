"""Text tables and RR lists: settle what the columns are from the first rows, then stream."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from drivers.chunk import CHANNELS, Batch, Channel, Floats
from drivers.errors import InputError
from replay.readers.files import quoted
from replay.readers.flags import Flags
from replay.readers.limits import MAX_GAP_S
from replay.readers.signals.names import Meaning
from replay.readers.signals.picks import Offer
from replay.readers.signals.selection import Selection
from replay.readers.signals.stamped import NO_SAMPLES, Series, head_size, survey
from replay.readers.start import Start
from replay.readers.tables.blocks import Block, Table
from replay.readers.tables.clocks import Pace
from replay.readers.tables.lone_column import lone_channel
from replay.readers.tables.numbers import number
from replay.readers.tables.preamble import describe
from replay.readers.tables.reshape import reshaped
from replay.readers.tables.rows import Rows, require_whole_last_row
from replay.readers.tables.time_columns import choose_clock, find_time_columns, timed_intervals
from replay.recording import Recording

_CELLS_TRIED = 50


def open_table(path: Path, encoding: str, flags: Flags) -> Recording:
    layout = describe(path, encoding, flags)
    table = Table(path, layout, lambda wanted: Rows(path, layout, wanted))
    recording = read_table(reshaped(table, flags), flags)
    require_whole_last_row(path, layout)
    return recording


def read_table(table: Table, flags: Flags) -> Recording:
    return _TableReader(table, flags).recording()


def has_signals(path: Path, encoding: str, flags: Flags) -> bool:
    """Whether a text file names a signal, or else reads as a recording. May raise `InputError`."""
    layout = describe(path, encoding, flags)
    meanings = (
        rule.meaning if (rule := flags.rule_for(x)) else layout.meaning(x) for x in layout.labels
    )
    names_one = any(meaning and meaning.role in CHANNELS for meaning in meanings)
    return names_one or bool(open_table(path, encoding, flags).signals)


class _TableReader:
    def __init__(self, table: Table, flags: Flags) -> None:
        self._table, self._flags, layout = table, flags, table.layout
        self._first = first = table.first_block()
        self._time_columns = find_time_columns(layout, first, flags)
        presumed: dict[int, Channel | None] = {}
        if len(layout.labels) == 1:
            presumed[0] = lone_channel(layout, first, flags)
        elif found := timed_intervals(layout, first, flags):
            times, unit, intervals = found
            if all(at == times and not known.unit for at, known in self._time_columns.items()):
                self._time_columns = {times: Meaning("time", unit)}
            presumed[intervals] = "rr"
        self._columns = [at for at in range(len(layout.labels)) if at not in self._time_columns]
        offers = [
            Offer(label, layout.units[at], None, presumed.get(at), layout.meanings.get(label))
            for at, label in enumerate(layout.labels)
            if at not in self._time_columns
        ]
        self._selection = Selection(table.path, offers, flags)
        self._written_units = {pick.index: pick.unit for pick in self._selection.picks}
        self._drop_unreadable()
        if not self._selection.picks:
            raise self._selection.nothing_usable()
        self._clock = choose_clock(first, self._time_columns, self._pace(), self._selection)
        # Among several inputs, --rate is for those that state none.
        rates = (flags.options.rate_hz, layout.rate_hz)
        self._rate_hz = next(filter(None, rates[::-1] if flags.is_shared else rates), None)

    def recording(self) -> Recording:
        selection, layout = self._selection, self._table.layout
        heads = self._heads()
        selection.drop_empty(lambda index: heads[index].values)
        selection.settle(lambda index: heads[index].values)
        is_list = self._clock is None and self._settle_without_clock()
        start = survey(selection, heads, is_list)

        def pieces() -> Iterator[Batch]:
            stream = start()
            for now, series in self._series():
                yield stream.push(series, now)
            yield stream.finish()

        selection.notes += layout.notes
        format = "RR list" if is_list and layout.format == "table" else layout.format
        return selection.recording(format, pieces, self._start())

    def _start(self) -> Start:
        clock, stated = self._clock, self._table.layout.start
        if clock is None:
            return stated
        if clock.start.instant or clock.start.local:
            return clock.start.in_zone_of(stated.local if stated.instant else None)
        # Times count from the stated start, unless they are those of some device's own clock.
        late_s = clock.origin * clock.scale
        return stated.later(late_s if abs(late_s) < MAX_GAP_S else 0.0)

    def _series(self) -> Iterator[tuple[float, dict[int, Series]]]:
        """For each block, the time reached and the filled cells of each pick."""
        clock, units = self._clock, self._written_units
        wanted = {pick.index: self._columns[pick.index] for pick in self._selection.picks}
        now, count = None, 0
        for block in self._table.read([*wanted.values(), *(clock.columns if clock else ())]):
            if clock:
                times = clock.seconds(block, now)
            else:
                times = (count + np.arange(len(block.lines))) / (self._rate_hz or 1)
            now, count = float(times[-1]), count + len(times)
            yield now, {i: _filled(block, at, units[i], times) for i, at in wanted.items()}

    def _heads(self) -> dict[int, Series]:
        """The first values of each pick, however far down the table they begin."""
        sizes = {pick.index: head_size(pick.channel) for pick in self._selection.picks}
        heads = dict.fromkeys(sizes, NO_SAMPLES)
        for _, series in self._series():
            short = [index for index, size in sizes.items() if len(heads[index].values) < size]
            for index in short:
                heads[index] = heads[index].followed_by(series[index])[: sizes[index]]
            if all(len(heads[index].values) == sizes[index] for index in short):
                break
        return heads

    def _drop_unreadable(self) -> None:
        """Leave out a column of words, and columns of one name that differ."""
        first, layout, selection = self._first, self._table.layout, self._selection
        names = [(x.casefold(), unit) for x, unit in zip(layout.labels, layout.units, strict=True)]

        def has_twin(column: int) -> bool:
            twins = (at for at, name in enumerate(names) if name == names[column] and at != column)
            return any(first.cells(at) != first.cells(column) for at in twins)

        for column in filter(has_twin, self._time_columns):
            raise InputError(
                f"{first.path}: two columns are called {quoted(layout.labels[column])}. "
                "Rename or delete one of them."
            )
        for pick in list(selection.picks):
            column = self._columns[pick.index]
            cells = first.cells(column, _CELLS_TRIED)[:_CELLS_TRIED]
            words = [x for x in cells if number(x.strip().removesuffix(pick.unit)) is None]
            if has_twin(column):
                selection.leave_out(pick, "two columns have that name", "Rename one of them")
            elif len(words) > len(cells) / 2:
                reason = f"it holds words such as {quoted(words[0])}"
                selection.leave_out(pick, reason, "Write them as numbers")

    def _pace(self) -> Pace:
        interval_s = None
        if rr := self._selection.pick_for("rr"):
            values = self._first.numbers(self._columns[rr.index], rr.unit)
            if np.isfinite(values).mean() > 0.9 and (typical := float(np.nanmedian(values))) > 0:
                interval_s = typical / 1000 if typical > 10 else typical
        return Pace(self._selection.pick_for("ecg") is not None, rr is not None, interval_s)

    def _settle_without_clock(self) -> bool:
        """Return whether the rows are successive beats, rather than samples at `--rate`."""
        selection = self._selection
        if selection.pick_for("rr") and not selection.pick_for("ecg"):
            for pick in [pick for pick in selection.picks if pick.channel != "rr"]:
                selection.drop(pick, "with no time column, only the RR intervals can be placed")
            return True
        if selection.picks and self._rate_hz is None:
            raise InputError(
                f"{self._table.path}: it has no time column. Give its rate with --rate HZ, or "
                "name the column with --column NAME=time:UNIT."
            )
        self._flags.use("--rate")
        stated_hz, flag_hz = self._table.layout.rate_hz, self._flags.options.rate_hz
        if stated_hz and flag_hz and stated_hz != flag_hz:
            selection.notes.append(
                f"Its header gives {stated_hz:g} Hz and --rate {flag_hz:g}; "
                f"{self._rate_hz:g} Hz is used."
            )
        return False


def _filled(block: Block, column: int, unit: str, times: Floats) -> Series:
    values = block.numbers(column, unit)
    is_blank = np.isnan(values)
    rows = np.flatnonzero(~is_blank) if is_blank.any() else slice(None)

    def blame(index: int, problem: str) -> InputError:
        return block.error(int(np.arange(len(values))[rows][index]), column, problem)

    return Series(times[rows], values[rows], blame)
