"""Logs with one reading to a row, as Car Scanner writes them, turned into one column a signal."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from replay.readers.limits import MAX_COLUMNS
from replay.readers.tables.rows import Block, Table
from replay.readers.text import tidy

_HEADER = ["seconds", "pid", "value", "units"]
_TIME, _NAME, _VALUE, _UNIT = range(4)


def lists_readings(table: Table) -> bool:
    return [label.casefold() for label in table.layout.labels[:4]] == _HEADER


def by_signal(table: Table) -> Table:
    units: dict[str, str] = {}
    for block in table.read([_NAME, _UNIT]):
        units |= zip(map(tidy, block.columns[_NAME]), block.columns[_UNIT], strict=True)
        if len(units) > MAX_COLUMNS:
            raise block.error(0, _NAME, f"it names over {MAX_COLUMNS} signals. Split the file")
    labels = [table.layout.labels[_TIME], *units]

    def read(wanted: Sequence[int]) -> Iterator[Block]:
        for block in table.read([_TIME, _NAME, _VALUE]):
            readings = list(
                zip(map(tidy, block.columns[_NAME]), block.columns[_VALUE], strict=True)
            )
            columns = {
                column: [value if name == labels[column] else "" for name, value in readings]
                for column in wanted
            }
            yield Block(table.path, labels, block.lines, {**columns, 0: block.columns[_TIME]})

    layout = replace(table.layout, labels=labels, units=["s", *map(tidy, units.values())])
    return Table(table.path, layout, read)
