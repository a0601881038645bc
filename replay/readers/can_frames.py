"""The frames of a candump, Vector ASC or Vector BLF log."""

import io
import re
import struct
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

from drivers.can.decoder import EXTENDED, identifier_of
from drivers.errors import InputError, import_extra
from replay.readers.files import is_gzipped, open_bytes, quoted
from replay.readers.limits import MAX_LINE_CHARS
from replay.readers.start import LOCAL_TIME_NOTE

if TYPE_CHECKING:
    from can import Message

Frame = tuple[float, str, int, bytes]  # time, bus, identifier, data

# `candump -L` writes `(time) can0 123#0102`, and `candump -ta` `(time) can0 123 [2] 01 02`.
_COMPACT = re.compile(
    r"\s*\((\d+\.?\d*)\)\s+(\S+)\s+([0-9a-f]{3}|[0-9a-f]{8})"
    r"(?:#(?:#[0-9a-f])?([0-9a-f]*)(?:_[0-9a-f])?|#r[0-8]?(?:_[0-9a-f])?)(?: [rt])?\s*",
    re.IGNORECASE | re.ASCII,
)
_SPACED = re.compile(
    r"\s*\((\d+\.?\d*)\)\s+(\S+)\s+([0-9a-f]{3}|[0-9a-f]{8})\s+\[\d+\]"
    r"(?:\s+remote request|((?:\s+[0-9a-f]{2}\b)*)(?:\s+'.*'|\s+ERRORFRAME)?)\s*",
    re.IGNORECASE | re.ASCII,
)
_UNTIMED = re.compile(rb"\s*(\([^)\n]*\)\s+)?\w+\s+[0-9A-F]{3,8}\s+\[\d+\]")
_ERROR_FRAME = 1 << 29


@dataclass(frozen=True, slots=True)
class LogFormat:
    name: str
    frames: Callable[[Path], Iterator[Frame]]  # data frames only, timed as the file has it
    date_note: str | None = None


def format_of(head: bytes) -> LogFormat | None:
    if head.startswith(b"LOGG") and b"\0" in head[:8]:
        return LogFormat("Vector BLF", _blf_frames, "Its date has no time zone, so UTC is assumed.")
    if re.search(rb"^base\s+(hex|dec)\s+timestamps\s", head, re.MULTILINE | re.IGNORECASE):
        return LogFormat("Vector ASC", _asc_frames, LOCAL_TIME_NOTE)
    first = next(
        (line for line in head.splitlines() if not _is_remark(line.decode("latin-1"))), b""
    )
    if _COMPACT.match(first.decode("latin-1")) or _UNTIMED.match(first):
        return LogFormat("candump", _candump_frames)
    return None


def _is_remark(line: str) -> bool:
    return line.strip(" \t\r\n\0")[:1] in ("", "#")


def _candump_frames(path: Path) -> Iterator[Frame]:
    """Not python-can's reader, which is slower, reads one layout and names no line."""
    with open_bytes(path) as raw, io.TextIOWrapper(raw, "latin-1") as file:
        for number, line in enumerate(iter(partial(file.readline, MAX_LINE_CHARS), ""), 1):
            try:
                match = _COMPACT.fullmatch(line) or _SPACED.fullmatch(line)
                time, bus, digits, data = match.groups()  # type: ignore[union-attr]
                payload = None if data is None else bytes.fromhex(data)
            except (AttributeError, ValueError):
                # A logger that loses power leaves its last line unfinished.
                if _is_remark(line) or (
                    number > 1 and not line.endswith("\n") and not file.read(1)
                ):
                    continue
                raise InputError(
                    f"{path}, line {number}: {quoted(line.strip())} is not a frame with a time in "
                    "seconds. Record with `candump -L`, or remove the line."
                ) from None
            identifier = int(digits, 16)
            if payload is not None and identifier < _ERROR_FRAME:
                yield float(time), bus, identifier | EXTENDED * (len(digits) > 3), payload


def _asc_frames(path: Path) -> Iterator[Frame]:
    can = import_extra("can", "can", "Reading an ASC log")
    with open_bytes(path) as raw, io.TextIOWrapper(raw, "latin-1") as file:
        reader = can.ASCReader(file, relative_timestamp=not _asc_date_is_readable(can, path))
        for frame in _data_frames(path, reader):
            if reader.timestamps_format == "relative":
                raise InputError(
                    f"{path}: its times count from each line before. Export it with absolute times."
                )
            yield frame


def _asc_date_is_readable(can: ModuleType, path: Path) -> bool:
    """Vector's tools write it in the user's language, and python-can knows two."""
    with open_bytes(path) as raw, io.TextIOWrapper(raw, "latin-1") as file:
        try:
            next(iter(can.ASCReader(file, relative_timestamp=False)), None)
        except (ValueError, IndexError):
            return False
    return True


def _blf_frames(path: Path) -> Iterator[Frame]:
    can = import_extra("can", "can", "Reading a BLF log")

    def messages() -> Iterator["Message"]:
        reader = can.BLFReader(file)
        if not is_gzipped(path) and path.stat().st_size < reader.file_size:
            raise ValueError(f"its header promises {reader.file_size} bytes")
        yield from reader

    with open_bytes(path) as file:
        yield from _data_frames(path, messages(), can.io.blf.BLFParseError)


def _data_frames(
    path: Path, messages: Iterable["Message"], *errors: type[Exception]
) -> Iterator[Frame]:
    count = 0
    errors += (ValueError, IndexError, struct.error, zlib.error)
    try:
        for message in messages:
            count += 1
            if not (message.is_error_frame or message.is_remote_frame):
                bus = message.channel + 1 if isinstance(message.channel, int) else 1
                yield message.timestamp, str(bus), identifier_of(message), bytes(message.data)
    except errors as error:
        raise InputError(
            f"{path}, after frame {count}: the log is cut off or damaged ({error}). "
            "Export it again."
        ) from error
