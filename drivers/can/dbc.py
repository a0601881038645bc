"""Where each signal of a DBC file lies, and nothing else of what it says.

Published files bend the format in their comments, value tables and names, and opendbc's import
each other. A full parser such as cantools refuses them for lines that decoding never needs.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from drivers.can.frames import EXTENDED
from drivers.errors import InputError

__all__ = ["Message", "Signal", "read_dbc"]

_MAX_BYTES = 20_000_000
_MOST_FILES = 100
_NUMBER = r"\s*([-+]?(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?)\s*"
_MESSAGE = re.compile(r"BO_\s+(\d{1,10})\s+(\w+)\s*:")
_SIGNAL = re.compile(
    r"SG_\s+(\w+)(?:\s+(?:m(\d{1,10}))?([Mm])?)?\s*:\s*(\d{1,5})\s*\|\s*(\d{1,4})\s*@\s*([01])\s*([+-])"
    rf'\s*\({_NUMBER},{_NUMBER}\)[^"]*+"([^"]*)"'
)
_IMPORT = re.compile(r'CM_ "IMPORT ([^"\0]+)"')
_FLOAT = re.compile(r"SIG_VALTYPE_\s+(\d{1,10})\s+(\w+)\s*:\s*[12]")
_PAGES = re.compile(r"SG_MUL_VAL_\s+(\d{1,10})\s+(\w+)\s+(\w+)\s(.*)")
_LONG_NAME = re.compile(r'BA_\s+"System\w+LongSymbol"\s+(?:BO|SG)_\s+(\d{1,10})\s+(\w*)\s*"(\w+)"')


@dataclass(slots=True)
class Signal:
    name: str
    start: int
    length: int
    byte_order: str
    is_signed: bool
    scale: float
    offset: float
    unit: str
    is_float: bool = False
    pages: list[range] = field(default_factory=list)  # the multiplexer's values that carry it
    multiplexer: "Signal | None" = None  # if it is not the message's own


@dataclass(slots=True)
class Message:
    name: str
    identifier: int
    signals: dict[str, Signal] = field(default_factory=dict)
    multiplexer: Signal | None = None


def read_dbc(path: Path) -> list[Message]:
    """The messages of a file and of those that it imports. Raises `InputError` or `OSError`."""
    messages: dict[int, Message] = {}
    message = None
    for file, number, line in _lines(path, set()):
        if match := _MESSAGE.match(line):
            written = int(match[1])
            identifier = written | EXTENDED if written > 0x7FF else written  # some omit the flag
            message = messages[written] = Message(match[2], identifier)
        elif message and (match := _SIGNAL.match(line)):
            _add_signal(message, match)
        elif re.match(r"BO_\s+\d|SG_\s+\w++[^:]*+:", line):
            raise InputError(f"{file} cannot be read: line {number} is {line[:80]!r}; mend it")
        else:
            _amend(messages, line)
    if not messages:
        raise InputError(f"{path} describes no message; give a DBC file")
    return list(messages.values())


def _lines(path: Path, seen: set[Path]) -> Iterator[tuple[Path, int, str]]:
    seen.add(path.resolve())
    with path.open("rb") as file:
        data = file.read(_MAX_BYTES + 1)
    if len(data) > _MAX_BYTES or len(seen) > _MOST_FILES:
        raise InputError(f"{path} is too large; keep only the messages that the profile names")
    try:
        text = data.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("cp1252", "replace")
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        if not (match := _IMPORT.match(line)):
            yield path, number, " ".join(line.split())
        elif (imported := path.parent / match[1]).resolve() not in seen:
            if not imported.is_file():
                raise InputError(f"{path} imports {match[1]}; put that file beside it")
            yield from _lines(imported, seen)


def _add_signal(message: Message, match: re.Match[str]) -> None:
    name, page, selects, start, length, order, sign, scale, offset, unit = match.groups()
    signal = message.signals[name] = Signal(
        name=name,
        start=int(start),
        length=int(length),
        byte_order="little_endian" if order == "1" else "big_endian",
        is_signed=sign == "-",
        scale=float(scale),
        offset=float(offset),
        unit=unit,
        pages=[range(int(page), int(page) + 1)] if page else [],
    )
    if selects and not page:
        message.multiplexer = signal


def _amend(messages: dict[int, Message], line: str) -> None:
    """Apply a line from below the messages that changes how one is named or decoded."""
    match = _FLOAT.match(line) or _PAGES.match(line) or _LONG_NAME.match(line)
    if not match or not (message := messages.get(int(match[1]))):
        return
    signal = message.signals.get(match[2])
    if match.re is _LONG_NAME:
        (signal or message).name = match[3]
    elif signal and match.re is _FLOAT:
        signal.is_float = True
    elif signal:
        spans = re.findall(r"(\d{1,10}) ?- ?(\d{1,10})", match[4])
        signal.pages = [range(int(low), int(high) + 1) for low, high in spans]
        signal.multiplexer = message.signals.get(match[3])
