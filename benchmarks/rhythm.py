"""`vitals.rhythm` on fibrillating, healthy, sleeping and paced hearts.

Each record is read by models that were fitted without its half of the people.
"""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from benchmarks.beats_scoring import models_without, read_annotated, unseen_model
from benchmarks.rhythm_records import (
    PACED,
    Tachogram,
    drive_ecgs,
    ecg_chunk,
    read_tachograms,
    rhythms_of,
    seconds_of,
)
from benchmarks.support import data_set, parser, print_table
from monitor.engine.heart import HeartLane
from monitor.events import Hrv
from monitor.events.heart import EMERGENCY_RHYTHMS
from monitor.settings.ecg import EcgSettings
from monitor.settings.hrv import HrvSettings

Rhythms = NDArray[np.str_]
SETTLED_S = 120


def unseen_rhythms(record: Tachogram) -> Rhythms:
    with models_without(record.fold):
        return rhythms_of(record.chunk())


def fibrillation(records: list[Tachogram], told: list[Rhythms]) -> tuple[float, float]:
    """The shares of fibrillating seconds that are found, and of all others that are spared."""
    truth = np.concatenate(
        [r.rhythm_at(np.arange(1.0, len(t) + 1)) for r, t in zip(records, told, strict=True)]
    )
    found = np.concatenate(told) == "irregular"
    return float(found[truth == "AFIB"].mean()), float(1 - found[truth != "AFIB"].mean())


def hrv_in_fibrillation(record: Tachogram) -> list[bool]:
    """For each `hrv` event two minutes or more into fibrillation, whether it has values."""
    others = np.where(record.rhythms == "AFIB", 0, record.times)
    began, has_values = np.maximum.accumulate(others), []
    with models_without(record.fold):
        heart = HeartLane(EcgSettings(), HrvSettings(), None, waveform=False)
        for second, part in seconds_of(record.chunk()):
            for event in heart.push([part] if len(part) else [])[1]:
                if isinstance(event, Hrv):
                    onset = began[np.searchsorted(record.times[:-1], event.t - 0.001)]
                    if event.t - onset >= SETTLED_S:
                        has_values.append(event.mean_rr_ms is not None)
            heart.vitals(second)
    return has_values


def shares(title: str, told: Iterable[Rhythms]) -> list[str]:
    records = list(told)
    every = np.concatenate(records)
    cells = [np.mean(every == name) for name in ("regular", "irregular", "invariant", "None")]
    cells.append(max(np.isin(one, ["irregular", "invariant"]).mean() for one in records))
    emergency_s = np.isin(every, EMERGENCY_RHYTHMS).sum()
    return [title, f"{len(every) / 3600:.1f}", *(f"{100 * c:.2f}" for c in cells), str(emergency_s)]


def mitdb_rhythms(data: Path) -> dict[str, Rhythms]:
    told = {}
    for record in read_annotated(data_set(data, "mitdb")):
        with unseen_model(record):
            told[record.name] = rhythms_of(ecg_chunk(record.leads[0], record.rate_hz))
    return told


def main() -> None:
    data = parser(__doc__).parse_args().data
    afdb, from_ecg = read_tachograms(data, "afdb-rr"), mitdb_rhythms(data)
    from_afdb = [unseen_rhythms(record) for record in afdb]
    unpaced = [record for record in read_tachograms(data, "mitdb") if record.name not in PACED]
    print_table(
        ["Seconds, %", "Fibrillation found", "Others spared"],
        [
            [title, *(f"{100 * share:.1f}" for share in fibrillation(records, told))]
            for title, records, told in (
                ("afdb, intervals", afdb, from_afdb),
                ("mitdb, ECG", unpaced, [from_ecg[record.name] for record in unpaced]),
            )
        ],
    )
    rows = [
        shares(name, map(unseen_rhythms, read_tachograms(data, name)))
        for name in ("nsrdb-rr", "gudb-rr", "slpdb-rr")
    ]
    rows += [shares("drivedb", map(rhythms_of, drive_ecgs(data))), shares("afdb-rr", from_afdb)]
    rows += [shares(f"mitdb {name}, paced", [from_ecg[name]]) for name in PACED]
    header = ["regular %", "irregular %", "invariant %", "null %", "Either, worst record %"]
    print_table(["Data", "Hours", *header, "Emergency s"], rows)
    events = [has_values for record in afdb for has_values in hrv_in_fibrillation(record)]
    print(
        f"{sum(events)} of {len(events):,} hrv events {SETTLED_S} s into fibrillation have values."
    )


if __name__ == "__main__":
    main()
