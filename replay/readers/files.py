"""Files as bytes, gzipped or not, with each failure turned into a message."""

import gzip
import io
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, cast

from drivers.errors import InputError
from replay.readers.limits import MAX_PACKING

_ALWAYS_UNPACKED_BYTES = 4_000_000


class UnreadableError(InputError):
    """The bytes cannot be had, so nothing is known of what the file was meant to hold."""


def is_gzipped(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(2) == b"\x1f\x8b"


class _Unpacked(io.RawIOBase):
    """A gzipped file's content, unless there is absurdly much of it."""

    def __init__(self, path: Path, packed: BinaryIO) -> None:
        self._path, self._packed = path, packed
        self._file = gzip.GzipFile(fileobj=packed)

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        count = self._file.readinto(memoryview(buffer)[:_ALWAYS_UNPACKED_BYTES])
        if self._file.tell() > _ALWAYS_UNPACKED_BYTES + MAX_PACKING * self._packed.tell():
            raise UnreadableError(
                f"{self._path}: it unpacks to over {MAX_PACKING} times its size, as blank or "
                "repeated lines do and recordings do not. If it is sound, unpack it first."
            )
        return count

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        here = self._file.tell()
        target = {io.SEEK_SET: offset, io.SEEK_CUR: here + offset}.get(whence, sys.maxsize)
        if target < here:
            here = self._file.seek(0)
        while here < target and (skipped := self.read(min(target - here, 1_000_000))):
            here += len(skipped)
        return self.seek(here + offset) if whence == io.SEEK_END else here


@contextmanager
def open_bytes(path: Path) -> Iterator[BinaryIO]:
    try:
        with path.open("rb") as file:
            is_packed = is_gzipped(path)
            yield cast(BinaryIO, io.BufferedReader(_Unpacked(path, file)) if is_packed else file)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise UnreadableError(
            f"{path}: the gzip data is cut off or damaged ({error}). Copy the file again."
        ) from error
    except OSError as error:
        raise UnreadableError(
            f"{path}: cannot be read ({error.strerror}). Check the path and its permissions."
        ) from error


def last_bytes(path: Path, count: int = 65_536) -> bytes:
    """The end of a file, or nothing if it is gzipped and so would have to be read through."""
    if is_gzipped(path):
        return b""
    with open_bytes(path) as file:
        file.seek(max(0, path.stat().st_size - count))
        return file.read()


def bare_name(path: Path) -> str:
    """`trip` for `trip.csv` and for `trip.csv.gz`."""
    return Path(path.name.removesuffix(".gz")).stem


def quoted(text: str) -> str:
    """A piece of a file, short and harmless enough for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")
