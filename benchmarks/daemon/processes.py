"""Running and measuring whole processes."""

import os
import subprocess
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from tests.support import WAKEFUL


class Usage(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_mb: float


def measure(command: Sequence[object]) -> Usage:
    began = time.perf_counter()
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"failed: {' '.join(map(str, command))}")
    wall_s = time.perf_counter() - began
    return Usage(wall_s, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6)


@contextmanager
def running(command: Sequence[object], **options: Any) -> Iterator[subprocess.Popen[str]]:
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(list(map(str, command)), text=True, **(quiet | options)) as process:
        try:
            yield process
        finally:
            process.terminate()


@contextmanager
def shimmer3(recording: Path) -> Iterator[str]:
    """An emulated unit, as the port to connect to."""
    with running([*WAKEFUL, "emulate", "shimmer3", recording], stdout=subprocess.PIPE) as process:
        assert process.stdout
        yield process.stdout.readline().strip()


def settings(**values: object) -> list[str]:
    """`--set` flags; a double underscore stands for a dot."""
    return [f"--set={key.replace('__', '.')}={value}" for key, value in values.items()]


def cpu_s(pid: int) -> float:
    threads = Path(f"/proc/{pid}/task").glob("*/schedstat")
    return sum(int(thread.read_text().split()[0]) for thread in threads) / 1e9


def wake_ups(pid: int) -> int:
    statuses = (thread.read_text() for thread in Path(f"/proc/{pid}/task").glob("*/status"))
    return sum(int(text.split("\nvoluntary_ctxt_switches:")[1].split()[0]) for text in statuses)


def peak_mb(pid: int) -> float:
    status = Path(f"/proc/{pid}/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6
