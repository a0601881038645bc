"""One drive's whole job, and the ways to run many: here, in processes, or on Dask."""

import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from datetime import datetime
from multiprocessing import get_context
from pathlib import Path
from typing import Any, cast

from drivers.chunk import Floats
from drivers.errors import InputError, import_extra
from monitor.engine import Setup
from monitor.study.analysis.pooled import Failure
from monitor.study.analysis.single import DriveSummary, analyse
from monitor.study.drive import load_drive
from monitor.study.labels import Section, Stressor
from monitor.study.report.files import Files, drive_files
from replay.recording import ReadOptions

_CONNECT_S = 10
_POLL_S = 0.2
_NO_WORKER_S = 300  # time enough for a cluster to replace its workers


@dataclass(frozen=True)
class Result:
    """The files travel with it, so a worker needs no access to the output folder."""

    summary: DriveSummary
    alpha_counts: dict[str, Floats]
    files: Files


@dataclass(frozen=True)
class Task:
    name: str
    paths: Sequence[Path]
    setup: Setup
    options: ReadOptions
    ignore_dates: bool = False
    sections: Sequence[Section] = ()
    stressors: Sequence[Stressor] = ()
    group: str | None = None
    notes: Sequence[str] = ()
    clock: datetime | None = None

    def run(self) -> Result:
        drive = load_drive(
            self.name, self.paths, self.setup, self.options, self.ignore_dates, self.clock
        )
        analysis = analyse(drive, self.sections, self.stressors, self.group, self.notes)
        return Result(analysis.summary, analysis.alpha_counts, drive_files(analysis))


def attempt(task: Task) -> Result | Failure:
    try:
        return task.run()
    except (InputError, OSError) as error:
        return Failure(task.name, str(error))
    except Exception as error:  # noqa: BLE001 - whatever one drive does, the others go on
        return Failure(task.name, f"{task.paths[0]}: {type(error).__name__}: {error}")


def run_locally(tasks: Sequence[Task], jobs: int) -> Iterator[Result | Failure]:
    """Results in the order in which they are ready."""
    if min(jobs, len(tasks)) == 1:
        yield from map(attempt, tasks)
        return
    lost: list[Task] = []
    yield from _in_processes(tasks, jobs, lost)
    for task in lost:  # a process that dies takes the pool with it, so find which drive it was
        culprit: list[Task] = []
        yield from _in_processes([task], 1, culprit)
        if culprit:
            yield Failure(task.name, f"{task.paths[0]}: its process died, perhaps out of memory.")


def _in_processes(tasks: Sequence[Task], jobs: int, lost: list[Task]) -> Iterator[Result | Failure]:
    pool = ProcessPoolExecutor(min(jobs, len(tasks)), mp_context=get_context("spawn"))
    try:
        pending = {pool.submit(attempt, task): task for task in tasks}
        for future in as_completed(pending):
            task = pending.pop(future)
            try:
                yield future.result()
            except BrokenProcessPool:
                lost.append(task)
    finally:
        pool.shutdown(cancel_futures=True)


def run_on_dask(tasks: Sequence[Task], address: str) -> Iterator[Result | Failure]:
    """The workers need the same wakeful, and must see the recordings at the same paths."""
    distributed = import_extra("distributed", "dask", "--scheduler")
    try:
        client = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Start one with `dask scheduler` "
            "and give its address, such as tcp://host:8786."
        ) from error
    with client:
        if not client.nthreads():
            raise InputError(f"{address} has no worker. Start one with `dask worker {address}`.")
        pending = {client.submit(attempt, task, pure=False): task for task in tasks}
        staffed_at = time.monotonic()
        while pending:
            time.sleep(_POLL_S)
            for future in [future for future in pending if future.done()]:
                yield _outcome(future, pending.pop(future))
            if client.nthreads():
                staffed_at = time.monotonic()
            elif time.monotonic() - staffed_at > _NO_WORKER_S:
                break
        for task in pending.values():
            yield Failure(task.name, f"{task.paths[0]}: {address} has lost all its workers.")


def _outcome(future: Any, task: Task) -> Result | Failure:
    try:
        return cast(Result | Failure, future.result())
    except Exception as error:  # noqa: BLE001 - a worker died, or lacks wakeful
        return Failure(task.name, f"{task.paths[0]}: the Dask task failed: {error!r}")
    finally:
        future.release()
