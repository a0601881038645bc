"""A text file's rows, a block at a time, as columns."""

import csv
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from drivers.errors import InputError
from replay.readers.files import last_bytes, quoted
from replay.readers.flags import is_called
from replay.readers.limits import MAX_COLUMNS
from replay.readers.tables.blocks import Block, Column
from replay.readers.tables.layout import COMMENT, SPACES, Layout
from replay.readers.tables.numbers import plain_numbers
from replay.readers.text import count_lines, read_large_blocks, tidy

_Split = tuple[Sequence[int], Mapping[int, Column]]  # each row's line, and the wanted columns

_CUT_OFF = "the file is cut off in the middle of this row. Copy it again, or delete the row."


def require_whole_last_row(path: Path, layout: Layout) -> None:
    """Look at the end of a long file now, rather than fail when all the rest has been played."""
    *whole, last = last_bytes(path).decode("latin-1").rstrip("\0").split("\n")[1:] or [""]
    widths = [row.count(layout.delimiter) for row in whole if row.strip()]
    is_plain = layout.encoding in ("utf-8-sig", "cp1252") and layout.delimiter != SPACES
    if is_plain and last[:1].isdigit() and last.count(layout.delimiter) < min(widths, default=0):
        raise InputError(f"{path}, last line: {_CUT_OFF}")


class Rows:
    """One pass over the wanted columns. Blank rows and comments are passed over."""

    def __init__(self, path: Path, layout: Layout, wanted: Sequence[int]) -> None:
        self._path = path
        self._layout = layout
        self._header = list(layout.labels)
        self._places: dict[int, int | None] = {column: column for column in wanted}
        self._shortest = len(layout.labels)

    def __iter__(self) -> Iterator[Block]:
        for line, text in read_large_blocks(self._path, self._layout.encoding):
            if line < self._layout.first_line:
                *skipped, text = text.split("\n", self._layout.first_line - line)
                line += len(skipped)
            if not text or text.isspace():
                continue
            if self._layout.delimiter == SPACES:
                text = "\n".join(" ".join(row.split()) for row in text.split("\n"))
            lines, columns = (
                self._split_numbers(line, text)
                or self._split_regular(line, text)
                or self._split_any(line, text)
            )
            if lines:
                yield Block(self._path, self._layout.labels, lines, columns)

    def _split_numbers(self, line: int, text: str) -> _Split | None:
        """Read a block of nothing but plain numbers without making cells, or return None."""
        table = plain_numbers(text, self._layout.delimiter)
        if table is None or not np.isnan(table[len(self._header) :]).all():
            return None
        width, count = table.shape
        self._shortest = min(self._shortest, width)
        return range(line, line + count), {
            column: [""] * count if place is None or place >= width else table[place]
            for column, place in self._places.items()
        }

    def _split_regular(self, line: int, text: str) -> _Split | None:
        """Split a block of equal, unquoted rows in one go, or return None."""
        delimiter, count = self._layout.delimiter, count_lines(text)
        marks = ['"', "#", "//", "%", "`", self._header[0]]  # of quotes, comments and headers
        # One character is found far sooner than several.
        if not text.endswith("\n") or any(mark[0] in text and mark in text for mark in marks):
            return None
        width = text.count(delimiter, 0, text.index("\n")) + 1
        cells = text.replace("\n", f"{delimiter}\n{delimiter}").split(delimiter)[:-1]
        stride = width + 1
        if len(cells) != count * stride or cells[width::stride].count("\n") != count:
            return None
        if not all(cells[::stride]) or text[0] == " " or (" " in text and "\n " in text):
            return None  # there may be blank rows
        if any(any(cells[extra::stride]) for extra in range(len(self._header), width)):
            return None
        self._shortest = min(self._shortest, width)
        return range(line, line + count), {
            column: [""] * count if place is None or place >= width else cells[place::stride]
            for column, place in self._places.items()
        }

    def _split_any(self, line: int, text: str) -> _Split:
        lines: list[int] = []
        columns: dict[int, list[str]] = {column: [] for column in self._places}
        rows = ["" if COMMENT.match(row) else row for row in text.split("\n")]
        delimiter = self._layout.delimiter
        reader = csv.reader(rows, delimiter=delimiter, skipinitialspace=True, strict=True)
        here = line
        try:
            for cells in reader:
                if "".join(cells).strip() and not self._is_header(here, cells):
                    self._check_width(here, cells, is_unended=reader.line_num == len(rows))
                    lines.append(here)
                    for column, place in self._places.items():
                        is_there = place is not None and place < len(cells)
                        columns[column].append(cells[place or 0] if is_there else "")
                here = line + reader.line_num
        except csv.Error as error:
            raise InputError(
                f"{self._path}, line {here}: a quoted cell does not end as it should ({error}). "
                "Mend or delete the row."
            ) from None
        return lines, columns

    def _is_header(self, line: int, cells: Sequence[str]) -> bool:
        """Follow a logger that starts again in the same file, perhaps with other columns."""
        layout, first = self._layout, cells[0].strip("\ufeff '\"")
        if not layout.has_header or not first or first[0].isdigit():
            return False
        names = [tidy(cell) for cell in cells]
        if any(layout.units) and [name.strip("([])") for name in names[:2]] == layout.units[:2]:
            return True
        if names[0] != layout.labels[0] or len(names) > MAX_COLUMNS:
            return False
        self._header = names
        for column in self._places:
            label = layout.labels[column]
            self._places[column] = names.index(label) if label in names else None
            if label not in names and any(is_called(label, name.split("(")[0]) for name in names):
                raise InputError(
                    f"{self._path}, line {line}: from here on {quoted(label)} has another unit "
                    "or source. Split the file here."
                )
        return True

    def _check_width(self, line: int, cells: Sequence[str], is_unended: bool) -> None:
        width = len(self._header)
        if len(cells) > width and "".join(cells[width:]).strip():
            raise InputError(
                f"{self._path}, line {line}: it has {len(cells)} cells where {width} are expected. "
                "Mend the row; if its numbers have decimal commas, separate the cells with "
                "semicolons."
            )
        # Some loggers leave out empty cells at the end of a row, so short is not always cut off.
        if is_unended and len(cells) < self._shortest and line > self._layout.first_line:
            raise InputError(f"{self._path}, line {line}: {_CUT_OFF}")
        self._shortest = min(self._shortest, len(cells))
