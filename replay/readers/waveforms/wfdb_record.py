"""WFDB records of one segment or several, read a few minutes at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from pathlib import Path

import numpy as np

from drivers import units
from drivers.chunk import Batch, Chunk, Floats
from drivers.errors import InputError
from replay.readers.flags import Flags
from replay.readers.signals.names import BY_FLAG, meaning_of
from replay.readers.signals.picks import Offer, Pick
from replay.readers.signals.selection import Selection
from replay.readers.waveforms.wfdb_header import Header, SignalLine, read_header
from replay.readers.waveforms.wfdb_samples import (
    FORMATS,
    FRAMES_PER_GROUP,
    frames_held,
    read_signal,
)
from replay.recording import Recording

_SAMPLES_PER_READ = 200_000


@dataclass(frozen=True, slots=True)
class _Segment:
    header: Header
    first_frame: int
    frames: int


def open_wfdb(path: Path, flags: Flags) -> Recording:
    header = read_header(path)
    signals, segments, frames = _segments(header)
    labels = [signal.label for signal in signals]
    # Many ECG databases call their leads by names of their own.
    is_unnamed = not any(map(meaning_of, labels))
    offers = [Offer(each.label, each.unit, header.rate_hz * each.per_frame) for each in signals]
    if is_unnamed:
        offers[0] = replace(offers[0], presumed="ecg")
    selection = Selection(path, offers, flags)
    for pick in list(selection.picks):
        if not header.segments and not (file := signals[pick.index].file).is_file():
            selection.leave_out(pick, f"its file {file.name} is missing", "Put it in that folder")
    first = {
        pick.index: values[np.isfinite(values)]
        for pick, _, values in next(_read(segments, labels, selection.picks), (0, []))[1]
    }
    selection.settle(lambda index: first.get(index, np.empty(0)))

    def pieces() -> Iterator[Batch]:
        for until, found in _read(segments, labels, selection.picks):
            chunks = [
                Chunk(pick.channel, times, pick.converted(values), pick.rate_hz)
                for pick, times, values in found
            ]
            yield Batch(chunks, until)
        yield Batch([], frames / header.rate_hz)

    return selection.recording("WFDB record", pieces, header.start)


def _segments(header: Header) -> tuple[list[SignalLine], list[_Segment], int]:
    """Every signal, the segments that hold samples, and the length in frames."""
    if not header.segments:
        present = [signal for signal in header.signals if signal.file.is_file()]
        frames = _checked_length(header, present or header.signals)
        return header.signals, [_Segment(header, 0, frames)], frames
    signals: list[SignalLine] = []
    segments, position = [], 0
    for path, frames in header.segments:
        if path:
            part = read_header(path)
            if part.segments:
                raise InputError(f"{path}: a segment cannot have segments. Mend {header.path}.")
            signals = signals or part.signals
            if frames:
                _checked_length(part, part.signals)
                segments.append(_Segment(part, position, frames))
        position += frames
    if not segments:
        raise InputError(f"{header.path}: none of its segments holds samples. Use another record.")
    return signals, segments, position


def _checked_length(header: Header, signals: Sequence[SignalLine]) -> int:
    """The frames in a segment, once the files of these signals are known to hold them all."""
    frames, path = header.frames, header.path
    for signal in {(signal.file, signal.format): signal for signal in signals}.values():
        if signal.format not in FORMATS:
            raise InputError(
                f"{path}: {signal.format} is not a WFDB signal format that can be read. "
                f"Convert the record to one of {', '.join(FORMATS)}."
            )
        if not signal.file.is_file():
            raise InputError(
                f"{path}: its signal file {signal.file.name} is missing. Put it in that folder."
            )
        held = frames_held(header, signal)
        frames = frames or held
        if held < frames or not frames:
            raise InputError(
                f"{signal.file}: it is cut off after {held / header.rate_hz:.1f} s of the "
                f"{frames / header.rate_hz:.1f} s that {path.name} gives. "
                "Copy or download it again."
            )
    return frames


def _in_unit(pick: Pick, unit: str) -> Pick:
    """Each segment has its own units."""
    is_usable = pick.rank != BY_FLAG and units.factor(pick.channel, unit) is not None
    return replace(pick, unit=unit) if is_usable else pick


def _read(
    segments: Sequence[_Segment], labels: Sequence[str], picks: Sequence[Pick]
) -> Iterator[tuple[float, list[tuple[Pick, Floats, Floats]]]]:
    """Yield the time reached, with each pick's times and values."""
    for segment in segments:
        header = segment.header
        names = [signal.label for signal in header.signals]
        present = [
            (pick, header.signals[pick.index if names == labels else names.index(pick.label)])
            for pick in picks
            if pick.label in names
        ]
        width = FRAMES_PER_GROUP * sum(signal.per_frame for signal in header.signals)
        step = FRAMES_PER_GROUP * (_SAMPLES_PER_READ // width + 1)
        skew = max((signal.skew for _, signal in present), default=0)
        readers = [read_signal(header, signal, segment.frames, step) for _, signal in present]
        for count, blocks in enumerate(zip_longest(*readers, fillvalue=np.empty(0))):
            found = []
            for (pick, signal), block in zip(present, blocks, strict=True):
                first = (count * step - signal.skew) * signal.per_frame
                values = block[max(0, -first) :]
                first = max(0, first) + segment.first_frame * signal.per_frame
                times = np.arange(first, first + len(values)) / (header.rate_hz * signal.per_frame)
                found.append((_in_unit(pick, signal.unit), times, values))
            reached = max(0, min((count + 1) * step, segment.frames) - skew)
            yield (segment.first_frame + reached) / header.rate_hz, found
