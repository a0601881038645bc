"""Beat detection by wakeful, the papers' methods and three peers, on mitdb and nstdb.

Each record of mitdb is scored with a model that was not fitted on it. XQRS takes some minutes.
"""

import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import neurokit2
import numpy as np
from numpy.typing import NDArray
from sleepecg.heartbeats import detect_heartbeats
from wfdb import processing

from benchmarks.beats_scoring import Annotated, count, f1_pct, read_annotated, unseen_model
from benchmarks.support import cpu_seconds, data_set, parser, print_table
from drivers.chunk import Floats
from monitor.ecg import detect_beats
from monitor.ecg.ecg_lane import make_finder
from monitor.ecg.peaks import POSITION
from monitor.settings.ecg import EcgSettings

Detect = Callable[[Floats, float], Floats]


def with_sleepecg(ecg: Floats, rate_hz: float) -> Floats:
    return np.asarray(detect_heartbeats(ecg, rate_hz), np.float64) / rate_hz


def with_neurokit(ecg: Floats, rate_hz: float) -> Floats:
    with warnings.catch_warnings(action="ignore"):
        cleaned = neurokit2.ecg_clean(ecg, sampling_rate=rate_hz)
        peaks = neurokit2.ecg_findpeaks(cleaned, sampling_rate=rate_hz)["ECG_R_Peaks"]
    return np.asarray(peaks, np.float64) / rate_hz


def with_xqrs(ecg: Floats, rate_hz: float) -> Floats:
    return np.asarray(processing.xqrs_detect(ecg, rate_hz, verbose=False), np.float64) / rate_hz


def with_settings(settings: EcgSettings) -> Detect:
    def detect(ecg: Floats, rate_hz: float) -> Floats:
        return make_finder(settings, None, rate_hz).push(ecg)[:, POSITION] / rate_hz

    return detect


DETECTORS: dict[str, Detect] = {
    "wakeful": detect_beats,
    "hamming": with_settings(EcgSettings(front_end="hamming")),
    "koh-lee": with_settings(EcgSettings(detector="koh-lee")),
    "hamming+koh-lee": with_settings(EcgSettings(detector="koh-lee", front_end="hamming")),
    "sleepecg": with_sleepecg,
    "neurokit2": with_neurokit,
    "xqrs": with_xqrs,
}


@dataclass
class Result:
    counts: dict[str, NDArray[np.int64]] = field(default_factory=dict)
    cpu_s: float = 0.0

    def add(self, record: Annotated, detect: Detect) -> None:
        run = partial(detect, record.leads[0], record.rate_hz)
        with unseen_model(record):
            began = time.process_time()
            found = run()
            spent = time.process_time() - began
            self.cpu_s += min(spent, cpu_seconds(run, repeats=2)) if spent < 0.2 else spent
        self.counts[record.name] = count(record, found)

    def cells(self, yardstick: "Result") -> list[str]:
        total = np.sum(list(self.counts.values()), axis=0)
        speed = yardstick.cpu_s / self.cpu_s
        return [f"{f1_pct(total):.2f}", f"{total[1]:,}", f"{total[2]:,}", f"{speed:.2g}"]


def compare(records: list[Annotated], names: list[str]) -> dict[str, Result]:
    results = {name: Result() for name in names}
    for name in names:
        DETECTORS[name](records[0].leads[0][:10_000], records[0].rate_hz)  # loads its kernels
    for record in records:
        for name in names:
            results[name].add(record, DETECTORS[name])
    return results


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--per-record", action="store_true", help="also each record's errors")
    options.add_argument(
        "--skip", nargs="+", default=[], choices=[name for name in DETECTORS if name != "sleepecg"]
    )
    arguments = options.parse_args()
    names = [name for name in DETECTORS if name not in arguments.skip]
    mitdb, nstdb = (
        compare(read_annotated(data_set(arguments.data, name)), names)
        for name in ("mitdb", "nstdb")
    )
    measures = ["false", "missed", "speed"]
    print_table(
        ["detector", "mitdb F1 %", *measures, "nstdb F1 %", *measures],
        [
            [name, *mitdb[name].cells(mitdb["sleepecg"]), *nstdb[name].cells(nstdb["sleepecg"])]
            for name in names
        ],
    )
    if arguments.per_record:
        print_table(
            ["false / missed", *names],
            [
                [record, *("{1} / {2}".format(*results[name].counts[record]) for name in names)]
                for results in (mitdb, nstdb)
                for record in results["sleepecg"].counts
            ],
        )


if __name__ == "__main__":
    main()
