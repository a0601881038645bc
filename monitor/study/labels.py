"""The user's tables about drives: sections, stressor times and groups."""

import csv
import io
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Generic, TypeVar

import msgspec
from msgspec import Struct

from drivers.errors import InputError
from monitor.events.commands import Age
from monitor.events.stress import STRESS_LEVELS, StressLevel

Entry = TypeVar("Entry")

_LEVEL_BY_NAME: dict[str, StressLevel] = {"rest": "low", "highway": "medium", "city": "high"}
_SUFFIXES = (
    *(".gz", ".zip", ".hea", ".dat", ".csv", ".tsv", ".txt", ".edf", ".bdf", ".xdf"),
    *(".fit", ".gpx", ".hrm", ".log", ".trc", ".asc", ".blf", ".mf4"),
)
_GROUPED = re.compile(r"[1-9]\d{0,2}([,.])\d{3}")  # a thousands mark, or a decimal one
_DECIMAL_COMMA = re.compile(r"\d+,\d+")


class Section(Struct, frozen=True):
    name: str
    start_s: float
    end_s: float
    stress: StressLevel | None = None

    @property
    def is_rest(self) -> bool:
        return self.stress == "low" or self.name.lower().startswith("rest")


class Stressor(Struct, frozen=True):
    time_s: float
    count: float


class Member(Struct, frozen=True):
    group: str | None = None
    age: int | None = None


@dataclass(frozen=True)
class ByDrive(Generic[Entry]):
    """A table's rows for each drive. Those of a table with no `record` column suit any drive."""

    path: Path | None = None
    rows: dict[str | None, list[Entry]] = field(default_factory=dict)

    def of(self, drive: str) -> list[Entry]:
        return self.rows.get(drive) or self.rows.get(None, [])

    def complaint(self, drives: Iterable[str]) -> str | None:
        """A note for the user if the table was given and leaves some of these drives out."""
        missing = [drive for drive in drives if not self.of(drive)]
        if self.path is None or not missing:
            return None
        return (
            f"{self.path.name} has no rows for {_some(missing)}. "
            f"Its record column names {_some(list(map(str, self.rows)))}."
        )


def drive_name(path: Path) -> str:
    """What the `record` column calls a recording: its name without the suffixes of its format."""
    name = path.name or path.resolve().name
    for suffix in _SUFFIXES:
        if name.lower().endswith(suffix) and len(name) > len(suffix):
            name = name[: -len(suffix)]
    return name


def read_sections(path: Path | None) -> ByDrive[Section]:
    table = ByDrive[Section](path)
    for row in table_rows(path, ("section", "start_s", "end_s")):
        name, start, end = row.cells["section"], row.number("start_s"), row.number("end_s")
        if end <= start:
            raise row.error(f"{name} ends at {end:g} s, not after its start at {start:g} s")
        level = row.cells.get("stress", "").lower() or _level_by_name(name)
        if level is not None and level not in STRESS_LEVELS:
            raise row.error(f"stress is {level!r}; write {', '.join(STRESS_LEVELS)} or nothing")
        section = Section(name, start, end, level)
        table.rows.setdefault(row.record, []).append(section)
    for record, sections in table.rows.items():
        sections.sort(key=lambda section: section.start_s)
        for first, second in pairwise(sections):
            if second.start_s < first.end_s:
                cure = "Mend their times." if record else "For several drives add a record column."
                where = f" of {record}" if record else ""
                raise InputError(f"{path}: {first.name} and {second.name}{where} overlap. {cure}")
    return table


def read_stressors(path: Path | None) -> ByDrive[Stressor]:
    table = ByDrive[Stressor](path)
    for row in table_rows(path, ("time_s",)):
        count = row.number("count") if row.cells.get("count") else 1.0
        table.rows.setdefault(row.record, []).append(Stressor(row.number("time_s"), count))
    return table


def read_groups(path: Path | None) -> ByDrive[Member]:
    table = ByDrive[Member](path)
    for row in table_rows(path, ("record", "group")):
        if row.record in table.rows:
            raise row.error(f"{row.record} is listed twice; keep one row")
        try:
            age = row.cells.get("age") or None
            years = msgspec.convert(age, Age | None, strict=False)
        except msgspec.ValidationError as error:
            raise row.error(f"age is {age!r}; write whole years or nothing ({error})") from error
        table.rows[row.record] = [Member(row.cells["group"] or None, years)]
    return table


def _some(names: Sequence[str], most: int = 4) -> str:
    return ", ".join(names[:most]) + f" and {len(names) - most} more" * (len(names) > most)


def _level_by_name(name: str) -> StressLevel | None:
    matches = (level for kind, level in _LEVEL_BY_NAME.items() if name.lower().startswith(kind))
    return next(matches, None)


@dataclass(frozen=True)
class TableRow:
    place: str
    cells: dict[str, str]
    decimal_mark: str = "."  # as the table's other numbers show it

    @property
    def record(self) -> str | None:
        if "record" not in self.cells:
            return None
        if not self.cells["record"]:
            raise self.error("record is empty; write the drive's name")
        return drive_name(Path(self.cells["record"]))

    def number(self, column: str) -> float:
        text = self.cells[column]
        if (grouped := _GROUPED.fullmatch(text)) and grouped[1] != self.decimal_mark:
            whole, part = text.split(grouped[1])
            raise self.error(
                f"{column} is {text!r}, which can be read in two ways; "
                f"write {whole}{part} or {whole}{self.decimal_mark}{part}"
            )
        try:
            value = float(text.replace(",", "."))
        except ValueError:
            value = math.nan
        if not 0 <= value < math.inf:
            raise self.error(f"{column} is {text!r}; write a number of 0 or more")
        return value

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.place}: {problem}.")


def table_rows(path: Path | None, required: Sequence[str]) -> Iterator[TableRow]:
    """The rows of a small CSV table, by lower-case column name. Each knows its line."""
    if path is None:
        return
    wanted = f"a CSV table in UTF-8 with the columns {', '.join(required)}"
    try:
        text = path.read_text(encoding="utf-8-sig")
        delimiter = max(",;\t", key=text.partition("\n")[0].count)
        reader = csv.reader(io.StringIO(text), delimiter=delimiter)
        lines = [(reader.line_num, cells) for cells in reader if any(map(str.strip, cells))]
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Name {wanted}.") from error
    except (UnicodeDecodeError, csv.Error) as error:
        raise InputError(f"{path}: this is not readable as text. Save it as {wanted}.") from error
    if len(lines) < 2:
        raise InputError(f"{path}: the table has no rows. It must be {wanted}.")
    header = [name.strip().lower() for name in lines[0][1]]
    for name in required:
        if name not in header:
            raise InputError(f"{path}: there is no column {name}. It must be {wanted}.")
    texts = (cell.strip() for _, cells in lines for cell in cells)
    commas = any(_DECIMAL_COMMA.fullmatch(text) and not _GROUPED.fullmatch(text) for text in texts)
    for number, cells in lines[1:]:
        padded = [cell.strip() for cell in cells] + [""] * len(header)
        named = dict(zip(header, padded, strict=False))
        row = TableRow(f"{path}, line {number}", named, "," if commas else ".")
        if delimiter == "," and padded[len(header)][:1].isdigit():
            raise row.error("it has more cells than the header; write numbers without a comma")
        yield row
