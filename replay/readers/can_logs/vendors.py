"""The logs that python-can reads: Vector's ASC and BLF, PEAK's TRC, and ASAM's MF4."""

import gc
import io
import logging
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import redirect_stdout
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, BinaryIO

from drivers.can.frames import identifier_of
from drivers.errors import InputError, import_extra
from replay.readers.can_logs.lines import LoggedFrame, date_of, read_lines
from replay.readers.files import is_gzipped, open_bytes
from replay.readers.start import as_local

if TYPE_CHECKING:
    from can import Message

__all__ = ["asc_frames", "blf_frames", "local_trc_frames", "mf4_frames", "trc_frames"]

_DAMAGED = "cannot be read. Export the log again"
_ASC_EVENT = re.compile(r"\s*(\d+\.\d+)(\s.*)", re.DOTALL)


class _Text(io.TextIOBase):
    """Lines, as the file that python-can's readers want."""

    def __init__(self, lines: Iterator[str]) -> None:
        self._lines = lines

    def __next__(self) -> str:  # type: ignore[override]
        return next(self._lines)


def asc_frames(path: Path) -> Iterator[LoggedFrame]:
    can = import_extra("can", "can", "Reading an ASC log")
    dated = _asc_date_is_readable(can, path)
    with read_lines(path, _DAMAGED) as lines:
        reader = can.ASCReader(_Text(_with_absolute_times(lines)), relative_timestamp=not dated)
        yield from _data_frames(reader, first_bus=1)


def _asc_date_is_readable(can: ModuleType, path: Path) -> bool:
    """Vector's tools write it in the user's language, and python-can knows two."""
    with read_lines(path, _DAMAGED) as lines:
        try:
            next(iter(can.ASCReader(_Text(lines), relative_timestamp=False)), None)
        except (ValueError, IndexError):
            return False
    return True


def _with_absolute_times(lines: Iterable[str]) -> Iterator[str]:
    """A relative time counts from the event before, also from one that python-can skips."""
    relative, total = False, 0.0
    for line in lines:
        if relative and (event := _ASC_EVENT.match(line)):
            total += float(event[1])
            line = f"{total:.6f}{event[2]}"
        elif line[:4].lower() == "base":
            relative = "relative" in line.lower()
            yield line
            line = "internal events logged\n"  # or python-can drops the header's next line
        yield line


def trc_frames(path: Path) -> Iterator[LoggedFrame]:
    can = import_extra("can", "can", "Reading a TRC log")
    with read_lines(path, _DAMAGED) as lines:
        yield from _data_frames(can.TRCReader(_Text(lines)))


def local_trc_frames(path: Path) -> Iterator[LoggedFrame]:
    """python-can takes the start for UTC."""
    shift = None
    for time, bus, identifier, data in trc_frames(path):
        if shift is None:
            date = date_of(time)
            shift = round(as_local(date.replace(tzinfo=None)).timestamp() - time) if date else 0
        yield time + shift, bus, identifier, data


def blf_frames(path: Path) -> Iterator[LoggedFrame]:
    can = import_extra("can", "can", "Reading a BLF log")

    def messages() -> Iterator["Message"]:
        with open_bytes(path) as file:
            reader = can.BLFReader(file)
            if not is_gzipped(path) and path.stat().st_size < reader.file_size:
                raise ValueError(f"its header promises {reader.file_size} bytes")
            yield from reader

    return _binary_frames(path, messages, first_bus=1)


def mf4_frames(path: Path) -> Iterator[LoggedFrame]:
    import_extra("asammdf", "mf4", "Reading an MF4 log")
    can = import_extra("can", "mf4", "Reading an MF4 log")

    def messages() -> Iterator["Message"]:
        # Given a path it reads in pieces; given a file, all at once.
        with open_bytes(path) as file, _open_mf4(can, file if is_gzipped(path) else path) as reader:
            yield from reader

    return _binary_frames(path, messages)


def _open_mf4(can: ModuleType, file: BinaryIO | Path) -> Any:
    """On a damaged file asammdf prints tracebacks: one as it fails, and one as it is collected."""
    hook, sys.unraisablehook = sys.unraisablehook, lambda _: None
    logging.getLogger("asammdf").disabled = True
    try:
        try:
            with redirect_stdout(None):
                return can.MF4Reader(file)
        except Exception as error:  # noqa: BLE001 - see _binary_frames
            reason = str(error)
        gc.collect()
        raise ValueError(reason)
    finally:
        sys.unraisablehook = hook


def _binary_frames(
    path: Path, messages: Callable[[], Iterable["Message"]], first_bus: int = 0
) -> Iterator[LoggedFrame]:
    count = 0
    try:
        for frame in _data_frames(messages(), first_bus):
            count += 1
            yield frame
    except InputError:
        raise
    except Exception as error:  # damage shows as whatever the parser happens to trip on
        raise InputError(
            f"{path}, after frame {count}: the log is cut off or damaged ({str(error)[:100]}). "
            "Export it again."
        ) from error


def _data_frames(messages: Iterable["Message"], first_bus: int = 0) -> Iterator[LoggedFrame]:
    """`first_bus` undoes python-can's counting from 0 where the file counts from 1."""
    for message in messages:
        if not (message.is_error_frame or message.is_remote_frame):
            bus = message.channel + first_bus if isinstance(message.channel, int) else 1
            yield message.timestamp, str(bus), identifier_of(message), bytes(message.data)
