"""Helpers for testing live sources."""

import asyncio
import inspect
import itertools
import socket
import subprocess
import sys
from contextlib import aclosing, contextmanager
from pathlib import Path

import numpy as np
from hypothesis import strategies as st

from benchmarks.loopback import ISOLATED
from tests.support import ROOT, WAKEFUL, free_port, missing, program, wait_until

cuts = st.lists(st.integers(1, 300), min_size=1, max_size=8)


def pieces(data, sizes):
    """Cut the bytes into pieces of these sizes, used in turn."""
    start = 0
    for size in itertools.cycle(sizes):
        if start >= len(data):
            return
        yield data[start : start + size]
        start += size


def joined(chunks, channel="ecg"):
    """The times and the values of one channel."""
    ours = [chunk for chunk in chunks if chunk.channel == channel]
    times = np.concatenate([[], *(chunk.times for chunk in ours)])
    return times, np.concatenate([[], *(chunk.values for chunk in ours)])


async def collect(source, samples, channel="ecg"):
    """Connect, and read until a channel has given this many samples."""
    chunks = []
    async with asyncio.timeout(30), aclosing(source.stream()) as stream:
        async for more in stream:
            chunks += more
            if len(joined(chunks, channel)[0]) >= samples:
                return chunks
    raise AssertionError("the stream ended")


def write_ramp(path, seconds=30):
    """A recording whose ECG, in mV, is its own time in seconds: each sample proves itself."""
    times = np.arange(seconds * 250) / 250
    rows = np.column_stack((times, times, np.ones(len(times))))
    np.savetxt(path, rows, "%.3f", ",", header="time_s,ecg_mv,accel_x_mps2", comments="")
    return path


def assert_in_step(times, recorded):
    """The ramp's samples are as far apart as recorded, but where a busy machine forced a step."""
    steps = np.diff(times)
    unbroken = steps < 0.25
    assert unbroken.mean() > 0.99
    np.testing.assert_allclose(steps[unbroken], np.diff(recorded)[unbroken], atol=0.0005)


@contextmanager
def emulator(*arguments):
    """Run `wakeful emulate`, and give its port."""
    command = [*WAKEFUL, "emulate", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process.stdout.readline().strip()
        finally:
            process.terminate()


@contextmanager
def gpsd(receiver, *flags):
    """Run a real gpsd on loopback, reading a receiver's port, and give its own port."""
    port = free_port()
    Path(receiver).chmod(0o666)  # it drops root
    command = [program("gpsd"), "-N", "-n", "-b", "-S", str(port), *flags, receiver]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            wait_until(lambda: listening(port))
            yield port
        finally:
            process.terminate()


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def isolated(test):
    """Run an async test in a network namespace with only loopback, since LSL multicasts."""

    def run():
        program("unshare"), program("ip")
        if subprocess.run([*ISOLATED, "true"], check=False).returncode:
            missing("needs permission to create a user namespace")
        script = "import asyncio, runpy, sys; m = runpy.run_path(sys.argv[1]); "
        script += "asyncio.run(m[sys.argv[2]].inner())"
        command = [*ISOLATED, sys.executable, "-c", script, inspect.getfile(test), test.__name__]
        done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr

    run.inner = test
    return run
