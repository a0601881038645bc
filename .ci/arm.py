"""Run a replay and the daemon as 64-bit ARM on Python 3.13, under qemu, on an x86-64 machine.

The replay must give the events that it gives here. It takes some minutes and about 1 GB of disk,
and says nothing of a Raspberry Pi's speed.
"""

import argparse
import json
import math
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path

from check_wheels import PLATFORMS, requirements

ROOT = Path(__file__).resolve().parents[1]
PYTHON = "3.13"
QEMU = "qemu-aarch64-static"
PROGRAMS = {
    QEMU: "On Debian or Ubuntu: sudo apt-get install qemu-user-static",
    "micromamba": "It fetches an ARM build of Python from conda-forge, and is one file that needs "
    "no root: see mamba.readthedocs.io, under Micromamba Installation",
}
HERE = [sys.executable, "-m", "monitor.cli"]
BEATS = 10
DAEMON_PATIENCE_S = 900  # with compiling

Command = list[str | Path]


def install(folder: Path) -> Command:
    """Put ARM's Python and our dependencies in the folder, and return the `wakeful` command."""
    prefix, packages = folder / "python", folder / "packages"
    if not (prefix / "bin" / "python").exists():
        channel = ("--override-channels", "-c", "conda-forge", "--platform", "linux-aarch64")
        wanted = (f"python={PYTHON}", "sysroot_linux-aarch64=2.34")
        run(["micromamba", "create", "-qy", "--no-pyc", "-p", prefix, *channel, *wanted])
    needed, installed = requirements(ROOT / "pyproject.toml", "can"), packages / "requirements"
    if not installed.exists() or installed.read_text().splitlines() != needed:
        shutil.rmtree(packages, ignore_errors=True)
        pip = [sys.executable, "-m", "pip", "install", "-q", "--no-compile", "--only-binary=:all:"]
        platforms = (f"--platform={platform}" for platform in PLATFORMS)
        run([*pip, f"--target={packages}", f"--python-version={PYTHON}", *platforms, *needed])
        installed.write_text("\n".join(needed))
    return [
        *("env", f"PYTHONPATH={ROOT}:{packages}", f"NUMBA_CACHE_DIR={folder / 'kernels'}"),
        *(QEMU, "-cpu", "cortex-a72", "-L", prefix / "aarch64-conda-linux-gnu" / "sysroot"),
        *(prefix / "bin" / "python", "-m", "monitor.cli"),
    ]


def run(command: Command) -> None:
    if subprocess.run(command, check=False).returncode:
        raise SystemExit(f"This failed: {' '.join(map(str, command))}")


def events(path: Path) -> list[dict[str, object]]:
    whole_lines = path.read_text().split("\n")[:-1] if path.exists() else []
    return [json.loads(line) for line in whole_lines]


def alike(ours: object, theirs: object) -> bool:
    """Equal, or one apart in the last digit: ARM fuses multiplies and adds, which tips ties."""
    if isinstance(ours, dict) and isinstance(theirs, dict):
        return alike(list(ours.items()), list(theirs.items()))
    if isinstance(ours, list | tuple) and isinstance(theirs, list | tuple):
        return len(ours) == len(theirs) and all(map(alike, ours, theirs))
    if isinstance(ours, float) and isinstance(theirs, float):
        last_digit = min(int(Decimal(repr(each)).as_tuple().exponent) for each in (ours, theirs))
        return math.isclose(ours, theirs, abs_tol=1.001 * 10.0**last_digit)
    return ours == theirs


def compare_replays(arm: Command, inputs: Command, scratch: Path) -> None:
    for name, wakeful in (("here", HERE), ("arm", arm)):
        run([*wakeful, "replay", *inputs, "--jsonl", scratch / f"{name}.jsonl"])
    ours, theirs = events(scratch / "here.jsonl"), events(scratch / "arm.jsonl")
    for own, other in zip(ours, theirs, strict=False):
        if not alike(own, other):
            raise SystemExit(f"The events differ, first here:\nhere {own}\nARM  {other}")
    if not ours or len(ours) != len(theirs):
        raise SystemExit(f"The replay gave {len(ours)} events here and {len(theirs)} on ARM.")
    same = sum(own == other for own, other in zip(ours, theirs, strict=True))
    print(f"Replay: {same:,} of {len(ours):,} events are equal, and the rest to a last digit.")


@contextmanager
def started(command: Command) -> Iterator[subprocess.Popen[bytes]]:
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


def try_daemon(arm: Command, ecg: Path, scratch: Path) -> None:
    port, config, log = scratch / "port", scratch / "car.toml", scratch / "live.jsonl"
    config.write_text(f'state_dir = "state"\n[[source]]\nkind = "shimmer3"\nport = "{port}"\n')
    deadline = time.monotonic() + DAEMON_PATIENCE_S
    with (
        started([*HERE, "emulate", "shimmer3", ecg, "--link", port]),
        started([*arm, "run", "--config", config, "--jsonl", log]) as daemon,
    ):
        while sum(event["type"] == "beat" for event in events(log)) < BEATS:
            if daemon.poll() is not None or time.monotonic() > deadline:
                raise SystemExit(f"The daemon gave no {BEATS} beats. Its last: {events(log)[-3:]}")
            time.sleep(1)
        daemon.terminate()
        if status := daemon.wait(60):
            raise SystemExit(f"The daemon stopped with status {status}.")
    print("Daemon: it found beats in an emulated Shimmer3's stream, and stopped cleanly.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("inputs", nargs="*", type=Path, help="to replay (default: a simulation)")
    parser.add_argument("--folder", type=Path, default=ROOT / "build" / "arm", help="for downloads")
    arguments = parser.parse_args()
    missing = [
        f"{name} is missing. {cure}" for name, cure in PROGRAMS.items() if not shutil.which(name)
    ]
    if missing:
        raise SystemExit("\n".join(missing))
    inputs, folder = [path.absolute() for path in arguments.inputs], arguments.folder.absolute()
    os.chdir(ROOT)
    arm = install(folder)
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        drive = scratch / "drive"
        run([*HERE, "simulate", "tiring", "--seed", "1", "--duration", "1800", "--out", drive])
        compare_replays(arm, [*inputs] or [drive / "ecg.csv", drive / "vehicle.csv"], scratch)
        try_daemon(arm, drive / "ecg.csv", scratch)


if __name__ == "__main__":
    main()
