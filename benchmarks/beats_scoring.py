"""Annotated records, and how detections are scored against them."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
import wfdb
from numpy.typing import NDArray

from drivers.chunk import Chunk, Floats
from monitor.ecg import BeatTracker
from monitor.ecg.learned import finder
from monitor.ecg.learned.network import load_model
from monitor.ecg.rhythm import model as rhythm_model
from monitor.events import Beat
from monitor.settings.ecg import EcgSettings

BEAT_SYMBOLS = list("NLRBAaJSVrFejnE/fQ?")
NORMAL_SYMBOLS = list("NLR")
TOLERANCE_S = 0.15

# The first model has seen no even-numbered record of mitdb, and the second no odd-numbered one.
FOLD_MODELS = [Path(__file__).with_name(f"beats_without_{half}.npz") for half in ("even", "odd")]
RHYTHM_FOLD_MODELS = [path.with_name(path.name.replace("beats", "rhythm")) for path in FOLD_MODELS]


def mitdb_fold(name: str) -> int:
    return 1 if name == "202" else int(name) % 2  # 201 and 202 are one person


@dataclass(frozen=True)
class Annotated:
    name: str
    rate_hz: float
    leads: Floats  # [lead, sample]
    beats: Floats  # seconds
    symbols: NDArray[np.str_]
    flutter: list[tuple[float, float]]

    @property
    def fold(self) -> int:
        return mitdb_fold(self.name)

    def part(self, start_s: float, end_s: float) -> "Annotated":
        inside = (self.beats >= start_s) & (self.beats < end_s)
        return replace(
            self,
            leads=self.leads[:, round(start_s * self.rate_hz) : round(end_s * self.rate_hz)],
            beats=self.beats[inside] - start_s,
            symbols=self.symbols[inside],
            flutter=[(start - start_s, end - start_s) for start, end in self.flutter],
        )

    def outside_flutter(self, times: Floats) -> NDArray[np.bool_]:
        outside = np.ones(len(times), bool)
        for start, end in self.flutter:
            outside &= (times < start) | (times > end)
        return outside


def read_annotated(folder: Path) -> list[Annotated]:
    records = []
    for path in sorted(folder.glob("*.atr")):
        stem = str(path.with_suffix(""))
        record, notes = wfdb.rdrecord(stem), wfdb.rdann(stem, "atr")
        times, symbols = notes.sample / record.fs, np.array(notes.symbol)
        flutter = list(zip(times[symbols == "["], times[symbols == "]"], strict=True))
        is_beat = np.isin(symbols, BEAT_SYMBOLS)
        leads = np.ascontiguousarray(record.p_signal.T)
        records.append(
            Annotated(path.stem, record.fs, leads, times[is_beat], symbols[is_beat], flutter)
        )
    return records


def nearest(times: Floats, marks: Floats) -> NDArray[np.intp]:
    """For each time, the index of the nearest of the sorted marks."""
    return np.searchsorted((marks[1:] + marks[:-1]) / 2, times)


def pair(found: Floats, true: Floats) -> NDArray[np.intp]:
    """For each detection its true beat, or -1. Pairs are one to one, and the closest go first."""
    partners = np.full(len(found), -1)
    if len(true) == 0:
        return partners
    after = np.searchsorted(true, found)
    detections = np.tile(np.arange(len(found)), 2)
    beats = np.clip(np.concatenate((after - 1, after)), 0, len(true) - 1)
    distances = np.abs(found[detections] - true[beats])
    taken = np.zeros(len(true), bool)
    for i in np.argsort(distances)[: np.count_nonzero(distances <= TOLERANCE_S)]:
        if partners[detections[i]] < 0 and not taken[beats[i]]:
            partners[detections[i]], taken[beats[i]] = beats[i], True
    return partners


def count(record: Annotated, found: Floats) -> NDArray[np.int64]:
    """Hits, false detections and misses."""
    found = found[record.outside_flutter(found)]
    true = record.beats[record.outside_flutter(record.beats)]
    hits = np.count_nonzero(pair(found, true) >= 0)
    return np.array([hits, len(found) - hits, len(true) - hits])


def f1_pct(counts: NDArray[np.int64]) -> float:
    hits, false, missed = counts
    return float(200 * hits / (2 * hits + false + missed))


def unseen_model(record: Annotated) -> AbstractContextManager[object]:
    """Within this, no model in use was fitted on the record."""
    # The shipped models have never seen nstdb.
    return models_without(record.fold) if record.name.isdigit() else nullcontext()


@contextmanager
def models_without(fold: int) -> Iterator[None]:
    beats, intervals = (
        load_model(FOLD_MODELS[fold]),
        partial(rhythm_model.load_model, RHYTHM_FOLD_MODELS[fold]),
    )
    with (
        mock.patch.object(finder, "load_model", return_value=beats),
        mock.patch.object(rhythm_model, "load_model", intervals),
    ):
        yield


def track(ecg: Floats, rate_hz: float, settings: EcgSettings) -> list[Beat]:
    chunk = Chunk("ecg", np.arange(len(ecg)) / rate_hz, ecg, rate_hz)
    return BeatTracker(settings, age=None).push_ecg(chunk)
