"""Premature beats refused, normal intervals kept, and what that does to RMSSD.

On mitdb outside fibrillation, flutter and pacing, with models that were not fitted on the record.
"""

from dataclasses import dataclass, field
from typing import get_args

import numpy as np

from benchmarks.beats_scoring import (
    NORMAL_SYMBOLS,
    Annotated,
    pair,
    read_annotated,
    track,
    unseen_model,
)
from benchmarks.rhythm_records import PACED, Tachogram, read_tachograms
from benchmarks.support import data_set, parser, print_table
from drivers.chunk import Floats
from monitor.ecg import BeatTracker
from monitor.events import Beat
from monitor.settings.ecg import Correction, EcgSettings

KINDS = {"ventricular": list("Vr"), "atrial": list("AaJS")}
NOT_SINUS = ["AFIB", "AFL", "VFL"]
WINDOW_S = 300
FEWEST_PAIRS = 30
MOSTLY_ATRIAL = "232"  # four in five of its beats are marked premature


def rmssd_ms(rr_ms: Floats) -> float:
    """Over neighbours that are both known."""
    steps = np.diff(rr_ms)
    steps = steps[np.isfinite(steps)]
    return float(np.sqrt(np.mean(steps**2))) if len(steps) >= FEWEST_PAIRS else np.nan


@dataclass
class Score:
    refused: dict[tuple[str, str], list[bool]] = field(default_factory=dict)  # by record and kind
    kept: list[bool] = field(default_factory=list)
    errors: list[float] = field(default_factory=list)

    def add(self, record: Annotated, notes: Tachogram, beats: list[Beat]) -> None:
        times = np.array([beat.t for beat in beats])
        rr_ms = np.array([beat.rr_ms if beat.ok else np.nan for beat in beats])
        partners = pair(times, record.beats)
        ok = np.zeros(len(record.beats), bool)  # of the interval that each true beat ends
        ok[partners[partners >= 0]] = np.isfinite(rr_ms)[partners >= 0]
        counts = ~np.isin(notes.rhythm_at(record.beats), NOT_SINUS)
        counts[0] = False
        for kind, symbols in KINDS.items():
            self.refused[record.name, kind] = list(~ok[counts & np.isin(record.symbols, symbols)])
        normal = np.isin(record.symbols, NORMAL_SYMBOLS)
        normal &= np.roll(normal, 1)
        self.kept += list(ok[counts & normal])
        true_ms = np.where(normal, 1000 * np.diff(record.beats, prepend=np.nan), np.nan)
        for window in range(int(record.beats[-1] // WINDOW_S)):
            inside = record.beats // WINDOW_S == window
            true = rmssd_ms(true_ms[inside])
            if counts[inside][1:].all() and np.isfinite(true):
                self.errors.append(rmssd_ms(rr_ms[times // WINDOW_S == window]) / true - 1)

    def share_refused(self, kind: str | None = None, without: str | None = None) -> float:
        chosen = [v for (n, k), v in self.refused.items() if n != without and kind in (k, None)]
        return float(np.concatenate(chosen).mean())

    def cells(self) -> list[str]:
        errors = np.array(self.errors)
        sizes = np.nan_to_num(np.abs(errors), nan=1.0)  # a window with no answer counts as wrong
        shares = (
            self.share_refused(),
            self.share_refused(without=MOSTLY_ATRIAL),
            *map(self.share_refused, KINDS),
            float(np.mean(self.kept)),
            *np.percentile(sizes, [50, 90]),
            float(np.nanmedian(errors)),
        )
        return [f"{100 * share:.1f}" for share in shares]


def score(records: list[tuple[Annotated, Tachogram]], settings: EcgSettings, ecg: bool) -> Score:
    result = Score()
    for record, notes in records:
        if record.name not in PACED:
            with unseen_model(record):
                if ecg:
                    beats = track(record.leads[0], record.rate_hz, settings)
                else:
                    beats = BeatTracker(settings, None).push_rr(notes.chunk())
            result.add(record, notes, beats)
    return result


def healthy(records: list[Tachogram], settings: EcgSettings) -> list[str]:
    """The share of intervals kept, and the median and worst change in RMSSD."""
    kept, changes = [], []
    for record in records:
        ok = [beat.ok for beat in BeatTracker(settings, None).push_rr(record.chunk())]
        kept += ok
        changes.append(rmssd_ms(np.where(ok, record.rr_ms, np.nan)) / rmssd_ms(record.rr_ms) - 1)
    return [f"{100 * x:.1f}" for x in (float(np.mean(kept)), *np.percentile(changes, [50, 10]))]


def main() -> None:
    data = parser(__doc__).parse_args().data
    mitdb = read_annotated(data_set(data, "mitdb"))
    records = list(zip(mitdb, read_tachograms(data, "mitdb"), strict=True))
    methods = {name: EcgSettings(correction=name) for name in get_args(Correction)}
    refused = ["Refused %", f"without {MOSTLY_ATRIAL}", *KINDS]
    print_table(
        ["Correction", "From", *refused, "Normal kept %", "RMSSD error %", "90th", "Signed"],
        [
            [name, source, *score(records, settings, source == "ECG").cells()]
            for name, settings in methods.items()
            for source in ("ECG", "intervals")
        ],
    )
    young = read_tachograms(data, "gudb-rr")
    print_table(
        ["gudb", "Kept %", "RMSSD change %: median", "10th percentile"],
        [[name, *healthy(young, settings)] for name, settings in methods.items()],
    )


if __name__ == "__main__":
    main()
