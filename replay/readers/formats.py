"""Tell a file's format from its content, and hand it to the reader for that."""

import difflib
from collections.abc import Callable, Mapping
from pathlib import Path

from numpy.typing import ArrayLike

from drivers.errors import InputError
from replay.readers.can_logs import is_can_log, open_can_log
from replay.readers.files import UnreadableError, open_bytes
from replay.readers.flags import Flags
from replay.readers.tables.arrays import table_of
from replay.readers.tables.reader import has_signals, open_table, read_table
from replay.readers.text import encoding_of
from replay.readers.tracks.fit import is_fit, open_fit
from replay.readers.tracks.gpx import is_gpx, open_gpx
from replay.readers.waveforms.edf import is_edf, open_edf
from replay.readers.waveforms.xdf import is_xdf, open_xdf
from replay.recording import Recording

_HEAD_BYTES = 8192
_DATA_SUFFIXES = {".csv", ".tsv", ".edf", ".bdf", ".xdf", ".fit", ".gpx", ".gz"}
_OTHER_SUFFIXES = {".md", ".rst", ".html", ".json", ".jsonl", ".toml", ".dbc", ".py", ".part"}
_NOT_READ = {
    b"WAKEFUL": "is one of the daemon's trip recordings. Make tables of it with "
    "`wakeful trips export`",
    b"PK\x03\x04": "is a zip archive or a spreadsheet. Unpack it, or save it as CSV",
    b"\xd0\xcf\x11\xe0": "is an Excel workbook. Save it as CSV",
    b"MATLAB": "is a MATLAB file. Save it as CSV or EDF; if it is from PhysioNet, put its .hea "
    "file beside it",
    b"\x89HDF": "is an HDF5 file. Save it as CSV or EDF",
    b"%PDF": "is a PDF document. Export the samples as CSV or EDF",
    b"HRV ANALYSIS RESULTS": "is a Kubios report. Give the RR list that it was made from",
}


def _open_can_log(path: Path, flags: Flags) -> Recording:
    flags.use("--vehicle-profile")
    return open_can_log(path, flags.options)


# Each format's test of a file's first bytes, and its reader. Any other text is a table.
_FORMATS: dict[Callable[[bytes], bool], Callable[[Path, Flags], Recording]] = {
    is_edf: open_edf,
    is_xdf: open_xdf,
    is_fit: open_fit,
    is_gpx: open_gpx,
    is_can_log: _open_can_log,
}


def holds_signals(path: Path, flags: Flags) -> bool:
    suffixes = {suffix.lower() for suffix in path.suffixes}
    try:
        head = _head(path)
        if suffixes & _OTHER_SUFFIXES or head.startswith(tuple(_NOT_READ)):
            return False
        if any(is_format(head) for is_format in _FORMATS):
            return True
        encoding = encoding_of(head)
        return encoding is not None and has_signals(path, encoding, flags)
    except UnreadableError:
        return bool(suffixes & _DATA_SUFFIXES)
    except InputError:
        return False


def _head(path: Path) -> bytes:
    with open_bytes(path) as file:
        if head := file.read(_HEAD_BYTES):
            return head
    raise UnreadableError(f"{path}: the file is empty. Copy or export it again.")


def open_arrays(name: Path, columns: Mapping[str, ArrayLike], flags: Flags) -> Recording:
    return read_table(table_of(name, columns), flags)


def open_file(path: Path, flags: Flags) -> Recording:
    _require_file(path)
    head = _head(path)
    for start, problem in _NOT_READ.items():
        if head.startswith(start):
            raise InputError(f"{path}: this {problem}.")
    for is_format, open_format in _FORMATS.items():
        if is_format(head):
            return open_format(path, flags)
    if encoding := encoding_of(head):
        return open_table(path, encoding, flags)
    if path.suffix == ".dat":
        raise InputError(
            f"{path}: a WFDB signal file needs its header. Put {path.stem}.hea beside it."
        )
    raise InputError(
        f"{path}: this is no format that can be read. Give a WFDB record, a text table, an RR "
        "list, or an EDF, XDF, FIT, GPX or CAN log file."
    )


def _require_file(path: Path) -> None:
    if path.is_dir():
        raise InputError(f"{path}: this is a folder. Name a recording in it.")
    if not path.exists():
        beside = [other.name for other in path.parent.glob("*")]
        nearest = difflib.get_close_matches(path.name, beside, n=1)
        cure = f"Did you mean {path.with_name(nearest[0])}?" if nearest else "Check the path."
        raise InputError(f"{path}: no such file or WFDB record. {cure}")
    if not path.is_file():
        raise InputError(f"{path}: a pipe or device cannot be read twice. Save it to a file.")
