"""WFDB records, read through the wfdb package a few minutes at a time."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from drivers import units
from drivers.chunk import Batch, Chunk, Floats
from drivers.errors import InputError
from replay.readers.files import open_bytes
from replay.readers.flags import Flags
from replay.readers.limits import MAX_COLUMNS
from replay.readers.signals.names import BY_FLAG, meaning_of
from replay.readers.signals.selection import Offer, Pick, Selection
from replay.readers.start import LOCAL_TIME_NOTE, as_local
from replay.readers.text import tidy
from replay.recording import Recording

_SAMPLES_PER_READ = 500_000
_BITS_PER_SAMPLE = {
    **dict.fromkeys(("8", "80"), 8.0),
    **dict.fromkeys(("310", "311"), 32 / 3),
    **dict.fromkeys(("16", "61", "160"), 16.0),
    "212": 12.0,
    "24": 24.0,
    "32": 32.0,
    **dict.fromkeys(("508", "516", "524"), 0.0),  # FLAC, whose size says nothing
}


@dataclass(frozen=True, slots=True)
class _Segment:
    path: Path
    header: Any
    first_frame: int
    frames: int


def header_of(path: Path) -> Path | None:
    """The header of the record that a path names by its `.hea`, its `.dat` or neither."""
    if path.suffix == ".hea":
        return path if path.is_file() else None
    if path.suffix == ".dat" and path.with_suffix(".hea").is_file():
        return path.with_suffix(".hea")
    header = Path(f"{path}.hea")
    return header if not path.is_file() and header.is_file() else None


def parts_of(header: Path) -> list[str]:
    """The names of the signal files or segments that a header lists."""
    with open_bytes(header) as file:
        lines = [line.split() for line in file.read(1_000_000).decode("latin-1").splitlines()]
    return [words[0] for words in lines if words and not words[0].startswith("#")][1:]


def open_wfdb(path: Path, flags: Flags) -> Recording:
    header = _read_header(path)
    layout, segments, frames = _segments(path, header)
    labels = _labels(layout)
    # Many ECG databases call their leads by names of their own.
    is_unnamed = not any(map(meaning_of, labels))
    offers = [
        Offer(
            label,
            unit or "",
            float(header.fs * per_frame),
            "ecg" if is_unnamed and i == 0 else None,
        )
        for i, (label, unit, per_frame) in enumerate(
            zip(labels, layout.units, layout.samps_per_frame, strict=True)
        )
    ]
    selection = Selection(path, offers, flags)
    first = {
        pick.index: values[np.isfinite(values)]
        for pick, _, values in next(_read(segments, labels, selection.picks), (0, []))[1]
    }
    selection.settle(lambda index: first.get(index, np.empty(0)))

    def pieces() -> Iterator[Batch]:
        for end, signals in _read(segments, labels, selection.picks):
            chunks = [
                Chunk(pick.channel, times, values * pick.factor, pick.rate_hz)
                for pick, times, values in signals
            ]
            yield Batch(chunks, end / header.fs)
        yield Batch([], frames / header.fs)

    started = None
    if header.base_date and header.base_time is not None:
        started = as_local(datetime.combine(header.base_date, header.base_time))
        selection.notes.append(LOCAL_TIME_NOTE)
    return selection.recording("WFDB record", pieces, started)


@contextmanager
def _explained(path: Path, part: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # wfdb meets a bad file with whatever error comes first
        raise InputError(
            f"{path}: the {part} cannot be read ({error}). Copy or download the record again."
        ) from error


def _read_header(path: Path) -> Any:
    import wfdb

    if not path.is_file() or not path.stat().st_size:
        raise InputError(f"{path}: the header is missing or empty. Copy the whole record again.")
    with _explained(path, "WFDB header"):
        header = wfdb.rdheader(str(path.absolute().with_suffix("")))
    described = getattr(header, "seg_name", None) or getattr(header, "file_name", None) or []
    expected = getattr(header, "n_seg", header.n_sig)
    if not 0 < header.n_sig <= MAX_COLUMNS or not header.fs > 0:
        raise InputError(
            f"{path}, line 1: it gives {header.n_sig} signals at {header.fs:g} Hz. "
            f"A record needs 1 to {MAX_COLUMNS} signals and a rate above 0."
        )
    if len(described) != expected:
        raise InputError(
            f"{path}: the header is cut off or damaged; line 1 announces {expected} more lines, "
            f"and {len(described)} follow. Copy or download the record again."
        )
    return header


def _segments(path: Path, header: Any) -> tuple[Any, list[_Segment], int]:
    """The header that lists every signal, the segments that hold samples, and the length."""
    if not hasattr(header, "seg_name"):
        frames = _checked_length(path, header)
        return header, [_Segment(path, header, 0, frames)], frames
    layout, segments, position = None, [], 0
    for name, frames in zip(header.seg_name, header.seg_len, strict=True):
        if name != "~":
            part = path.with_name(f"{name}.hea")
            part_header = _read_header(part)
            if hasattr(part_header, "seg_name"):
                raise InputError(f"{part}: a segment cannot have segments. Mend {path.name}.")
            layout = layout or part_header
            if frames:
                _checked_length(part, part_header)
                segments.append(_Segment(part, part_header, position, frames))
        position += frames
    if not segments:
        raise InputError(f"{path}: none of its segments holds samples. Use another record.")
    return layout, segments, position


def _checked_length(path: Path, header: Any) -> int:
    """The frames in a segment, once its signal files are known to hold them all."""
    frames: int | None = header.sig_len
    for name in dict.fromkeys(header.file_name):
        signals = [i for i, file_name in enumerate(header.file_name) if file_name == name]
        file, format = path.parent / name, header.fmt[signals[0]]
        if format not in _BITS_PER_SAMPLE:
            raise InputError(
                f"{path}: {format} is not a WFDB signal format that can be read. "
                f"Convert the record to one of {', '.join(_BITS_PER_SAMPLE)}."
            )
        if not file.is_file():
            raise InputError(f"{path}: its signal file {name} is missing. Put it in that folder.")
        size = file.stat().st_size - (header.byte_offset[signals[0]] or 0)
        frame_bytes = _BITS_PER_SAMPLE[format] * sum(header.samps_per_frame[i] for i in signals) / 8
        held = math.floor(size / frame_bytes + 1e-6) if frame_bytes else frames or 0
        frames = frames or held
        if held < frames or size <= 0 or not frames:
            raise InputError(
                f"{file}: it is cut off after {max(held, 0) / header.fs:.1f} s of the "
                f"{frames / header.fs:.1f} s that {path.name} gives. Copy or download it again."
            )
    return frames or 0


def _labels(header: Any) -> list[str]:
    return [tidy(name or "") or f"signal {index}" for index, name in enumerate(header.sig_name)]


def _in_unit(pick: Pick, unit: str) -> Pick:
    """Each segment has its own units."""
    is_usable = pick.rank != BY_FLAG and units.factor(pick.channel, unit) is not None
    return replace(pick, unit=unit) if is_usable else pick


def _read(
    segments: Sequence[_Segment], labels: Sequence[str], picks: Sequence[Pick]
) -> Iterator[tuple[int, list[tuple[Pick, Floats, Floats]]]]:
    """Yield the frame reached, with each pick's times and values."""
    import wfdb

    for segment in segments:
        header, names = segment.header, _labels(segment.header)
        present = [pick for pick in picks if pick.label in names]
        if not present:
            continue
        places = [pick.index if names == labels else names.index(pick.label) for pick in present]
        present = [
            _in_unit(pick, header.units[at]) for pick, at in zip(present, places, strict=True)
        ]
        # wfdb cannot start in the middle of a file of differences, or one of unstated length.
        is_whole = "8" in header.fmt or not header.sig_len
        step = segment.frames if is_whole else _SAMPLES_PER_READ // sum(header.samps_per_frame) + 1
        for start in range(0, segment.frames, step):
            stop = min(start + step, segment.frames)
            with _explained(segment.path, f"signal after {start / header.fs:.0f} s"):
                record = wfdb.rdrecord(
                    str(segment.path.absolute().with_suffix("")),
                    sampfrom=start,
                    sampto=None if is_whole else stop,
                    channels=places,
                    smooth_frames=False,
                )
            signals = []
            for pick, place, values in zip(present, places, record.e_p_signal, strict=True):
                per_frame = header.samps_per_frame[place]
                counts = (segment.first_frame + start) * per_frame + np.arange(len(values))
                signals.append((pick, counts / (header.fs * per_frame), values))
            yield segment.first_frame + stop, signals
