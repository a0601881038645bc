"""What an hour's drive writes to the card: `python -m benchmarks.card`.

The count is the kernel's, in whole pages, without the file system's own journal. The temporary
folder must be on a disk, and not in memory.
"""

import asyncio
import resource
import tempfile
from pathlib import Path

from benchmarks.support import print_table
from monitor import daemon
from monitor.config import load_config
from monitor.engine import Setup
from monitor.engine.warmup import warm_up
from replay.simulator import simulate

BLOCK_BYTES = 512


def hour(scenario: str, record: bool) -> tuple[str, str]:
    drive = simulate(scenario, seed=1, duration_s=3600).recording()
    with tempfile.TemporaryDirectory() as folder:
        config = load_config(None, [f"state_dir={folder}", f"trips.record={str(record).lower()}"])
        before = resource.getrusage(resource.RUSAGE_SELF).ru_oublock
        asyncio.run(daemon.replay(config, [drive], daemon.Playback(chunk_s=1.0)))
        written = BLOCK_BYTES * (resource.getrusage(resource.RUSAGE_SELF).ru_oublock - before)
        kept = sum(path.stat().st_size for path in Path(folder).rglob("*") if path.is_file())
    return f"{written / 1e6:.2f}", f"{kept / 1e6:.2f}"


if __name__ == "__main__":
    warm_up(Setup.load())  # so that no compiled kernel is written meanwhile
    runs = [("alert", False), ("tiring", False), ("tiring", True)]
    print_table(["drive", "recorded", "MB written", "MB kept"], [(*r, *hour(*r)) for r in runs])
