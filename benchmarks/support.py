"""What the benchmarks share: the data folder, timing and tables."""

import argparse
import os
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

DEFAULT_DATA = Path(
    os.environ.get("WAKEFUL_DATA") or Path(__file__).resolve().parents[2] / "shared" / "data"
)


def parser(description: str | None) -> argparse.ArgumentParser:
    result = argparse.ArgumentParser(description=description)
    result.add_argument(
        "--data",
        type=Path,
        default=DEFAULT_DATA,
        help="the folder that holds the data sets (default: $WAKEFUL_DATA)",
    )
    return result


def data_set(data: Path, name: str) -> Path:
    if not (data / name).is_dir():
        raise SystemExit(
            f"{data / name} is missing; set WAKEFUL_DATA to the folder that holds {name}"
        )
    return data / name


def cpu_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The least CPU time of several runs, which is the one least disturbed by other load."""
    times = []
    for _ in range(repeats):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return min(times)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print Markdown, ready for the manual."""
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)
