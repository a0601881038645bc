"""A table as blocks of rows, from a file or from arrays."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np

from drivers.chunk import Floats
from drivers.errors import InputError
from replay.readers.files import quoted
from replay.readers.tables.layout import Layout
from replay.readers.tables.numbers import CellError, numbers

Result = TypeVar("Result")
Column = Sequence[str] | Floats  # its cells, or their values if those are known already


@dataclass(frozen=True, slots=True)
class Block:
    path: Path
    labels: Sequence[str]
    lines: Sequence[int]
    columns: Mapping[int, Column]
    row_word: str = "line"

    def cells(self, column: int, count: int | None = None) -> Sequence[str]:
        found = self.columns[column]
        if isinstance(found, np.ndarray):
            return [repr(value).removesuffix(".0") for value in found[:count].tolist()]
        return found

    def first_cell(self, column: int) -> str:
        return self.cells(column, 1)[0]

    def numbers(self, column: int, unit: str = "") -> Floats:
        found = self.columns[column]
        if isinstance(found, np.ndarray):
            return found
        return self.parse(column, lambda: numbers(found, unit))

    def numbers_or_none(self, column: int) -> Floats:
        """For finding out what a column is: no numbers at all unless every cell reads as one."""
        try:
            return self.numbers(column)
        except InputError:
            return np.empty(0)

    def parse(self, column: int, parser: Callable[[], Result]) -> Result:
        try:
            return parser()
        except CellError as error:
            raise self.error(error.row, column, str(error)) from None

    def error(self, row: int, column: int, problem: str) -> InputError:
        place = f"{self.path}, {self.row_word} {self.lines[row]}"
        if len(self.labels) > 1:
            place += f", column {quoted(self.labels[column])}"
        return InputError(f"{place}: {problem}.")


@dataclass(frozen=True, slots=True)
class Table:
    path: Path
    layout: Layout
    read: Callable[[Sequence[int]], Iterable[Block]]  # one pass over some of the columns

    def first_block(self) -> Block:
        for block in self.read(range(len(self.layout.labels))):
            return block
        raise InputError(f"{self.path}: it holds no rows of samples. Export it again.")
