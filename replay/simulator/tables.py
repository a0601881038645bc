"""Writes a simulated drive as plain tables, with the truth in a folder beside them."""

import json
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path
from typing import TextIO

import numpy as np

from drivers.chunk import Floats
from drivers.errors import InputError
from replay.simulator.drive import Drive

TRUTH_VERSION = 1
CLOCK = "2026-03-02T14:00"  # by day, so that only the sensors can tell that the driver tires
_KSS_EVERY_S = 300


def write_tables(drive: Drive, folder: Path) -> list[Path]:
    """Returns the tables to replay. It overwrites an earlier simulation, and nothing else."""
    recording, truth = drive.recording(), folder / "truth"
    tables: dict[Path, list[str]] = {}
    table_of = {}
    for signal in recording.signals:
        stem = signal.channel if signal.channel == drive.heart else "vehicle"
        table_of[signal.channel] = folder / f"{stem}.csv"
        tables.setdefault(table_of[signal.channel], []).append(signal.name)
    try:
        taken = [path for path in (*tables, truth) if path.exists()]
        if taken and not (truth / "drive.json").exists():
            raise InputError(f"{taken[0]} exists and is not from a simulation. Give another --out.")
        truth.mkdir(parents=True, exist_ok=True)
        _write_truth(drive, truth, "|".join(f"../{path.name}" for path in tables))
        with ExitStack() as stack:
            files = {path: stack.enter_context(_open(path, *tables[path])) for path in tables}
            for batch in recording.batches():
                for path, file in files.items():
                    chunks = [chunk for chunk in batch.chunks if table_of[chunk.channel] == path]
                    if chunks:
                        _write_rows(file, chunks[0].times, *(chunk.values for chunk in chunks))
    except OSError as error:
        raise InputError(
            f"Cannot write to {error.filename or folder}: {error.strerror}. Give another --out."
        ) from error
    return list(tables)


def _write_truth(drive: Drive, folder: Path, recordings: str) -> None:
    summary = {
        "version": TRUTH_VERSION,
        "scenario": drive.name,
        "seed": drive.seed,
        "duration_s": drive.duration_s,
        "driver": asdict(drive.person),
        "route": [
            {
                "road": span.leg.road,
                "start_s": span.start_s,
                "end_s": min(span.end_s, drive.duration_s),
                "strap_on": span.leg.strap_on,
            }
            for span in drive.route()
        ],
        "manoeuvres_s": drive.manoeuvre_times().tolist(),
    }
    (folder / "drive.json").write_text(json.dumps(summary, indent=2) + "\n", encoding="utf-8")
    with _open(folder / "beats.csv") as file:
        _write_rows(file, drive.beat_times())
    seconds = np.arange(0.0, drive.duration_s)
    fatigue = drive.fatigue(seconds)
    with _open(folder / "fatigue.csv", "fatigue") as file:
        _write_rows(file, seconds, fatigue.round(4))
    with _open(folder / "kss.csv", "kss", "driver", "recording", "clock") as file:
        for second in range(_KSS_EVERY_S, len(seconds), _KSS_EVERY_S):
            kss = min(2 + int(8 * fatigue[second]), 9)  # so that 0.25, 0.5 and 0.75 give 4, 6, 8
            file.write(f"{second},{kss},simulated-{drive.seed},{recordings},{CLOCK}\n")


def _open(path: Path, *columns: str) -> TextIO:
    file = path.open("w", encoding="utf-8", newline="")
    file.write(",".join(("time_s", *columns)) + "\n")
    return file


def _write_rows(file: TextIO, *columns: Floats) -> None:
    cells = [map(repr, (column + 0.0).tolist()) for column in columns]  # + 0.0 turns -0.0 into 0.0
    file.writelines(",".join(row) + "\n" for row in zip(*cells, strict=True))
