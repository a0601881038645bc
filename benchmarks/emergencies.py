"""Emergencies: how soon they come in cardiac arrest, and that noise and loose straps give none.

`benchmarks.rhythm` counts those in records of intervals.
"""

import csv
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import wfdb

from benchmarks.beats_scoring import Annotated, read_annotated
from benchmarks.rhythm import mitdb_rhythms
from benchmarks.rhythm_records import drive_ecgs, ecg_chunk, rhythms_of
from benchmarks.support import data_set, parser, print_table
from drivers.chunk import Chunk, Floats
from monitor.events.heart import EMERGENCY_RHYTHMS

WITHIN_S = 15
ONSET_SLACK_S = 5  # the onsets are model-labelled to about this
RATE_HZ, WORN_S, OFF_S = 360, 40, 40


def emergencies(rhythms: np.ndarray) -> list[tuple[int, str]]:
    """The second at which each begins, and its kind."""
    active = np.isin(rhythms, EMERGENCY_RHYTHMS)
    begins = np.flatnonzero(active & ~np.concatenate(([False], active[:-1])))
    return [(int(at) + 1, str(rhythms[at])) for at in begins]


def arrests(data: Path) -> Iterator[tuple[str, float, list[tuple[int, str]]]]:
    """Each cudb record, the wait from its onset, and the emergencies that began earlier."""
    folder = data_set(data, "cudb")
    with (folder / "onsets.csv").open() as file:
        onsets = {row["record"]: int(row["onset_s"]) for row in csv.DictReader(file)}
    for name, onset in onsets.items():
        record = wfdb.rdrecord(str(folder / name))
        rhythms = rhythms_of(ecg_chunk(record.p_signal[:, 0], record.fs))
        after = np.flatnonzero(np.isin(rhythms[onset - 1 :], EMERGENCY_RHYTHMS))
        early = [one for one in emergencies(rhythms) if one[0] < onset - ONSET_SLACK_S]
        yield name, float(after[0]) if len(after) else np.inf, early


def loose_straps(hearts: list[Annotated], data: Path, each: int) -> Iterator[tuple[str, Chunk]]:
    """A real heart, then what a strap may give once it is off or shaken, then the heart again."""
    rng, count = np.random.default_rng(0), OFF_S * RATE_HZ
    times = np.arange(count) / RATE_HZ
    noises = {
        name: wfdb.rdrecord(str(data_set(data, "nstdb") / name)).p_signal.T
        for name in ("em", "ma", "bw")
    }
    hearts = [record for record in hearts if record.name < "200"]  # those with no emergency
    for _ in range(each):
        worn = hearts[rng.integers(len(hearts))].leads[0][: (2 * WORN_S + OFF_S) * RATE_HZ]
        heart, start = worn[WORN_S * RATE_HZ :][:count], rng.integers(600_000)
        size, hiss = np.exp(rng.uniform(-2, 1.5)), rng.normal(0, 0.01, count)
        hum = size * np.sin(2 * np.pi * rng.choice([50, 60]) * times)
        shaking = np.sin(2 * np.pi * np.cumsum(rng.normal(rng.uniform(3, 8), 3, count)) / RATE_HZ)
        off: dict[str, Floats] = {
            **{n: size * x[rng.integers(2), start : start + count] for n, x in noises.items()},
            "flat": np.zeros(count),
            "hiss": heart[0] + size * hiss,
            "clipped hum": np.clip(3 * hum + hiss, -2, 2),
            "rail to rail": np.clip(np.cumsum(100 * size * hiss), -5, 5),
            "lifting twice": np.where(times % 20 < 6, 0, heart),
            "worn, shaken": heart + min(size, 1.0) * shaking,
        }
        for kind, samples in off.items():
            ecg = worn.copy()
            ecg[WORN_S * RATE_HZ :][:count] = samples
            yield kind, ecg_chunk(ecg, RATE_HZ)


def main() -> None:
    data = parser(__doc__).parse_args().data
    rows = list(arrests(data))
    print_table(["cudb", "Wait, s", "Earlier emergencies"], rows)
    print(f"{sum(wait <= WITHIN_S for _, wait, _ in rows)} of {len(rows)} within {WITHIN_S} s\n")
    nstdb = read_annotated(data_set(data, "nstdb"))
    told = {
        "drivedb": [rhythms_of(chunk) for chunk in drive_ecgs(data)],
        "nstdb": [rhythms_of(ecg_chunk(lead, r.rate_hz)) for r in nstdb for lead in r.leads],
    }
    for kind, chunk in loose_straps(read_annotated(data_set(data, "mitdb")), data, each=60):
        told.setdefault(f"strap: {kind}", []).append(rhythms_of(chunk))
    print_table(
        ["Data", "Runs", "Hours", "Emergencies"],
        [
            [
                name,
                len(runs),
                f"{sum(map(len, runs)) / 3600:.1f}",
                sum(map(len, map(emergencies, runs))),
            ]
            for name, runs in told.items()
        ],
    )
    found = {name: emergencies(rhythms) for name, rhythms in mitdb_rhythms(data).items()}
    print_table(["mitdb", "Emergencies"], [row for row in found.items() if row[1]])


if __name__ == "__main__":
    main()
