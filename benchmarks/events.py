"""A digest of the events of real and simulated recordings, at several chunk sizes.

Run it before and after tuning or moving code: the table must not change. It exits with 1 if the
chunk size changes any event.
"""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

import msgspec

from benchmarks.support import data_set, parser, print_table
from monitor.engine import Engine
from replay.player import merge
from replay.readers import open_recording
from replay.recording import ReadOptions, Recording
from replay.simulator import simulate

# Each data set's first recording of this pattern, and the vehicle profile that it needs.
INPUTS = (
    ("drivedb", "drive06.hea", None),
    ("drivedb-15hz", "*.csv.gz", None),
    ("mitdb", "*.hea", None),
    ("nstdb", "1*.hea", None),
    ("cudb", "*.hea", None),
    ("slpdb-rr", "*.rr.csv.gz", None),
    ("comma2k19-rav4", "rav4_bus0.log", "toyota-rav4"),
)
CLOCK = datetime.fromisoformat("2026-03-02T23:00")


def recordings(data: Path) -> list[Recording]:
    real = [
        open_recording(
            min(data_set(data, name).glob(pattern)), ReadOptions(vehicle_profile=profile)
        )
        for name, pattern, profile in INPUTS
    ]
    return [*real, simulate("tiring", seed=1).recording()]


def digests(recording: Recording, chunk_s: float) -> dict[str, str]:
    """One of all the events in their order, and one for each type, which shows what changed."""
    sums: dict[str, hashlib._Hash] = defaultdict(hashlib.sha256)
    for event in Engine().run(merge([recording], step_s=chunk_s, clock=CLOCK)):
        line = msgspec.json.encode(event)
        sums["all"].update(line)
        sums[event.type].update(line)
    return {name: each.hexdigest()[:6] for name, each in sums.items()}


def compare(data: Path, chunks_ms: Sequence[float]) -> bool:
    results = [
        (recording.name, [digests(recording, chunk_ms / 1000) for chunk_ms in chunks_ms])
        for recording in recordings(data)
    ]
    types = sorted({name for _, runs in results for name in runs[0]})
    alike = [all(run == runs[0] for run in runs) for _, runs in results]
    print_table(
        ["recording", "at every chunk size", *types],
        [
            (name, "same" if same else "DIFFERENT", *(runs[0].get(kind, "") for kind in types))
            for (name, runs), same in zip(results, alike, strict=True)
        ],
    )
    return all(alike)


if __name__ == "__main__":
    options = parser(__doc__)
    options.add_argument("--chunk-ms", type=float, nargs="+", default=[10_000, 130, 600_000])
    arguments = options.parse_args()
    raise SystemExit(not compare(arguments.data, arguments.chunk_ms))
