"""Columns that are already in memory, read by the rules for a table."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from drivers.errors import InputError
from replay.readers.tables.blocks import Block, Column, Table
from replay.readers.tables.layout import Layout
from replay.readers.text import tidy

_ROWS_PER_BLOCK = 20_000


def table_of(path: Path, columns: Mapping[str, ArrayLike], row_word: str = "row") -> Table:
    labels = [tidy(label) for label in columns]
    arrays = [np.asarray(values) for values in columns.values()]
    if len({array.shape for array in arrays}) != 1 or arrays[0].ndim != 1 or not arrays[0].size:
        raise InputError(f"{path}: give columns of one dimension and equal length, with some rows.")
    units = ["s" * (array.dtype.kind == "m") for array in arrays]

    def read(wanted: Sequence[int]) -> Iterator[Block]:
        for first in range(0, len(arrays[0]), _ROWS_PER_BLOCK):
            rows = range(first, min(first + _ROWS_PER_BLOCK, len(arrays[0])))
            part = {at: _column(arrays[at][rows.start : rows.stop]) for at in wanted}
            yield Block(path, labels, rows, part, row_word)

    return Table(path, Layout(labels, units), read)


def _column(array: NDArray[Any]) -> Column:
    if array.dtype.kind == "m":
        array = array / np.timedelta64(1, "s")
    if array.dtype.kind in "biuf":
        return np.where(np.isfinite(array), array, np.nan).astype(np.float64)
    if array.dtype.kind == "M":
        return list(np.datetime_as_string(array, "us").tolist())
    return [str(value).replace("<NA>", "") for value in array.tolist()]
