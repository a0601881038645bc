"""WFDB's signal files. The wfdb package would do, but importing it takes a tenth of a replay."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from drivers.chunk import Floats
from drivers.errors import InputError
from replay.readers.waveforms.wfdb_header import Header, SignalLine

Counts = NDArray[np.integer]
Unpack = Callable[[bytes], Counts]

FRAMES_PER_GROUP = 6  # any packing holds this many frames in a whole number of bytes
_FLAC = {"508": 8, "516": 16, "524": 24}


def _words(kind: str, zero: int = 0) -> Unpack:
    return lambda data: np.frombuffer(data, kind).astype(np.int32) - zero


def _signed(parts: Sequence[Counts], bits: int) -> Counts:
    """Interleave, keep the low bits and extend their sign."""
    return np.column_stack(parts).ravel() << (32 - bits) >> (32 - bits)


def _unpack_24(data: bytes) -> Counts:
    low, middle, high = _words("u1")(data).reshape(-1, 3).T
    return _signed([low | middle << 8 | high << 16], 24)


def _unpack_212(data: bytes) -> Counts:
    first, shared, second = _words("u1")(data).reshape(-1, 3).T
    return _signed([first | shared << 8, second | shared >> 4 << 8], 12)


def _unpack_310(data: bytes) -> Counts:
    first, second = _words("<u2")(data).reshape(-1, 2).T
    return _signed([first >> 1, second >> 1, first >> 11 | second >> 11 << 5], 10)


def _unpack_311(data: bytes) -> Counts:
    words = _words("<i4")(data)
    return _signed([words, words >> 10, words >> 20], 10)


@dataclass(frozen=True, slots=True)
class _Packing:
    samples: int  # so many are packed into
    size: int  # so many bytes
    bits: int
    unpack: Unpack


_PACKINGS = {
    "8": _Packing(1, 1, 8, _words("i1")),  # differences
    "16": _Packing(1, 2, 16, _words("<i2")),
    "24": _Packing(1, 3, 24, _unpack_24),
    "32": _Packing(1, 4, 32, _words("<i4")),
    "61": _Packing(1, 2, 16, _words(">i2")),
    "80": _Packing(1, 1, 8, _words("u1", 128)),
    "160": _Packing(1, 2, 16, _words("<u2", 32768)),
    "212": _Packing(2, 3, 12, _unpack_212),
    "310": _Packing(3, 4, 10, _unpack_310),
    "311": _Packing(3, 4, 10, _unpack_311),
}
FORMATS = (*_PACKINGS, *_FLAC)


def frames_held(header: Header, signal: SignalLine) -> int:
    """How many frames a signal's file holds. The size of a FLAC file does not tell."""
    size = max(0, signal.file.stat().st_size - signal.offset)
    if packing := _PACKINGS.get(signal.format):
        return size * packing.samples // (packing.size * _place(header, signal)[1])
    return header.frames if size else 0


def read_signal(header: Header, signal: SignalLine, frames: int, step: int) -> Iterator[Floats]:
    """A signal's values in its own unit, `step` frames at a time, with NaN for missing ones."""
    packing = _PACKINGS.get(signal.format)
    blocks = _packed(header, signal, packing, step) if packing else _flac(header, signal, step)
    missing = -(2 ** ((packing.bits if packing else _FLAC[signal.format]) - 1))
    level, left = signal.initial, frames * signal.per_frame
    for counts in blocks:
        counts = counts[:left]
        values = counts.astype(np.float64)
        if signal.format == "8":
            values = level + np.cumsum(values)
            level = float(values[-1])
        else:
            values[counts == missing] = np.nan
        values -= signal.baseline
        values /= signal.gain
        yield values
        if not (left := left - len(values)):
            return
    raise InputError(f"{signal.file}: it ends before its header says. Copy or download it again.")


def _place(header: Header, signal: SignalLine) -> tuple[int, int]:
    """Where a signal's samples begin in a frame of its file, and the samples in that frame."""
    sharing = [other for other in header.signals if other.file == signal.file]
    position = next(at for at, other in enumerate(sharing) if other is signal)
    widths = [other.per_frame for other in sharing]
    return sum(widths[:position]), sum(widths)


def _packed(header: Header, signal: SignalLine, packing: _Packing, step: int) -> Iterator[Counts]:
    first, width = _place(header, signal)
    with signal.file.open("rb") as file:
        file.seek(signal.offset)
        while data := file.read(step * width * packing.size // packing.samples):
            held = len(data) * packing.samples // (packing.size * width)
            if not held:
                return
            whole = data.ljust(math.ceil(len(data) / packing.size) * packing.size, b"\0")
            table = packing.unpack(whole)[: held * width].reshape(held, width)
            yield table[:, first : first + signal.per_frame].ravel()


def _flac(header: Header, signal: SignalLine, step: int) -> Iterator[Counts]:
    import soundfile  # type: ignore[import-untyped]

    column = _place(header, signal)[0] // signal.per_frame
    try:
        for block in soundfile.blocks(
            signal.file, step * signal.per_frame, start=signal.offset, dtype="int32", always_2d=True
        ):
            yield block[:, column] >> (32 - _FLAC[signal.format])
    except (soundfile.SoundFileError, IndexError) as error:
        raise InputError(
            f"{signal.file}: its FLAC data is damaged ({error}). Copy or download it again."
        ) from error
