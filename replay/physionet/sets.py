"""Each data set: where it is, whose it is, which records the figures use, and what is made."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from replay.fetch import Progress, fetch
from replay.physionet import tables

__all__ = ["DATA_SETS", "DataSet"]

_FILES = "https://physionet.org/files"
_SIGNALS = (".hea", ".dat", ".atr")


@dataclass(frozen=True, slots=True)
class DataSet:
    database: str
    folder: str
    credit: str
    records: str = ""  # those that the figures rest on; all, if none is named
    suffixes: Sequence[str] = _SIGNALS
    table: Callable[[Path, Path], Path] | None = None  # from a record and a folder, one to play
    overview: Callable[[Sequence[Path], Path], None] | None = None  # one table on all records

    def get(
        self, records: Sequence[str], folder: Path, progress: Progress, url: str | None = None
    ) -> list[Path]:
        """Download some records, or all, and return what can be played of each."""
        source = folder / "source" if self.table else folder
        found = fetch(url or self.url(), records, source, progress, self.suffixes)
        if self.overview:
            self.overview([path.with_suffix("") for path in sorted(source.glob("*.hea"))], folder)
        return [self.table(record, folder) for record in found] if self.table else found

    def url(self, mirror: str | None = None) -> str:
        return f"{(mirror or _FILES).rstrip('/')}/{self.database}/1.0.0/"


_DRIVERS = "J. Healey and R. Picard"
_ARRHYTHMIAS = "G. Moody and R. Mark"
DATA_SETS = {
    "drivedb": DataSet("drivedb", "drivedb", _DRIVERS, "drive05 drive06 drive17a drive17b"),
    "drivedb-15hz": DataSet(
        "drivedb",
        "drivedb-15hz",
        _DRIVERS,
        "drive01 drive04 drive05 drive06 drive07 drive08 drive10 drive11 drive12 drive13 drive14 "
        "drive15",
        table=tables.frame_means,
    ),
    "mitdb": DataSet("mitdb", "mitdb", _ARRHYTHMIAS),
    "nstdb": DataSet("nstdb", "nstdb", "G. Moody, W. Muldrow and R. Mark"),
    "cudb": DataSet(
        "cudb",
        "cudb",
        "F. Nolle, F. Badura, J. Catlett, R. Bowser and M. Sketch",
        "cu01 cu03 cu05 cu07 cu08 cu10 cu12 cu13 cu16 cu20 cu23 cu26 cu30 cu32 cu34",
        overview=tables.onsets,
    ),
    "afdb": DataSet(
        "afdb",
        "afdb-rr",
        _ARRHYTHMIAS,
        "00735 03665 04015 04048 04126 04908 04936 05091 05261 06426 06453 07162 07859 08219 "
        "08378 08405 08434",
        suffixes=(".hea", ".atr", ".qrs", ".qrsc"),
        table=tables.intervals_with_rhythm,
    ),
    "nsrdb": DataSet(
        "nsrdb",
        "nsrdb-rr",
        "the Arrhythmia Laboratory of Beth Israel Hospital, Boston",
        suffixes=(".hea", ".atr"),
        table=tables.normal_intervals,
        overview=tables.people,
    ),
    "slpdb": DataSet(
        "slpdb",
        "slpdb-rr",
        "Y. Ichimaru and G. Moody",
        "slp01a slp01b slp03 slp14 slp32 slp41 slp48 slp60 slp66",
        suffixes=(".hea", ".ecg", ".st"),
        table=tables.intervals_and_stages,
    ),
}
