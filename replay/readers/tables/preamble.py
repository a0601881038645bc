"""What the lines above a table say of it: its maker, rate, unit, sensor and start."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from drivers.errors import InputError
from replay.readers.dates import parse_stamp
from replay.readers.flags import Flags, parse_target
from replay.readers.limits import MAX_COLUMNS, MAX_RATE_HZ, MAX_TITLE_LINES
from replay.readers.signals.names import Meaning, meaning_of, unit_in
from replay.readers.start import UNKNOWN_START, Start, at_unix_time
from replay.readers.tables.column_lists import Described
from replay.readers.tables.layout import COMMENT, Layout, find_layout, first_lines, layout_below
from replay.readers.tables.makers import SEARCH_FLAGS, Maker, maker_of, search
from replay.readers.tables.numbers import number
from replay.readers.text import tidy

_LONGEST_LINE = 5000
_OTHER_SENSORS = r"\b(ppg|bvp|pleth|eeg|eog|pcg|bcg|abp|spo2|temp|acc)\b"


def describe(path: Path, encoding: str, flags: Flags) -> Layout:
    """A table's layout, with all that its maker and its preamble tell."""
    lines = first_lines(path, encoding)
    plain = [_plain(line) for line in lines]
    maker = maker_of(path.name, top := "\n".join(plain))
    if maker.data_after:
        layout = _as_made(path, encoding, maker, lines, top)
    else:
        layout = find_layout(path, encoding, lines, flags)
    if len(layout.labels) > MAX_COLUMNS and not layout.is_one_row:
        raise InputError(
            f"{path}, line {layout.first_line}: it has {len(layout.labels):,} columns, and the "
            f"limit is {MAX_COLUMNS:,}. A table has one row for each sample."
        )
    if maker.refusal and not any(map(flags.rule_for, layout.labels)):
        raise InputError(f"{path}: this {maker.name} cannot be used. {maker.refusal}.")
    preamble = "\n".join(plain[: layout.first_line - 1]) + "\n"
    if not maker.data_after:
        layout = _with_stated_signals(layout, maker, preamble)
    # Above a list of intervals, a rate is that of the ECG which they came from.
    is_of_beats = len(layout.labels) == 1 and search(r"\b(rr|r-r|ibi)\b", preamble)
    return replace(
        layout,
        format=maker.name,
        meanings={**_meanings(maker, layout.labels), **layout.meanings},
        rate_hz=None if is_of_beats else _rate(maker, preamble),
        start=_start(maker, preamble),
        notes=(maker.note,) if maker.note and not flags.options.columns else (),
    )


def _plain(line: str) -> str:
    mark = COMMENT.match(line)
    cells = re.split(r"[,;\t|]", line[mark.end() if mark else 0 : _LONGEST_LINE].replace('"', ""))
    return ",".join(cell.strip() if cell.isascii() else tidy(cell) for cell in cells).rstrip(",")


def _as_made(path: Path, encoding: str, maker: Maker, lines: Sequence[str], top: str) -> Layout:
    mark = search(maker.data_after, top)
    above = top.count("\n", 0, mark.end()) + 1 if mark else len(lines)
    if not top.split("\n", above)[above:] or not "".join(lines[above:]).strip():
        raise InputError(
            f"{path}: this {maker.name} has no samples in its first {MAX_TITLE_LINES} lines. "
            "Export it again."
        )
    try:
        preamble = "\n".join(lines[:above])
        found = maker.labels(preamble) if callable(maker.labels) else Described([*maker.labels])
    except ValueError as error:
        raise InputError(
            f"{path}: the header of this {maker.name} is damaged ({error}). Export it again."
        ) from None
    layout = layout_below(encoding, lines, above, found.labels, maker.delimiter)
    return replace(layout, meanings=found.meanings)


def _all_stated(pattern: str, preamble: str) -> Iterator[str]:
    for match in re.finditer(pattern, preamble, SEARCH_FLAGS) if pattern else ():
        yield " ".join(filter(None, match.groups())).strip()


def _stated(pattern: str, preamble: str) -> str:
    return next(_all_stated(pattern, preamble), "")


def _with_stated_signals(layout: Layout, maker: Maker, preamble: str) -> Layout:
    """Name columns that have no known name, and give a lone one its unit."""
    names = _stated(maker.signals, preamble).split(",")
    units = _stated(maker.unit, preamble)
    if len(layout.labels) == 1 and units and not layout.units[0]:
        layout = replace(layout, units=[units])
    is_telling = any(meaning_of(name) or search(_OTHER_SENSORS, name) for name in names)
    has_own_names = any(meaning_of(label) and label not in names for label in layout.labels)
    if is_telling and len(names) == len(layout.labels) and not has_own_names:
        return replace(layout, labels=names, is_named=True)
    return layout


def _meanings(maker: Maker, labels: Sequence[str]) -> dict[str, Meaning]:
    found = {}
    for rank, (pattern, target) in enumerate(maker.columns.items()):
        for label in labels:
            if re.fullmatch(pattern, label, re.I) and (meaning := parse_target(target, rank)):
                # Torque's `G(x)` and `Gravity X(G)` hold no unit in their brackets.
                in_label = unit_in(label) if len(unit_in(label)) > 1 else ""
                found[label] = replace(meaning, unit=meaning.unit or in_label)
    return found


def _rate(maker: Maker, preamble: str) -> float | None:
    if period := _stated(maker.period, preamble):
        return 1 / float(period) if float(period) else None
    stated = re.match(r"([\d.]+) ?(k?)", _stated(maker.rate, preamble).replace(",", ".").lower())
    rate_hz = float(stated[1]) * (1000 if stated[2] else 1) if stated else 0.0
    return rate_hz if 0 < rate_hz <= MAX_RATE_HZ else None


def _start(maker: Maker, preamble: str) -> Start:
    for text in _all_stated(maker.start, preamble):
        if 1e9 <= (seconds := number(text) or 0) < 4e9:
            return at_unix_time(seconds)
        with_colons = re.sub(r"^([^:]*)[-_T ](\d\d)[-_.](\d\d)[-_.](\d\d)$", r"\1 \2:\3:\4", text)
        stamp = parse_stamp(f"{with_colons} {maker.zone}".strip(), maker.date_order)
        if stamp and (stamp.days or stamp.clock_s):
            return stamp.start
    return UNKNOWN_START
