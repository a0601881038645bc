"""One JSON file per driver."""

from pathlib import Path

import msgspec

from monitor.engine.baseline import BASELINE_VERSION, Baseline
from monitor.storage.files import file_stem, private_folder, read_versioned, replace_atomically


def baseline_path(state_dir: Path, driver: str) -> Path:
    return state_dir / "baselines" / f"{file_stem(driver)}.json"


def read_baseline(path: Path) -> Baseline:
    """An empty baseline for a new driver. Raises `ValueError` if the file is damaged."""
    return read_versioned(path, Baseline, BASELINE_VERSION) or Baseline()


def write_baseline(path: Path, baseline: Baseline) -> None:
    private_folder(path.parent)
    replace_atomically(path, msgspec.json.encode(baseline))
