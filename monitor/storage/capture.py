"""Trip recordings: all that an engine was given, in order, so that a replay says the same.

A file is `WAKEFUL`, a version byte, then frames. A frame is its length and CRC-32 (two
little-endian u32) and that many bytes of zlib-compressed MessagePack: first a `Header`, then about
a second of input each. A reader stops at a frame that is cut short, so a file can end anywhere.
"""

import logging
import struct
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path

import msgspec
import numpy as np

from drivers.chunk import Batch, Channel, Chunk, Floats
from drivers.errors import InputError
from monitor.engine import Notice, Setup
from monitor.storage.files import Content, NewerFormatError

MAGIC = b"WAKEFUL"
CAPTURE_VERSION = 2  # adds channels, commands and settings to version 1, which reads the same way
MAX_FRAME_BYTES = 64 << 20
_PREFIX = struct.Struct("<II")

log = logging.getLogger("wakeful")
Input = Batch | Notice


class Header(msgspec.Struct, frozen=True, kw_only=True):
    trip: str
    vehicle: str
    started: str
    setup: Setup


class _Frame(msgspec.Struct, frozen=True):
    # A notice, or a batch as its `until` and each chunk's channel, rate and length.
    inputs: list[Notice | tuple[float, list[tuple[Channel, float | None, int]]]]
    times: bytes  # of all those chunks, end to end: see _pack_times
    values: bytes  # little-endian float64


def encode_header(header: Header) -> bytes:
    return MAGIC + bytes([CAPTURE_VERSION]) + _framed(header)


def encode_frame(inputs: Sequence[Input]) -> bytes:
    chunks = [chunk for item in inputs if isinstance(item, Batch) for chunk in item.chunks]
    frame = _Frame(
        inputs=[
            (float(item.until), [_outline(chunk) for chunk in item.chunks])
            if isinstance(item, Batch)
            else item
            for item in inputs
        ],
        times=_pack_times(np.concatenate([np.empty(0), *(chunk.times for chunk in chunks)])),
        values=b"".join(chunk.values.astype("<f8").tobytes() for chunk in chunks),
    )
    return _framed(frame)


def is_capture(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(len(MAGIC)) == MAGIC
    except OSError:
        return False  # the readers have the message for that


class Capture:
    """A recording on disk."""

    def __init__(self, path: Path) -> None:
        self.path = path
        first = next(self._payloads(), None)
        if first is None:
            raise InputError(f"{path} was cut off before its first second, and holds no samples.")
        self.header = self._decoded(first, Header)

    def inputs(self) -> Iterator[Input]:
        payloads = self._payloads()
        next(payloads)
        for payload in payloads:
            frame = self._decoded(payload, _Frame)
            times = _unpack_times(frame.times)
            values = np.frombuffer(frame.values, "<f8").astype(np.float64)
            end = 0
            for item in frame.inputs:
                if not isinstance(item, tuple):
                    yield item
                    continue
                chunks = []
                for channel, rate_hz, count in item[1]:
                    begin, end = end, end + count
                    chunks.append(Chunk(channel, times[begin:end], values[begin:end], rate_hz))
                yield Batch(chunks, item[0])

    def _decoded(self, payload: bytes, shape: type[Content]) -> Content:
        try:
            return msgspec.msgpack.decode(payload, type=shape)
        except (ValueError, RecursionError) as error:
            raise InputError(f"{self.path} is not a trip that wakeful recorded: {error}.") from None

    def _payloads(self) -> Iterator[bytes]:
        with self.path.open("rb") as file:
            version = int.from_bytes(file.read(len(MAGIC) + 1)[len(MAGIC) :])
            if version > CAPTURE_VERSION:
                raise InputError(f"{NewerFormatError(self.path, version)}.")
            while len(prefix := file.read(_PREFIX.size)) == _PREFIX.size:
                offset = file.tell() - _PREFIX.size
                length, checksum = _PREFIX.unpack(prefix)
                packed = file.read(min(length, MAX_FRAME_BYTES))
                if not packed or zlib.crc32(packed) != checksum:
                    log.warning(
                        "%s is cut off or damaged at byte %d; what comes before is used.",
                        self.path,
                        offset,
                    )
                    return
                yield zlib.decompressobj().decompress(packed, MAX_FRAME_BYTES)


def _outline(chunk: Chunk) -> tuple[Channel, float | None, int]:
    return chunk.channel, None if chunk.rate_hz is None else float(chunk.rate_hz), len(chunk)


def _framed(content: Header | _Frame) -> bytes:
    packed = zlib.compress(msgspec.msgpack.encode(content), level=3)
    return _PREFIX.pack(len(packed), zlib.crc32(packed)) + packed


def _pack_times(times: Floats) -> bytes:
    """Differences of the bit patterns: exact, and for even steps nearly constant."""
    return np.diff(times.astype("<f8").view("<i8"), prepend=0).astype("<i8").tobytes()


def _unpack_times(packed: bytes) -> Floats:
    return np.cumsum(np.frombuffer(packed, "<i8")).view(np.float64)
