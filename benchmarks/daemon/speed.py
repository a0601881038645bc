"""A replay and a report against a NeuroKit2 script, and a long drive against a short one."""

import sys
from pathlib import Path

import numpy as np

from benchmarks.daemon.processes import measure, settings
from benchmarks.support import data_set, print_table
from tests.support import WAKEFUL

ROUNDS = 5


def against_neurokit(data: Path, scratch: Path) -> None:
    record = data_set(data, "drivedb") / "drive06"
    report = ["--sections", record.with_name("sections.csv"), "--out", scratch / "report"]
    commands = {
        "wakeful replay": [*WAKEFUL, "replay", record, "--jsonl", scratch / "events.jsonl"],
        "wakeful analyze": [*WAKEFUL, "analyze", record, *report],
        "NeuroKit2 script": [sys.executable, "-m", "benchmarks.daemon.neurokit_script", record],
    }
    rounds = [[measure(command) for command in commands.values()] for _ in range(ROUNDS)]
    best = dict(zip(commands, np.min(rounds, axis=0), strict=True))
    peer_wall_s, peer_cpu_s, _ = best["NeuroKit2 script"]
    print_table(
        ["drive06, whole process", "seconds", "times as fast", "CPU seconds", "times as fast"],
        [
            (name, *(f"{x:.2f}" for x in (wall_s, peer_wall_s / wall_s, cpu_s, peer_cpu_s / cpu_s)))
            for name, (wall_s, cpu_s, _) in best.items()
        ],
    )


def endurance(_: Path, scratch: Path) -> None:
    usages = []
    for seconds in (72 * 60, 12 * 3600):
        drive = scratch / str(seconds)
        measure([*WAKEFUL, "simulate", "alert", "--out", drive, "--duration", seconds])
        inputs = [drive / "ecg.csv", drive / "vehicle.csv"]
        stored = settings(state_dir=drive / "state")
        usages.append(measure([*WAKEFUL, "replay", *inputs, *stored, "--jsonl", "/dev/null"]))
    short, long = usages
    print_table(
        ["simulated drive", "CPU seconds", "peak MB"],
        [
            ("72 minutes", f"{short.cpu_s:.1f}", f"{short.peak_mb:.0f}"),
            ("12 hours", f"{long.cpu_s:.1f}", f"{long.peak_mb:.0f}"),
            ("ratio", f"{long.cpu_s / short.cpu_s:.1f}", f"{long.peak_mb / short.peak_mb:.2f}"),
        ],
    )
