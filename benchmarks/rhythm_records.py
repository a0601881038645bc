"""Records of intervals with their rhythms, and the models that have not seen them."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import wfdb
from numpy.typing import NDArray

from benchmarks.beats_scoring import BEAT_SYMBOLS, NORMAL_SYMBOLS, mitdb_fold
from benchmarks.support import data_set
from drivers.chunk import Chunk, Floats
from monitor.ecg import BeatTracker
from monitor.settings.ecg import EcgSettings

PACED = ("102", "104", "107", "217")


@dataclass(frozen=True)
class Tachogram:
    """Each interval with the time, rhythm and kind of the beat that ends it."""

    name: str
    fold: int
    times: Floats
    rr_ms: Floats
    rhythms: NDArray[np.str_]  # as PhysioNet names them: AFIB, AFL, N and others
    normal: NDArray[np.bool_]

    def chunk(self) -> Chunk:
        return Chunk("rr", self.times, self.rr_ms)

    def rhythm_at(self, times: Floats) -> NDArray[np.str_]:
        return self.rhythms[np.searchsorted(self.times[:-1], times)]


def read_tachograms(data: Path, name: str) -> list[Tachogram]:
    """People fall into the two folds in turn, and each one's records stay together."""
    folder = data_set(data, name)
    if name == "mitdb":
        return [_annotations(path) for path in sorted(folder.glob("*.atr"))]
    records: list[Tachogram] = []
    people: dict[str, int] = {}
    for path in sorted(folder.glob("*.csv*")):
        table, stem = pd.read_csv(path), path.name.split(".")[0]
        if "rr_ms" in table:
            table = table.assign(rhythm=table.get("rhythm", "N"), beat=table.get("beat", "N"))
            records.append(
                Tachogram(
                    stem,
                    people.setdefault(stem.rstrip("ab"), len(people)) % 2,
                    table["time_s"].to_numpy(float),
                    table["rr_ms"].to_numpy(float),
                    table["rhythm"].to_numpy(str),
                    (table["beat"] == "N").to_numpy(),
                )
            )
    return records


def _annotations(path: Path) -> Tachogram:
    notes = wfdb.rdann(str(path.with_suffix("")), "atr")
    times, symbols = notes.sample / 360, np.array(notes.symbol)
    names = np.array([note.strip("(\0") for note in notes.aux_note])
    rhythms = names[np.maximum.accumulate(np.where(symbols == "+", np.arange(len(times)), 0))]
    beats = np.flatnonzero(np.isin(symbols, BEAT_SYMBOLS))
    ends = beats[1:]
    return Tachogram(
        path.stem,
        mitdb_fold(path.stem),
        times[ends],
        1000 * np.diff(times[beats]),
        rhythms[ends],
        np.isin(symbols[ends], NORMAL_SYMBOLS),
    )


def ecg_chunk(ecg: Floats, rate_hz: float) -> Chunk:
    return Chunk("ecg", np.arange(len(ecg)) / rate_hz, ecg, rate_hz)


def drive_ecgs(data: Path) -> list[Chunk]:
    records = (
        wfdb.rdrecord(str(path.with_suffix("")), channels=[0], smooth_frames=False)
        for path in sorted(data_set(data, "drivedb").glob("*.hea"))
    )
    return [ecg_chunk(r.e_p_signal[0], r.fs * r.samps_per_frame[0]) for r in records]


def seconds_of(chunk: Chunk) -> Iterator[tuple[int, Chunk]]:
    """Each whole second, with the samples that came in the second before it."""
    edges = np.searchsorted(chunk.times, np.arange(int(chunk.times[-1]) + 1)).tolist()
    return enumerate((chunk[start:end] for start, end in pairwise(edges)), 1)


def rhythms_of(chunk: Chunk) -> NDArray[np.str_]:
    """`vitals.rhythm` at 1 s, 2 s and so on, with "None" where it is null."""
    tracker, rhythms = BeatTracker(EcgSettings(), None), []
    push = tracker.push_ecg if chunk.channel == "ecg" else tracker.push_rr
    for second, part in seconds_of(chunk):
        if len(part):
            push(part)
        rhythms.append(tracker.rhythm(second) or "None")
    return np.array(rhythms)
