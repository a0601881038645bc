"""Helpers that tests of every part share."""

import os
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("WAKEFUL_DATA") or ROOT.parent / "shared" / "data")
WAKEFUL = [sys.executable, "-m", "monitor.cli"]


def missing(reason):
    """Skip for want of something outside the project, except in CI, which must have it all."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def shared_data(relative=""):
    path = DATA / relative
    if not (path.exists() or path.with_suffix(".hea").exists()):
        missing(f"needs {relative} in the data folder; set WAKEFUL_DATA to one that has it")
    return path


def program(name):
    path = shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin:/sbin")
    if path is None:
        missing(f"needs the program {name}")
    return path


def wakeful(*arguments, **options):
    """Run the real command to its end."""
    command = [*WAKEFUL, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False, **options)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, timeout_s=30):
    """Return the condition's first true value, or fail."""
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, f"still false after {timeout_s} s"
        time.sleep(0.02)
    return result
