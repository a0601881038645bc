"""`wakeful run` on an emulated Shimmer3 at 512 Hz, with a broker and a journal."""

import contextlib
import itertools
import json
import os
import socket
import struct
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from pathlib import Path

import numpy as np

from benchmarks.daemon.processes import cpu_s, peak_mb, running, settings, shimmer3, wake_ups
from benchmarks.support import data_set, print_table
from drivers.chunk import Batch
from monitor.storage.capture import Capture
from tests.broker import Mosquitto
from tests.support import WAKEFUL

SETTLE_S, WATCH_S = 300, 120  # every window is full before the watch begins
FRAMES_PER_S = 1000
MONITORS, LATENCY_RUN_S = 6, 360


def cost(data: Path, scratch: Path) -> None:
    log = (data_set(data, "comma2k19-rav4") / "rav4_bus0.log").read_text().splitlines()
    car = settings(source__1__kind="can", source__1__profile="toyota-rav4")
    stand_in = [sys.executable, "-m", "benchmarks.daemon.socketcan_stand_in"]
    with (
        Mosquitto(scratch / "broker") as broker,
        _can_bus(log) as bus,
        ThreadPoolExecutor() as pool,
    ):
        alone = pool.submit(_watch, data, scratch / "a", [*WAKEFUL, "run"], broker.url, None)
        time.sleep(10)  # so that neither start-up slows the other
        both = _watch(data, scratch / "b", [*stand_in, "run", *car], broker.url, bus)
        rows = [("ECG alone", *alone.result()), ("ECG and CAN", *both)]
    print_table(
        ["live", "share of one core", "wake-ups a second", "peak MB", "ready after, s"], rows
    )


def latency(data: Path, scratch: Path) -> None:
    """Electrodes that come and go raise and clear alerts, by the same path as fatigue does."""
    record = _interrupted_ecg(data, scratch)
    with Mosquitto(scratch / "broker") as broker, contextlib.ExitStack() as stack:
        subscriber = broker.subscribe("wakeful/+/alert", "-F", "%t [%U,%p]")
        for number in range(MONITORS):
            flags = _shimmer_flags(stack.enter_context(shimmer3(record)), scratch / str(number))
            flags += settings(vehicle=number, trips__record="true", alerts__heart_lost_s=5)
            stack.enter_context(running([*WAKEFUL, "run", *flags, "--mqtt", broker.url]))
            time.sleep(3)
        time.sleep(LATENCY_RUN_S)
    newest = [_newest_sample_by_second(scratch / str(number)) for number in range(MONITORS)]
    from_sample, from_decision = [], []
    for received, alert in (json.loads(text) for _, text in subscriber.messages):
        if alert["subject"] == "heart":
            delay = received - datetime.fromisoformat(alert["time"]).timestamp()
            from_decision.append(delay)
            from_sample.append(delay + alert["t"] - newest[int(alert["vehicle"])][alert["t"]])
    print_table(
        [f"{len(from_sample)} alerts, ms to the subscriber", "median", "99%", "worst"],
        [
            (name, *(f"{ms:.0f}" for ms in 1000 * np.percentile(delays, [50, 99, 100])))
            for name, delays in [
                ("from the last sample that the decision used", from_sample),
                ("from the decision's second", from_decision),
            ]
        ],
    )


def _shimmer_flags(port: str, state_dir: Path) -> list[str]:
    return settings(
        source__0__kind="shimmer3",
        source__0__port=port,
        source__0__rate_hz=512,
        state_dir=state_dir,
    )


def _watch(
    data: Path, scratch: Path, command: Sequence[str], url: str, bus: socket.socket | None
) -> tuple[str, ...]:
    address = scratch.with_suffix(".notify")
    with (
        shimmer3(data_set(data, "drivedb") / "drive06") as port,
        socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd,
    ):
        systemd.bind(str(address))
        time.sleep(2)  # for the emulator to finish loading
        run = command.index("run") + 1
        flags = [*_shimmer_flags(port, scratch), "--mqtt", url, *settings(vehicle=scratch.name)]
        environment = os.environ | {"NOTIFY_SOCKET": str(address), "WATCHDOG_USEC": "20000000"}
        began = time.monotonic()
        with running(
            [*command[:run], *flags, *command[run:]], env=environment, stdin=bus
        ) as daemon:
            while systemd.recv(64) != b"READY=1":
                pass
            ready_s = time.monotonic() - began
            time.sleep(SETTLE_S)
            before = np.array([cpu_s(daemon.pid), wake_ups(daemon.pid)])
            time.sleep(WATCH_S)
            share, woken = ([cpu_s(daemon.pid), wake_ups(daemon.pid)] - before) / WATCH_S
            return f"{share:.2%}", f"{woken:.0f}", f"{peak_mb(daemon.pid):.0f}", f"{ready_s:.2f}"


@contextlib.contextmanager
def _can_bus(log: Sequence[str]) -> Iterator[socket.socket]:
    """A socket that delivers a candump log's frames, round and round."""
    frames = []
    for line in log:
        identifier, payload = line.split()[2].split("#")
        data = bytes.fromhex(payload)
        frames.append(struct.pack("=IB3x8s", int(identifier, 16), len(data), data))
    ours, theirs = socket.socketpair(socket.AF_UNIX, socket.SOCK_DGRAM)
    stop = threading.Event()

    def send() -> None:
        began = time.monotonic()
        for count, frame in enumerate(itertools.cycle(frames)):
            if count % 10 == 0 and stop.wait(began + count / FRAMES_PER_S - time.monotonic()):
                return
            with contextlib.suppress(BlockingIOError):  # nobody is reading yet
                ours.send(frame, socket.MSG_DONTWAIT)

    sender = threading.Thread(target=send)
    sender.start()
    with ours, theirs:
        try:
            yield theirs
        finally:
            stop.set()
            sender.join()


def _interrupted_ecg(data: Path, scratch: Path) -> Path:
    import wfdb  # late, as a child's peak memory is never less than this process's

    record = wfdb.rdrecord(data_set(data, "drivedb") / "drive06", smooth_frames=False)
    times = np.arange(496 * (LATENCY_RUN_S + 60)) / 496
    ecg_mv = np.where(times % 24 < 15, record.e_p_signal[0][: len(times)], 0.0)
    path = scratch / "interrupted.csv"
    table = np.column_stack([times, ecg_mv])
    np.savetxt(path, table, "%.5f", ",", header="time_s,ecg_mv", comments="")
    return path


def _newest_sample_by_second(state_dir: Path) -> dict[float, float]:
    """When the last ECG sample that the engine had at each whole second was taken."""
    [path] = (state_dir / "recordings").iterdir()
    newest, result = 0.0, dict[float, float]()
    for item in Capture(path).inputs():
        if isinstance(item, Batch):
            newest = max([newest, *(c.times[-1] for c in item.chunks if c.channel == "ecg")])
            for second in range(len(result) + 1, int(item.until) + 1):
                result[second] = min(newest, second)
    return result
