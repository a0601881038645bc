"""The header of a WFDB record, also as PhysioNet's challenges and other tools bend it."""

import re
from dataclasses import dataclass
from pathlib import Path

from drivers.errors import InputError
from replay.readers.dates import parse_stamp
from replay.readers.files import open_bytes, quoted
from replay.readers.limits import MAX_COLUMNS
from replay.readers.start import UNKNOWN_START, Start
from replay.readers.text import tidy

_LARGEST_HEADER_BYTES = 10_000_000
_DEFAULT_RATE_HZ, _DEFAULT_GAIN = 250.0, 200.0
_COUNT = r"\d{1,15}"
_NUMBER = r"[-+]?(?:\d{1,20}\.?\d{0,30}|\.\d{1,30})(?:[eE][-+]?\d{1,2})?"
_RECORD_LINE = re.compile(
    rf"(?P<name>\S+?)(?:/(?P<segments>{_COUNT}))? (?P<signals>{_COUNT})"
    rf"(?: (?P<rate>{_NUMBER})(?:/\S+)?(?: (?P<frames>{_COUNT})(?: (?P<start>.*))?)?)?"
)
_SEGMENT_LINE = re.compile(rf"(\S+) ({_COUNT})")
_SIGNAL_LINE = re.compile(
    rf"(?P<file>.{{1,255}}?) (?P<format>\d{{1,3}})(?:x(?P<per_frame>\d{{1,5}}))?"
    rf"(?::(?P<skew>{_COUNT}))?(?:\+(?P<offset>{_COUNT}))?"
    rf"(?: (?P<gain>{_NUMBER})(?:\((?P<baseline>{_NUMBER})\))?(?:/(?P<unit>\S*))?"
    rf"(?: {_COUNT}(?: (?P<zero>{_NUMBER})(?: (?P<initial>{_NUMBER})(?: {_NUMBER}){{0,2}})?)?)?)?"
    r"(?: (?P<label>.*))?"
)


@dataclass(frozen=True, slots=True)
class SignalLine:
    file: Path
    format: str
    per_frame: int
    skew: int  # by how many frames its samples are stored late
    offset: int  # bytes above the samples
    gain: float
    baseline: float
    unit: str
    initial: float
    label: str


@dataclass(frozen=True, slots=True)
class Header:
    path: Path
    rate_hz: float  # of frames
    frames: int  # 0 if it is not stated
    start: Start
    signals: list[SignalLine]
    segments: list[tuple[Path | None, int]]  # each one's header, or None for a gap, and frames


def header_of(path: Path) -> Path | None:
    """The header of the record that a path names by its `.hea`, its signal file or neither."""
    if path.suffix == ".hea":
        return path if path.is_file() else None
    if path.suffix in (".dat", ".mat") and path.with_suffix(".hea").is_file():
        return path.with_suffix(".hea")
    header = Path(f"{path}.hea")
    return header if not path.is_file() and header.is_file() else None


def parts_of(header: Path) -> list[str]:
    """The names of the signal files or segments that a header lists."""
    return [_beside(header, line.split()[0]).name for _, line in _lines(header)[1:]]


def read_header(path: Path) -> Header:
    lines = _lines(path) if path.is_file() else []
    if not lines:
        raise InputError(f"{path}: the header is missing or empty. Copy the whole record again.")
    record = _match(path, _RECORD_LINE, lines[0])
    count, rate_hz = int(record["signals"]), float(record["rate"] or _DEFAULT_RATE_HZ)
    if not 0 < count <= MAX_COLUMNS or not rate_hz > 0:
        raise InputError(
            f"{path}, line {lines[0][0]}: it gives {count} signals at {rate_hz:g} Hz. "
            f"A record needs 1 to {MAX_COLUMNS} signals and a rate above 0."
        )
    expected = int(record["segments"] or count)
    if len(lines) <= expected:
        raise InputError(
            f"{path}: the header is cut off or damaged; its first line announces {expected} more, "
            f"and {len(lines) - 1} follow. Copy or download the record again."
        )
    header = Header(path, rate_hz, int(record["frames"] or 0), _start(record["start"]), [], [])
    for index, line in enumerate(lines[1 : 1 + expected]):
        if record["segments"]:
            name, frames = _match(path, _SEGMENT_LINE, line).groups()
            part = None if name == "~" else _beside(path, f"{name}.hea")
            header.segments.append((part, int(frames)))
        else:
            fields = _match(path, _SIGNAL_LINE, line)
            file = _beside(path, fields["file"])
            if not file.is_file() and file.stem == _beside(path, record["name"]).stem:
                file = path.with_name(path.stem + file.suffix)  # both were renamed
            header.signals.append(_signal(file, fields, index))
    return header


def _lines(path: Path) -> list[tuple[int, str]]:
    with open_bytes(path) as file:
        data = file.read(_LARGEST_HEADER_BYTES)
    try:
        text = data.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("latin-1")
    lines = enumerate((" ".join(line.split()) for line in text.splitlines()), 1)
    return [(number, line) for number, line in lines if line and not line.startswith("#")]


def _match(path: Path, pattern: re.Pattern[str], line: tuple[int, str]) -> re.Match[str]:
    if match := pattern.fullmatch(line[1]):
        return match
    raise InputError(
        f"{path}, line {line[0]}: the WFDB header cannot be read at {quoted(line[1])}. "
        "Mend that line, or download the record again."
    )


def _beside(header: Path, name: str) -> Path:
    """A record's files lie with its header, whatever folder they were written from."""
    return header.parent / re.split(r"[/\\]", name)[-1]


def _start(text: str | None) -> Start:
    if not text:
        return UNKNOWN_START
    if stamp := parse_stamp(text, "dmy"):
        return stamp.start if stamp.days or stamp.clock_s else UNKNOWN_START
    return Start(notes=(f"Its start time, {quoted(text)}, is not understood and is not used.",))


def _signal(file: Path, fields: re.Match[str], index: int) -> SignalLine:
    zero = float(fields["zero"] or 0)
    return SignalLine(
        file=file,
        format=fields["format"],
        per_frame=int(fields["per_frame"] or 0) or 1,
        skew=int(fields["skew"] or 0),
        offset=int(fields["offset"] or 0),
        gain=float(fields["gain"] or 0) or _DEFAULT_GAIN,
        baseline=float(fields["baseline"] or zero),
        unit=tidy(fields["unit"] or "mV"),
        initial=float(fields["initial"] or zero),
        label=tidy(fields["label"] or "") or f"signal {index}",
    )
