"""`wakeful study` on a real Dask cluster on loopback, with a worker killed in mid-drive."""

import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

from distributed import Client

from benchmarks.daemon.processes import measure, running
from benchmarks.support import data_set, parser, print_table
from tests.support import WAKEFUL, free_port, wait_until

WORKERS = ("spared", "killed")
DASK = [sys.executable, "-m", "dask"]
ON_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def study_losing_a_worker(drives: Path, out: Path) -> None:
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    with ExitStack() as stack:
        stack.enter_context(running([*DASK, "scheduler", *ON_LOOPBACK, "--port", port]))
        worker = [*DASK, "worker", address, *ON_LOOPBACK, "--no-nanny", "--nthreads", 1]
        workers = {
            name: stack.enter_context(running([*worker, "--name", name])) for name in WORKERS
        }
        client = stack.enter_context(Client(address, timeout=120))
        client.wait_for_workers(len(WORKERS))
        command = [*WAKEFUL, "study", drives, "--out", out, "--scheduler", address]
        study = stack.enter_context(running(command))

        def is_midway() -> bool:
            counts = client.run(
                lambda dask_worker: (
                    dask_worker.name,
                    dask_worker.state.executed_count,
                    dask_worker.state.executing_count,
                )
            )
            return any(name == "killed" and done and busy for name, done, busy in counts.values())

        wait_until(is_midway, timeout_s=600)
        workers["killed"].kill()
        if study.wait():
            raise subprocess.CalledProcessError(study.returncode, study.args)


def contents(folder: Path) -> dict[Path, bytes]:
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder): path.read_bytes() for path in files}


def main() -> None:
    drives = data_set(parser(__doc__).parse_args().data, "drivedb")
    with tempfile.TemporaryDirectory() as scratch:
        alone, shared = Path(scratch, "alone"), Path(scratch, "shared")
        measure([*WAKEFUL, "study", drives, "--out", alone])
        study_losing_a_worker(drives, shared)
        expected, found = contents(alone), contents(shared)
    same = sum(found.get(name) == data for name, data in expected.items())
    print_table(
        ["files in one process", "files on the cluster", "the same, byte for byte"],
        [[len(expected), len(found), same]],
    )
    if found != expected:
        raise SystemExit("The cluster's report differs.")


if __name__ == "__main__":
    main()
