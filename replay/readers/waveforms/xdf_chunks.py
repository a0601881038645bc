"""The chunks of an XDF file. pyxdf would load all of their samples at once."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np

from drivers.chunk import Floats

MARK = b"XDF:"
FILE_HEADER, STREAM_HEADER, SAMPLES, CLOCK_OFFSET, BOUNDARY, STREAM_FOOTER = range(1, 7)

_BOUNDARY_BYTES = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
_BYTES_PER_READ = 200_000
_LONGEST_TEXT = 1_000_000


@dataclass(frozen=True, slots=True)
class Part:
    """A chunk whose content is next in the file. With no tag, it is damage that was passed over."""

    tag: int | None
    stream: int | None
    start: int
    end: int


def walk(file: BinaryIO) -> Iterator[Part]:
    """The chunks in order. After damage, go on from the next boundary chunk."""
    position = file.seek(len(MARK))
    while file.read(1):
        file.seek(position)
        length, tag = _count(file) or 0, int.from_bytes(file.read(2), "little")
        end = file.tell() + length - 2
        if length >= 2 and FILE_HEADER <= tag <= STREAM_FOOTER and end < 2**62:
            has_stream = tag not in (FILE_HEADER, BOUNDARY)
            stream = int.from_bytes(file.read(4), "little") if has_stream else None
            yield Part(tag, stream, position, end)
            if _reaches(file, end):
                position = end
                continue
        resumed = _after_boundary(file, position + 1)
        yield Part(None, None, position, resumed)
        position = file.seek(resumed)


def numbers(
    file: BinaryIO, end: int, kind: np.dtype[np.generic], channels: int, channel: int
) -> Iterator[tuple[Floats, Floats]]:
    """One channel of a chunk of samples, with NaN for the stamps that were left out."""
    left, width, data = _count(file) or 0, kind.itemsize * channels, b""
    while left and (more := file.read(max(0, min(_BYTES_PER_READ, end - file.tell())))):
        data += more
        starts, at, last = [], 0, len(data) - width - 1
        while left and at <= last and at + data[at] <= last:
            if data[at] not in (0, 8):  # the size of its stamp
                return
            starts.append(at)
            at, left = at + data[at] + width + 1, left - 1
        raw, first = np.frombuffer(data, np.uint8), np.array(starts, np.intp) + 1
        stamp_sizes = raw[first - 1]
        stamps = np.full(len(first), np.nan)
        stamps[stamp_sizes > 0] = _gather(raw, first[stamp_sizes > 0], np.dtype("<f8"))
        yield stamps, _gather(raw, first + stamp_sizes + channel * kind.itemsize, kind)
        data = data[at:]


def texts(file: BinaryIO, end: int, channels: int) -> Iterator[tuple[float, bytes]]:
    """The stamp and the first channel of each sample in a chunk of strings."""
    for _ in range(_count(file) or 0):
        stamp_size = file.read(1)
        if stamp_size not in (b"\0", b"\x08"):
            return
        stamp, found = file.read(stamp_size[0]), []
        for _ in range(channels):
            size = _count(file)
            if size is None or size > min(_LONGEST_TEXT, end - file.tell()):
                return
            found.append(file.read(size))
        yield struct.unpack("<d", stamp)[0] if stamp else np.nan, found[0]


def _count(file: BinaryIO) -> int | None:
    """A number that is preceded by its own width."""
    width = file.read(1)
    return (
        int.from_bytes(file.read(width[0]), "little") if width in (b"\1", b"\4", b"\10") else None
    )


def _gather(
    raw: np.typing.NDArray[np.uint8], starts: np.typing.NDArray[np.intp], kind: np.dtype[np.generic]
) -> Floats:
    with np.errstate(invalid="ignore"):
        return np.array(raw[starts[:, None] + np.arange(kind.itemsize)].view(kind)[:, 0], float)


def _reaches(file: BinaryIO, end: int) -> bool:
    try:
        file.seek(end - 1)
    except OSError:  # past the size that any file can have
        return False
    return bool(file.read(1))


def _after_boundary(file: BinaryIO, position: int) -> int:
    """Where the next boundary chunk ends, or else the file."""
    file.seek(position)
    data = b""
    while more := file.read(_BYTES_PER_READ):
        data = data[-len(_BOUNDARY_BYTES) :] + more
        if (found := data.find(_BOUNDARY_BYTES)) >= 0:
            return file.tell() - len(data) + found + len(_BOUNDARY_BYTES)
    return file.tell()
