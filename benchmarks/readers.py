"""How fast recordings are read, and whether memory grows with their length."""

import os
import struct
import subprocess
import sys
import tempfile
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import wfdb

from benchmarks.support import cpu_seconds, data_set, parser, print_table
from drivers.chunk import Channel, Floats
from replay.readers import find_recordings, open_recording, open_recordings
from replay.readers.tables.lone_column import why_not_intervals
from replay.recording import ReadOptions
from tests.support import WAKEFUL

RATE_HZ = 248  # drive06 at every second sample
PROFILES = {"comma2k19-rav4": "toyota-rav4", "j1939": "j1939", "obd2-can": "obd2"}


def seconds(times: Floats) -> Iterator[str]:
    return map("{:.6f}".format, times.tolist())


def dates(times: Floats) -> Iterator[str]:
    moments = np.datetime64("2024-03-05T08:00") + (times * 1000).astype("timedelta64[ms]")
    return map(str, moments.astype(str).tolist())


def write_table(
    path: Path, ecg: Floats, hours: int, header: str, spell: Callable[[Floats], Iterator[str]]
) -> Path:
    """The first hour of an ECG, over and over."""
    count = 3600 * RATE_HZ
    values = [f",{value:.3f}\n" for value in ecg[:count].tolist()]
    with path.open("w") as file:
        file.write(f"{header},ecg_mv\n")
        for hour in range(hours):
            times = (hour * count + np.arange(count)) / RATE_HZ
            file.write("".join(map(str.__add__, spell(times), values)))
    return path


def write_xdf(path: Path, ecg: Floats, hours: int) -> Path:
    """The same, as LabRecorder writes it: a chunk a second, of which one sample has a stamp."""

    def chunk(tag: int, content: bytes) -> bytes:
        return struct.pack("<BIHI", 4, len(content) + 6, tag, 1) + content

    header = (
        f"<info><name>ECG</name><nominal_srate>{RATE_HZ}</nominal_srate><channel_count>1"
        "</channel_count><channel_format>float32</channel_format></info>"
    )
    samples = np.zeros((3600, RATE_HZ), [("stamp_size", "u1"), ("value", "<f4")])
    samples["value"] = ecg[: samples.size].reshape(samples.shape)
    with path.open("wb") as file:
        file.write(b"XDF:" + chunk(2, header.encode()))
        for second in range(3600 * hours):
            first = struct.pack("<BIBd", 4, RATE_HZ, 8, second)
            file.write(chunk(3, first + samples[second % 3600].tobytes()[1:]))
            if second % 5 == 0:
                file.write(chunk(4, struct.pack("<dd", second, 0.0)))
    return path


def read_through(path: Path) -> None:
    deque(open_recording(path).batches(), maxlen=0)


def speeds(record: Path, ecg: Floats, folder: Path) -> None:
    plain = write_table(folder / "plain.csv", ecg, 1, "time_s", seconds)
    dated = write_table(folder / "dated.csv", ecg, 1, "time", dates)
    cases: list[tuple[str, Path, int, str, Callable[[], object]]] = [
        (
            "drive06, WFDB",
            record,
            2 * len(ecg),
            "`wfdb.rdrecord`",
            lambda: wfdb.rdrecord(str(record), smooth_frames=False),
        ),
        (
            "1 h table, seconds",
            plain,
            3600 * RATE_HZ,
            "`pandas.read_csv`",
            lambda: pd.read_csv(plain),
        ),
        (
            "1 h table, ISO dates",
            dated,
            3600 * RATE_HZ,
            "`pandas.read_csv`",
            lambda: pd.read_csv(dated, parse_dates=["time"]),
        ),
    ]
    rows = []
    for name, path, samples, peer, load in cases:
        # In turns, so that other load on the machine falls on both alike.
        turns = [[cpu_seconds(x, 1) for x in (partial(read_through, path), load)] for _ in range(9)]
        ours, theirs = np.min(turns, axis=0)
        ratio = f"{ours / theirs:.1f}× {peer}"
        rows.append((name, f"{ours:.2f}", f"{samples / ours / 1e6:.1f}", ratio))
    print_table(("Input", "CPU s", "Million ECG samples/s", "Time against loading it whole"), rows)


def replay_cost(path: Path) -> tuple[float, float]:
    """Peak resident megabytes and CPU seconds of the real command."""
    command = [*WAKEFUL, "replay", str(path), "--jsonl", os.devnull]
    # A child's peak starts from its parent's size, so a small process stands in between.
    measure = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True);"
        "u = resource.getrusage(resource.RUSAGE_CHILDREN);"
        "print(u.ru_maxrss, u.ru_utime + u.ru_stime)"
    )
    output = subprocess.check_output([sys.executable, "-c", measure, *command], text=True)
    kilobytes, cpu_s = output.split()[-2:]
    return int(kilobytes) / 1024, float(cpu_s)


def memory(ecg: Floats, folder: Path, hours: int) -> None:
    writers: dict[str, Callable[[int], Path]] = {
        "ECG table": lambda h: write_table(folder / "table.csv", ecg, h, "time_s", seconds),
        "XDF": lambda h: write_xdf(folder / "drive.xdf", ecg, h),
    }
    replay_cost(writers["XDF"](1))  # compile the kernels
    rows = []
    for name, write in writers.items():
        (short_mb, _), (long_mb, cpu_s) = (replay_cost(write(length)) for length in (1, hours))
        rows.append((name, f"{short_mb:.0f}", f"{long_mb:.0f}", f"{cpu_s:.1f}"))
    print_table(("Replay of", "Peak MB, 1 h", f"Peak MB, {hours} h", f"CPU s, {hours} h"), rows)


def values_of(path: Path, channel: Channel) -> Floats:
    chunks = (chunk for batch in open_recording(path).batches() for chunk in batch.chunks)
    return np.concatenate([chunk.values for chunk in chunks if chunk.channel == channel])


def lone_columns(data: Path) -> None:
    """How often real values, with no name or unit, are taken for RR intervals."""
    rows = []
    for name in ("mitdb", "nstdb", "afdb-rr", "nsrdb-rr", "slpdb-rr"):
        pieces = []
        for path in find_recordings(data_set(data, name)):
            if name.endswith("-rr"):
                values, size = values_of(path, "rr"), 2000
            elif path.stem[0].isdigit():  # not noise alone
                values, size = values_of(path, "ecg") * 200 + 1024, 30 * 360  # as counts
            else:
                continue
            pieces += [values[at : at + size] for at in range(0, len(values) - size, size)]
        rows.append((name, len(pieces), sum(not why_not_intervals(piece) for piece in pieces)))
    print_table(("Data set", "Pieces of 30 s or 2,000 beats", "Taken for intervals"), rows)


def coverage(data: Path) -> None:
    """Read every recording to its end, with no flag but a vehicle profile."""
    rows = []
    for folder in sorted(path for path in data.iterdir() if path.is_dir()):
        if folder.name == "exports":  # each needs flags of its own
            continue
        options = ReadOptions(vehicle_profile=PROFILES.get(folder.name))
        recordings = open_recordings(find_recordings(folder), options)
        length_s = sum(deque(each.batches(), maxlen=1)[0].until for each in recordings)
        channels = dict.fromkeys(signal.channel for each in recordings for signal in each.signals)
        rows.append((folder.name, len(recordings), f"{length_s / 3600:.2f}", ", ".join(channels)))
    print_table(("Data set", "Recordings read", "Hours", "Channels"), rows)


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--hours", type=int, default=10, help="the long files' length, or 0")
    options.add_argument("--all", action="store_true", help="also read every data set through")
    arguments = options.parse_args()
    record = data_set(arguments.data, "drivedb") / "drive06"
    ecg = values_of(record, "ecg")[::2]
    if arguments.all:
        coverage(arguments.data)
    lone_columns(arguments.data)
    with tempfile.TemporaryDirectory() as folder:
        speeds(record, ecg, Path(folder))
        if arguments.hours:
            memory(ecg, Path(folder), arguments.hours)


if __name__ == "__main__":
    main()
