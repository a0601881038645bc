"""Where a table's header and data are among the first lines, and what separates its cells."""

import csv
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice, pairwise
from pathlib import Path

from drivers.errors import InputError
from replay.readers.dates import parse_stamp
from replay.readers.files import quoted
from replay.readers.flags import Flags
from replay.readers.limits import MAX_COLUMNS, MAX_TITLE_LINES
from replay.readers.signals.names import Meaning, meaning_of
from replay.readers.start import UNKNOWN_START, Start
from replay.readers.tables.numbers import is_missing, number
from replay.readers.text import read_blocks, tidy

SPACES = " "
ONE_COLUMN = "\x1f"  # a separator that no file uses
# A spreadsheet's `#N/A` or `#DIV/0!` in the first column is no comment.
COMMENT = re.compile(r"\s*(#(?!N/A|[A-Z/0]+[!?])|//|%|```)[#/% ]*")

_DELIMITERS = ("\t", ";", ",", "|", SPACES, ONE_COLUMN)
_LINES_SEEN = MAX_TITLE_LINES + 20
_MOST_UNIT_ROWS = 2
_STEADY_ROWS = 100
_NUMBER_AND_UNIT = re.compile(r"-?\d[\d.,]* (?!N$)[^\d\s]{1,4}")  # `N` marks a normal beat
_SHORTEST_ONE_ROW_LIST = 10


@dataclass(frozen=True, slots=True)
class Layout:
    labels: Sequence[str]  # "column 1" and so on if there is no header
    units: Sequence[str]  # from a row of units, else empty strings
    encoding: str = ""
    delimiter: str = ","
    first_line: int = 1  # of the data
    has_header: bool = True
    is_one_row: bool = False
    # The rest is what the maker and the preamble tell.
    format: str = "table"
    is_named: bool = False  # the labels are those of sensors, known or not
    meanings: Mapping[str, Meaning] = field(default_factory=dict)  # by label
    rate_hz: float | None = None
    start: Start = UNKNOWN_START
    notes: tuple[str, ...] = ()

    def meaning(self, label: str) -> Meaning | None:
        return self.meanings.get(label) or meaning_of(label)


@dataclass(frozen=True, slots=True)
class _Row:
    line: int
    cells: list[str]
    is_comment: bool

    @property
    def is_data(self) -> bool:
        return not self.is_comment and any(map(_is_value, self.cells[:MAX_COLUMNS]))


def find_layout(path: Path, encoding: str, lines: Sequence[str], flags: Flags) -> Layout:
    lines = _up_to_steady_rows(lines)
    text = "".join(lines)
    # A separator that does not occur would only give the one column again.
    usable = [mark for mark in _DELIMITERS if mark in text or mark == ONE_COLUMN]
    tables = {delimiter: list(_rows(lines, delimiter)) for delimiter in usable}
    if not tables[ONE_COLUMN]:
        extent = "is empty" if len(lines) < _LINES_SEEN else f"starts with {len(lines)} blank lines"
        raise InputError(f"{path}: the file {extent}. Copy or export it again.")
    known = [
        (-start, score, -_DELIMITERS.index(delimiter), layout)
        for delimiter, rows in tables.items()
        for start, score, layout in _known_headers(encoding, delimiter, rows, flags)
    ]
    # The earliest data wins, then the header with most known names, then the likelier separator.
    best = max(known, key=lambda found: found[:3], default=None)
    return best[3] if best else _by_shape(path, encoding, tables)


def layout_below(
    encoding: str, lines: Sequence[str], above: int, labels: Sequence[str], delimiter: str
) -> Layout:
    """The layout of rows that follow a preamble of so many lines, and have these columns."""
    marks = [delimiter] if delimiter else _DELIMITERS
    tables = {mark: list(_rows(lines[above:], mark)) for mark in marks}
    widths = {mark: max((len(row.cells) for row in tables[mark]), default=0) for mark in marks}
    fits = {mark: _share_of_values(tables[mark]) for mark in marks}
    preamble = "".join(lines[:above])
    best = max(marks, key=lambda x: (fits[x], widths[x] == len(labels), x in preamble))
    first = next((row.line for row in tables[best] if _starts_data(row, widths[best])), 1)
    all_labels = [*labels, *_numbered(widths[best])[len(labels) :]]
    return Layout(all_labels, [""] * len(all_labels), encoding, best, above + first, False)


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        line = " ".join(line.split())
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return [line]


def first_lines(path: Path, encoding: str) -> list[str]:
    lines: list[str] = []
    for _, text in read_blocks(path, encoding):
        lines += text.removesuffix("\n").split("\n")
        if len(lines) >= _LINES_SEEN:
            break
    return lines[:_LINES_SEEN]


def _up_to_steady_rows(lines: Sequence[str]) -> Sequence[str]:
    """No header follows a long run of numbers, and trying each separator on them takes time."""
    marks = "".join("1" if line.lstrip('-" ')[:1].isdigit() else "0" for line in lines)
    run = marks.find("1" * _STEADY_ROWS)
    return lines[: run + _STEADY_ROWS] if run >= 0 else lines


def _rows(lines: Sequence[str], delimiter: str) -> Iterator[_Row]:
    for index, line in enumerate(lines):
        mark = COMMENT.match(line)
        cells = _split(line[mark.end() :] if mark else line, delimiter)
        while cells and not cells[-1].strip():
            cells.pop()
        if cells:
            yield _Row(index + 1, cells, bool(mark))


def _is_value(cell: str) -> bool:
    is_number = number(cell) is not None and not is_missing(cell)
    return is_number or bool(_NUMBER_AND_UNIT.fullmatch(cell) or parse_stamp(cell))


def _known_headers(
    encoding: str, delimiter: str, rows: Sequence[_Row], flags: Flags
) -> Iterator[tuple[int, int, Layout]]:
    """Each row that names a signal above values: its first data line, score and layout."""
    for position, row in enumerate(rows):
        if row.cells[0].removeprefix("-")[:1].isdigit() or row.is_data:
            continue
        uncommented = (other for other in rows[position + 1 :] if not other.is_comment)
        below = list(islice(uncommented, _MOST_UNIT_ROWS + 1))
        data = next((other for other in below if other.is_data), None)
        if data is None or len(data.cells) > len(row.cells):
            continue
        if (row.is_comment or delimiter == SPACES) and len(data.cells) < len(row.cells):
            continue  # prose
        labels = [tidy(cell) for cell in row.cells]
        named = [i for i, label in enumerate(labels) if meaning_of(label) or flags.rule_for(label)]
        cells = [data.cells[i] for i in named if i < len(data.cells)]
        if cells and (any(map(_is_value, cells)) or all(map(is_missing, cells))):
            units = below[below.index(data) - 1].cells if below[0] is not data else []
            yield data.line, len(named), _layout(encoding, delimiter, labels, units, data.line)


def _by_shape(path: Path, encoding: str, tables: dict[str, list[_Row]]) -> Layout:
    """The layout of a table with no header, or with one that names nothing known."""
    delimiter = max(tables, key=lambda delimiter: _fit(tables[delimiter], delimiter))
    rows = tables[delimiter]
    width = max(len(row.cells) for row in rows[-10:] if not row.is_comment or row is rows[-1])
    starts = (i for i, row in enumerate(rows) if _starts_data(row, width))
    start = next(starts, None)
    if start is None:
        first, last = tables[ONE_COLUMN][0], tables[ONE_COLUMN][-1]
        where = (
            f"its first {MAX_TITLE_LINES} lines hold" if last.line > MAX_TITLE_LINES else "it holds"
        )
        raise InputError(
            f"{path}: {where} no rows of numbers, and line {first.line} is "
            f"{quoted(first.cells[0])}. Give a table with samples under its header, an RR list, "
            "a WFDB record, or an EDF, XDF, FIT, GPX or CAN log file."
        )
    above = [
        [tidy(cell) for cell in row.cells]
        for row in rows[max(0, start - 2) : start]
        if not row.is_comment and not row.is_data and (len(row.cells) > 1 or width == 1)
    ]
    if above:
        labels, units = above if len(above) == 2 and width > 1 else (above[-1], [])
        return _layout(encoding, delimiter, labels, units, rows[start].line)
    is_one_row = start == len(rows) - 1 and width >= _SHORTEST_ONE_ROW_LIST
    line = rows[start].line
    return Layout(_numbered(width), [""] * width, encoding, delimiter, line, False, is_one_row)


def _numbered(width: int) -> list[str]:
    return [f"column {index + 1}" for index in range(width)]


def _fit(rows: Sequence[_Row], delimiter: str) -> tuple[float, bool]:
    """The share of the last rows' cells that are values. On a tie, `0,812` is one cell."""
    last = [row for row in rows if not row.is_comment][-20:]
    cells = [cell for row in last for cell in row.cells]
    if len(cells) == len(last) and _hold_several_numbers(cells):
        return 0.0, False
    return _share_of_values(last), delimiter == ONE_COLUMN


def _share_of_values(rows: Sequence[_Row]) -> float:
    cells = [cell for row in rows[-20:] if not row.is_comment for cell in row.cells[:MAX_COLUMNS]]
    return sum(map(_is_value, cells)) / max(1, len(cells))


def _hold_several_numbers(lines: Sequence[str]) -> bool:
    """`0,812` above `812,790` is a time and a value, as the first part keeps rising."""
    if any(re.search(r"\d[ ,]\d+[.,]|(\d+ ){4}\d|\d{13},", line) for line in lines):
        return True
    firsts = [int(match[1]) for line in lines if (match := re.fullmatch(r"(\d{1,20}),\d+", line))]
    return len(firsts) > 1 and firsts[-1] > 2 and all(a < b for a, b in pairwise(firsts))


def _starts_data(row: _Row, width: int) -> bool:
    """Tell the first row of data from a title such as `Age,45`."""
    return row.is_data and (_is_value(row.cells[0]) or len(row.cells) == width > 2)


def _layout(
    encoding: str, delimiter: str, labels: Sequence[str], units: Sequence[str], first_line: int
) -> Layout:
    padded = [tidy(unit) for unit in units] + [""] * len(labels)
    bare = [unit[1:-1] if re.fullmatch(r"[(\[].*[)\]]", unit) else unit for unit in padded]
    named = [label or f"column {index + 1}" for index, label in enumerate(labels)]
    return Layout(named, bare[: len(labels)], encoding, delimiter, first_line)
