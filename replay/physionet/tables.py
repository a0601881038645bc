"""CSV tables from WFDB records and their annotations."""

import csv
import gzip
import shutil
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from drivers.errors import InputError

_BEATS = frozenset("NLRBAaJSVrFejnE/fQ?")
_NORMAL_DAY_S = 36_000  # as long as the records of atrial fibrillation


class _Mark(NamedTuple):
    time_s: float
    symbol: str
    note: str


def frame_means(record: Path, folder: Path) -> Path:
    """Every signal at the record's frame rate, which leaves no beats in the ECG."""
    import wfdb

    read = wfdb.rdrecord(str(record))
    names = (f"{name}({unit})" for name, unit in zip(read.sig_name, read.units, strict=True))
    rows = (
        [f"{index / read.fs:.3f}", *(f"{value:g}" for value in values)]
        for index, values in enumerate(read.p_signal.tolist())
    )
    return _write(folder / f"{record.name}.csv.gz", ["Elapsed time(s)", *names], rows)


def intervals_with_rhythm(record: Path, folder: Path) -> Path:
    corrected = record.with_suffix(".qrsc").exists()
    changes = [mark for mark in _marks(record, "atr") if mark.note.startswith("(")]
    starts, rhythms = [mark.time_s for mark in changes], ["N", *(m.note[1:] for m in changes)]
    rows = (
        [*cells, rhythms[bisect_right(starts, beat.time_s)]]
        for beat, cells in _intervals(_beats(record, "qrsc" if corrected else "qrs"))
    )
    return _write(folder / f"{record.name}.csv.gz", ["time_s", "rr_ms", "rhythm"], rows)


def normal_intervals(record: Path, folder: Path) -> Path:
    beats = _beats(record, "atr")
    early = [beat for beat in beats if beat.time_s - beats[0].time_s < _NORMAL_DAY_S]
    rows = ([*cells, "N"] for _, cells in _intervals(early))
    return _write(folder / f"{record.name}.csv.gz", ["time_s", "rr_ms", "rhythm"], rows)


def intervals_and_stages(record: Path, folder: Path) -> Path:
    shutil.copy(record.with_suffix(".hea"), folder)
    epochs = ([round(mark.time_s), *mark.note.partition(" ")[::2]] for mark in _marks(record, "st"))
    _write(folder / f"{record.name}.stages.csv", ["start_s", "stage", "events"], epochs)
    rows = ([*cells, beat.symbol] for beat, cells in _intervals(_beats(record, "ecg")))
    return _write(folder / f"{record.name}.rr.csv.gz", ["time_s", "rr_ms", "beat"], rows)


def people(records: Sequence[Path], folder: Path) -> None:
    """A header's first line ends with the time of day, and its last is like `# 32 M`."""
    headers = (_header(record) for record in records)
    rows = ([header[0][0], header[0][-1], *header[-1][1:3]] for header in headers)
    _write(folder / "people.csv", ["record", "clock_at_start", "age", "sex"], rows)


def onsets(records: Sequence[Path], folder: Path) -> None:
    """Where each record's first flutter or fibrillation is marked."""
    rows = []
    for record in records:
        starts = [mark.time_s for mark in _marks(record, "atr") if mark.symbol == "["]
        rows += [[record.name, round(start)] for start in starts[:1]]
    _write(folder / "onsets.csv", ["record", "onset_s"], rows)


def _header(record: Path) -> list[list[str]]:
    lines = record.with_suffix(".hea").read_text("latin-1").splitlines()
    return [line.replace("#", "# ").split() for line in lines if line.strip()]


def _marks(record: Path, annotator: str) -> list[_Mark]:
    import wfdb

    try:
        rate_hz = float(_header(record)[0][2].partition("/")[0])
        read = wfdb.rdann(str(record), annotator)
    except (OSError, ValueError, IndexError) as error:
        raise InputError(
            f"{record}.{annotator} cannot be read ({error}). Check that --url gives this database."
        ) from error
    notes = (note.strip("\0 ") for note in read.aux_note)
    return list(map(_Mark, (read.sample / rate_hz).tolist(), read.symbol, notes))


def _beats(record: Path, annotator: str) -> list[_Mark]:
    return [mark for mark in _marks(record, annotator) if mark.symbol in _BEATS]


def _intervals(beats: Sequence[_Mark]) -> Iterable[tuple[_Mark, tuple[str, str]]]:
    """Each beat but the first, with its `time_s` and `rr_ms`."""
    for before, beat in pairwise(beats):
        yield beat, (f"{beat.time_s:.3f}", f"{1000 * (beat.time_s - before.time_s):.0f}")


def _write(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> Path:
    part = path.with_name(f"{path.name}.part")
    opener = gzip.open if path.suffix == ".gz" else open
    with opener(part, "wt", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header)
        writer.writerows(rows)
    return part.replace(path)
