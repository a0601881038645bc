"""The streams of an XDF file, and each one's samples on the recorder's clock."""

import json
import math
import struct
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO
from xml.etree import ElementTree

import numpy as np

from drivers.chunk import Floats
from replay.readers.dates import parse_stamp
from replay.readers.files import open_bytes
from replay.readers.limits import MAX_COLUMNS
from replay.readers.signals.stamped import Series
from replay.readers.start import UNKNOWN_START, Start
from replay.readers.text import tidy
from replay.readers.waveforms import xdf_chunks as chunks

_KINDS = {
    "float32": "<f4",
    "double64": "<f8",
    "int8": "i1",
    "int16": "<i2",
    "int32": "<i4",
    "int64": "<i8",
}
_LARGEST_HEADER_BYTES = 2_000_000
_RESET_S = 1.0


@dataclass(slots=True)
class Stream:
    number: int
    info: ElementTree.Element
    channels: int
    period_s: float
    kind: np.dtype[np.generic] | None  # None for strings
    keys: list[str] | None = None  # of its first sample, if that is a JSON object
    offsets: "array[float]" = field(default_factory=lambda: array("d"))  # time, offset, time...


@dataclass(slots=True)
class Contents:
    streams: dict[int | None, Stream] = field(default_factory=dict)
    start: Start = UNKNOWN_START
    first_damage: int | None = None
    damaged_bytes: int = 0


def text_of(element: ElementTree.Element, name: str) -> str:
    return tidy(element.findtext(name) or "")


def contents_of(path: Path) -> Contents:
    """Read all but the samples, since each stamp's correction depends on later clock offsets."""
    contents = Contents()
    with open_bytes(path) as file:
        for part in chunks.walk(file):
            if not _take_in(contents, file, part):
                contents.first_damage = contents.first_damage or part.start
                contents.damaged_bytes += part.end - part.start
    return contents


def _take_in(contents: Contents, file: BinaryIO, part: chunks.Part) -> bool:
    stream = contents.streams.get(part.stream)
    try:
        if part.tag == chunks.FILE_HEADER:
            stamp = parse_stamp(text_of(_xml(file, part), "datetime"))
            contents.start = stamp.start if stamp else UNKNOWN_START
        elif part.tag == chunks.STREAM_HEADER and len(contents.streams) < MAX_COLUMNS:
            contents.streams[part.stream] = _stream(part.stream or 0, _xml(file, part))
        elif stream is None:
            return part.tag == chunks.BOUNDARY
        elif part.tag == chunks.CLOCK_OFFSET:
            stream.offsets.extend(struct.unpack("<dd", file.read(16)))
        elif part.tag == chunks.SAMPLES and stream.kind is None and stream.keys is None:
            for _, text in islice(chunks.texts(file, part.end, stream.channels), 1):
                stream.keys = list(_json_object(text))
    except (ElementTree.ParseError, LookupError, ValueError, struct.error):
        return False
    return True


def _xml(file: BinaryIO, part: chunks.Part) -> ElementTree.Element:
    data = file.read(max(0, min(part.end - file.tell(), _LARGEST_HEADER_BYTES)))
    if b"<!ENTITY" in data:
        raise ValueError("a few entities can stand for gigabytes")
    return ElementTree.fromstring(data.decode(errors="replace"))


def _stream(number: int, info: ElementTree.Element) -> Stream:
    channels, format = int(text_of(info, "channel_count")), text_of(info, "channel_format")
    rate_hz = float(text_of(info, "nominal_srate").replace(",", ".") or 0)
    if not 0 < channels <= MAX_COLUMNS:
        raise ValueError("no channels, or too many")
    kind = None if format == "string" else np.dtype(_KINDS[format])
    return Stream(number, info, channels, 1 / rate_hz if rate_hz > 0 else 0.0, kind)


def read_channel(path: Path, stream: Stream, channel: int) -> Iterator[Series]:
    """The finite samples of a channel, or of a key of a stream of JSON objects."""
    lines = _clock_lines(stream)
    last_stamp, last_time = math.nan, None
    with open_bytes(path) as file:
        for part in chunks.walk(file):
            if part.tag != chunks.SAMPLES or part.stream != stream.number:
                continue
            for written, values in _samples(file, part.end, stream, channel):
                if not len(values):
                    continue
                stamps = _filled_in(written, last_stamp, stream.period_s)
                times = _corrected(stamps, lines, last_time)
                is_there = np.isfinite(times) & np.isfinite(values)
                last_stamp = float(stamps[-1])
                if is_there.any():
                    last_time = float(times[is_there][-1])
                    yield Series(times[is_there], values[is_there])


def _samples(
    file: BinaryIO, end: int, stream: Stream, channel: int
) -> Iterator[tuple[Floats, Floats]]:
    if stream.kind is not None:
        yield from chunks.numbers(file, end, stream.kind, stream.channels, channel)
        return
    key, texts = (stream.keys or [""])[channel], chunks.texts(file, end, stream.channels)
    while found := [(at, _json_object(text).get(key)) for at, text in islice(texts, 1000)]:
        values = [value if isinstance(value, float) else math.nan for _, value in found]
        yield np.array([at for at, _ in found]), np.array(values)


def _json_object(text: bytes) -> dict[str, Any]:
    """The Equivital bridge sends each sample as one JSON object."""
    try:
        found = json.loads(text, parse_int=float)
    except (ValueError, RecursionError):
        return {}
    return found if isinstance(found, dict) else {}


def _filled_in(stamps: Floats, before: float, period_s: float) -> Floats:
    """A sample with no stamp comes one period after the one before."""
    stamps, counts = np.append(before, stamps), np.arange(len(stamps) + 1)
    stamped = np.maximum.accumulate(np.where(np.isnan(stamps), 0, counts))
    filled: Floats = stamps[stamped] + (counts - stamped) * period_s
    return filled[1:]


def _clock_lines(stream: Stream) -> list[tuple[float, float]]:
    """The offset and the drift of the sender's clock, once for each time that it was reset."""
    measured = np.array(stream.offsets).reshape(-1, 2)
    measured = measured[np.isfinite(measured).all(axis=1)]
    runs = np.split(measured, np.flatnonzero(np.abs(np.diff(measured[:, 1])) > _RESET_S) + 1)
    lines = []
    for run in [run for run in runs if len(run) > 1] or filter(len, runs[:1]):
        # The median slope between the two halves, which a few late answers cannot move.
        half = len(run) // 2
        spans, changes = (run[len(run) - half :] - run[:half]).T
        drift = float(np.median(changes[spans > 0] / spans[spans > 0])) if (spans > 0).any() else 0
        lines.append((float(np.median(run[:, 1] - drift * run[:, 0])), drift))
    return lines or [(0.0, 0.0)]


def _corrected(stamps: Floats, lines: list[tuple[float, float]], last: float | None) -> Floats:
    """Use the first of the lines, and drop it for good once the next continues the times better."""
    while last is not None and len(lines) > 1:
        steps = [offset + (1 + drift) * stamps[0] - last for offset, drift in lines[:2]]
        if not (steps[1] > -_RESET_S and (steps[0] < -_RESET_S or steps[1] < steps[0])):
            break
        del lines[0]
    offset, drift = lines[0]
    return stamps + (offset + drift * stamps)
