"""EDF, EDF+ and BDF files. edfio decodes them a few minutes at a time."""

import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from drivers.chunk import Batch, Chunk, Floats
from drivers.errors import InputError, import_extra
from replay.readers.dates import parse_stamp
from replay.readers.files import is_gzipped, open_bytes
from replay.readers.flags import Flags
from replay.readers.limits import MAX_COLUMNS, MAX_GAP_S
from replay.readers.signals.picks import Offer
from replay.readers.signals.selection import Selection
from replay.readers.start import UNKNOWN_START, Start, at
from replay.readers.text import tidy
from replay.recording import Recording

_BYTES_PER_READ = 1_000_000
_LARGEST_RECORD_BYTES = 100_000_000
_FIELD_BYTES = 256  # of the general header, and of each signal's
_BDF_MARK = b"\xffBIOSEMI"
_ONSET = re.compile(rb"[+-]\d+(\.\d*)?(?=\x14)")


def is_edf(head: bytes) -> bool:
    has_date = re.fullmatch(rb"([ \d]\d[.:/-]){2}[ \w]{2}", head[168:176])
    return head.startswith(_BDF_MARK) or (head.startswith(b"0       ") and bool(has_date))


@dataclass(frozen=True, slots=True)
class _Framing:
    """As much of the header as it takes to cut the file into whole data records."""

    header: bytes
    records: int  # -1 if the recorder did not fill it in
    record_s: float
    record_bytes: int
    onset_at: int | None  # where a record says when it starts, if there may be gaps

    @property
    def is_bdf(self) -> bool:
        return self.header.startswith(_BDF_MARK)


def open_edf(path: Path, flags: Flags) -> Recording:
    framing = _framing(path)
    data_bytes = None if is_gzipped(path) else path.stat().st_size - len(framing.header)
    if data_bytes is not None:
        _require_whole(path, framing, data_bytes)
    first, _ = next(_parts(path, framing))
    offers = [
        Offer(tidy(signal.label), tidy(signal.physical_dimension), signal.sampling_frequency)
        for signal in first.signals
    ]
    selection = Selection(path, offers, flags)
    if data_bytes and data_bytes % framing.record_bytes:
        selection.notes.append("It ends in the middle of a data record, which is left out.")
    for pick in list(selection.picks):
        if not _can_be_scaled(first.signals[pick.index]):
            selection.leave_out(pick, "it has no valid range to scale it by", "Export it again")
        elif not pick.rate_hz:
            selection.drop(pick, "no samples")
    selection.settle(lambda index: np.asarray(first.signals[index].data))

    def pieces() -> Iterator[Batch]:
        for part, onsets in _parts(path, framing):
            chunks = []
            for pick in selection.picks:
                signal = part.signals[pick.index]
                within = np.arange(signal.samples_per_data_record) / signal.sampling_frequency
                times = (onsets[:, np.newaxis] + within).ravel()
                values = pick.converted(np.asarray(signal.data))
                chunks.append(Chunk(pick.channel, times, values, pick.rate_hz))
            yield Batch(chunks, float(onsets[-1]) + framing.record_s)

    name = "BDF" if framing.is_bdf else "EDF"
    return selection.recording(
        name + "+" * (first.reserved[3:4] == "+"), pieces, _start(first, framing)
    )


def _framing(path: Path) -> _Framing:
    with open_bytes(path) as file:
        header = file.read(_FIELD_BYTES)
        try:
            count = int(header[252:256])
            if not 0 < count <= MAX_COLUMNS:
                raise ValueError(f"it has {count} signals, and the limit is {MAX_COLUMNS}")
            header += file.read(_FIELD_BYTES * count)
            labels = np.frombuffer(header, "S16", count, _FIELD_BYTES)
            sizes = np.frombuffer(header, "S8", count, _FIELD_BYTES + 216 * count).astype(int)
            sizes *= 3 if header.startswith(_BDF_MARK) else 2
            records, record_s = int(header[236:244]), float(header[244:252])
            if not (0 < record_s <= MAX_GAP_S and sizes.min() >= 0 and sizes.any()):
                raise ValueError("its data records hold no samples")
            if sizes.sum() > _LARGEST_RECORD_BYTES or len(header) != int(header[184:192]):
                raise ValueError("its sizes do not add up")
        except ValueError as error:
            raise _bad_header(path, error) from None
    starts = (np.cumsum(sizes) - sizes).tolist()
    annotations = [starts[i] for i, label in enumerate(labels) if b"DF Annot" in label and sizes[i]]
    onset_at = annotations[0] if annotations and header[195:197] == b"+D" else None
    return _Framing(header, records, record_s, int(sizes.sum()), onset_at)


def _require_whole(path: Path, framing: _Framing, data_bytes: int) -> None:
    held = data_bytes // framing.record_bytes
    if held < max(1, framing.records):
        of_all = f" of {framing.records * framing.record_s:g} s" if framing.records > 0 else ""
        raise InputError(
            f"{path}: it is cut off after {held * framing.record_s:g} s{of_all}. "
            "Copy or export it again."
        )


def _parts(path: Path, framing: _Framing) -> Iterator[tuple[Any, Floats]]:
    """Runs of data records, each as a small file of its own, with the time each record starts."""
    step = max(1, _BYTES_PER_READ // framing.record_bytes) * framing.record_bytes
    done, origin, end = 0, None, 0.0
    with open_bytes(path) as file:
        file.read(len(framing.header))
        while len(data := file.read(step)) >= framing.record_bytes:
            first, count = done // framing.record_bytes, len(data) // framing.record_bytes
            done += len(data)
            onsets = np.arange(first, first + count, dtype=np.float64) * framing.record_s
            if framing.onset_at is not None:
                starts = framing.onset_at + framing.record_bytes * np.arange(count)
                onsets = _onsets(data, starts.tolist())
                origin = onsets[0] if origin is None else origin
                onsets = onsets - origin
                _require_in_order(path, onsets, end, framing.record_s)
            end = float(onsets[-1]) + framing.record_s
            yield _decode(path, framing, data, count), onsets
    _require_whole(path, framing, done + len(data))


def _onsets(data: bytes, starts: Sequence[int]) -> Floats:
    matches = (_ONSET.match(data, start) for start in starts)
    return np.array([float(match[0]) if match else np.nan for match in matches])


def _require_in_order(path: Path, onsets: Floats, end: float, record_s: float) -> None:
    ends = np.append(end, onsets[:-1] + record_s)
    is_sound = (onsets - ends > -1e-5) & (onsets - ends <= MAX_GAP_S)
    if not is_sound.all():
        raise InputError(
            f"{path}: the data record after {ends[is_sound.argmin()]:g} s has no start time, "
            f"overlaps the one before or starts over {MAX_GAP_S / 3600:g} h later. "
            "Export it again, split at that point."
        )


def _decode(path: Path, framing: _Framing, data: bytes, count: int) -> Any:
    edfio = import_extra("edfio", "formats", f"{path}: reading EDF")
    header = framing.header[:236] + b"%-8d" % count + framing.header[244:]
    read = edfio.read_bdf if framing.is_bdf else edfio.read_edf
    try:
        return read(header + data[: count * framing.record_bytes], header_encoding="latin-1")
    except ValueError as error:
        raise _bad_header(path, error) from None


def _bad_header(path: Path, error: ValueError) -> InputError:
    return InputError(
        f"{path}: the EDF header is cut off or damaged ({error}). Copy or export it again."
    )


def _can_be_scaled(signal: Any) -> bool:
    """If not, edfio would hand back raw counts."""
    try:
        spans = np.diff([signal.physical_range, signal.digital_range])
    except ValueError:
        return False
    return bool(np.isfinite(spans).all() and spans.all())


def _start(edf: Any, framing: _Framing) -> Start:
    try:
        with warnings.catch_warnings(action="ignore"):
            start = at(edf.startdatetime)
    except IndexError:  # edfio looks for the fraction of a second in an empty annotation
        day, time = (framing.header[i : i + 8].decode("latin-1") for i in (168, 176))
        stamp = parse_stamp(f"{day} {time.replace('.', ':')}")
        start = stamp.start if stamp else UNKNOWN_START
    except (ValueError, OverflowError):  # anonymised or damaged
        return UNKNOWN_START
    return start if start.local else UNKNOWN_START  # 1 January 1985 stands for no date
