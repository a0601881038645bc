"""Cells as numbers, however people and spreadsheets spell them."""

import contextlib
import math
import re
import struct
import unicodedata
from collections.abc import Sequence

import msgspec
import numpy as np

from drivers.chunk import Floats
from replay.readers.files import quoted

_MISSING = frozenset(
    ("", "-", "--", "–", "—", "?", ".", "na", "n/a", "#n/a", "null", "none", "\\n", "∞", "-∞")
)
_SWITCH = {"true": 1.0, "false": 0.0, "on": 1.0, "off": 0.0, "yes": 1.0, "no": 0.0}
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([,.'\u2019 ])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?")
_THOUSANDS_OR_DECIMALS = re.compile(r"\s*-?[1-9][.,]\d{3}\s*")
_IN_A_NUMBER = b"0123456789.+-eE "
_LARGEST = 1e30  # loggers write infinity, or the largest float, for a failed reading


class CellError(Exception):
    """A cell that cannot be read. The caller knows its file, line and column."""

    def __init__(self, row: int, problem: str) -> None:
        super().__init__(problem)
        self.row = row


def is_missing(cell: str) -> bool:
    return cell.strip().casefold() in _MISSING


def number(cell: str) -> float | None:
    """The cell's value, NaN if it has none, or None if it is not a number."""
    text = unicodedata.normalize("NFKC", cell).strip().strip("'").replace("−", "-")
    if is_missing(text):
        return math.nan
    if grouped := _GROUPED.fullmatch(text):
        mark, more_groups, decimals = grouped.groups()
        if more_groups or decimals or mark not in ",.":
            text = text.replace(mark, "")
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return _SWITCH.get(text.casefold())


def numbers(cells: Sequence[str], unit: str = "") -> Floats:
    """A column's values, with NaN where there is none. Cells may repeat the column's unit."""
    table = plain_numbers("\n".join(cells) + "\n", ";")
    if table is not None and table.shape == (1, len(cells)):
        return table.ravel()
    try:
        values = np.array(cells, dtype=np.float64)
    except ValueError:
        values = _untidy_numbers(cells, unit)
    values[np.abs(values) > _LARGEST] = np.nan
    _refuse_thousands(cells, values)
    return values


def plain_numbers(text: str, delimiter: str) -> Floats | None:
    """Equal rows of plain numbers and blanks as (columns, rows), or None for any other text.

    A JSON parser reads numbers several times as fast as `float` does, and as exactly.
    """
    data, mark = text.encode("ascii", "replace"), delimiter.encode()
    if mark != b",":
        if b"," in data and b"." in data:
            return None
        data = data.translate(bytes.maketrans(b"," + mark, b".,"))
    row = data[: data.find(b"\n") + 1].translate(None, _IN_A_NUMBER)
    if row.lstrip(b",") != b"\n" or not data.endswith(b"\n"):
        return None
    shape = data.translate(None, _IN_A_NUMBER)
    if shape != row * (len(shape) // len(row)):
        return None
    values = _decoded(data.replace(b"\n", b","))
    if values is None or len(values) != len(shape):
        return None
    table = values.reshape(-1, len(row)).T.copy()
    if not -_LARGEST < table.min() <= table.max() < _LARGEST:
        table[np.abs(table) > _LARGEST] = np.nan
    # Blank rows and doubtful marks take the slower way, which knows what to do with them.
    is_unclear = np.isnan(table[0]).any() or any(map(_maybe_thousands, table))
    return None if is_unclear else table


def _decoded(cells: bytes) -> Floats | None:
    """Cells of nothing but `_IN_A_NUMBER`, each ending in a comma."""
    with contextlib.suppress(msgspec.MsgspecError, struct.error):
        values = msgspec.json.decode(b"".join((b"[", memoryview(cells)[:-1], b"]")))
        return np.frombuffer(struct.pack(f"{len(values)}d", *values))  # the quickest conversion
    with contextlib.suppress(msgspec.MsgspecError, OverflowError):
        filled = cells.replace(b",,", b",null,").replace(b",,", b",null,")
        return np.array(msgspec.json.decode(b"[%b]" % filled[:-1]), np.float64)
    return None


def _untidy_numbers(cells: Sequence[str], unit: str) -> Floats:
    joined = "\0".join(cells)
    if "," in joined and "." in joined:
        _refuse_two_marks(cells)
    try:
        plain = [cell or "nan" for cell in joined.replace(",", ".").split("\0")]
        return np.array(plain, dtype=np.float64).reshape(len(cells))
    except ValueError:
        known = {cell: number(cell.strip().removesuffix(unit)) for cell in set(cells)}
    values = [known[cell] for cell in cells]
    if None in values:
        row = values.index(None)
        raise CellError(row, f"{quoted(cells[row])} is not a number. Mend it, or leave it empty")
    return np.array(values, dtype=np.float64)


def _maybe_thousands(values: Floats) -> list[int]:
    """The rows of values such as `1.016`, if all the others are whole and some are like `998`."""
    for sizes in (np.abs(values[:20]), np.abs(values)):  # the first few mostly settle it
        has_decimals = sizes > np.floor(sizes)
        if (has_decimals & ((sizes < 1) | (sizes >= 10))).any():
            return []
    return np.flatnonzero(has_decimals).tolist() if (sizes >= 100).any() else []


def _refuse_thousands(cells: Sequence[str], values: Floats) -> None:
    rows = _maybe_thousands(values)
    if rows and all(_THOUSANDS_OR_DECIMALS.fullmatch(cells[row]) for row in rows):
        raise _unclear_mark(cells, rows[0])


def _refuse_two_marks(cells: Sequence[str]) -> None:
    """So may `12,016` in a column whose other cells have decimal points."""
    if any("." in cell and "," not in cell and not _GROUPED.fullmatch(cell) for cell in cells):
        for row, cell in enumerate(cells):
            if re.fullmatch(r"\s*-?[1-9]\d{0,2},\d{3}\s*", cell):
                raise _unclear_mark(cells, row)


def _unclear_mark(cells: Sequence[str], row: int) -> CellError:
    problem = f"the mark in {quoted(cells[row])} could stand for thousands or for decimals"
    return CellError(row, f"{problem}. Save the numbers without a thousands separator")
