"""Loads or compiles every kernel that a trip will need, before the trip begins."""

from collections.abc import Iterator

import numpy as np

from drivers.chunk import CHANNELS, Batch, Chunk
from monitor.engine import Engine, Setup

ECG_S = 20
DRIVE_S = 340  # longer than the stages' windows
ECG_HZ = 250.0
SLOW_HZ = 10.0


def warm_up(setup: Setup) -> None:
    """Run a throwaway engine over a made-up drive that touches each stage."""
    for _ in Engine(setup).run(_made_up_drive(setup.start)):
        pass


def _made_up_drive(start: float) -> Iterator[Batch]:
    rng = np.random.default_rng(0)
    rr_ms = rng.normal(700, 25, 2 * DRIVE_S)
    ecg_s = np.arange(ECG_S * ECG_HZ) / ECG_HZ
    slow_s = np.arange(DRIVE_S * SLOW_HZ) / SLOW_HZ
    chunks = [
        Chunk("ecg", start + ecg_s, np.exp(-(((ecg_s % 0.7 - 0.35) / 0.012) ** 2)), ECG_HZ),
        Chunk("rr", start + np.cumsum(rr_ms) / 1000, rr_ms),
    ]
    for channel in CHANNELS:
        if channel not in ("ecg", "rr"):
            level = {"hr": 85.0, "speed": 25.0, "imu_z": 9.8, "eda_hand": 5, "eda_foot": 5}
            level["contact"], level["autosteer"] = 1.0, -1.0
            values = rng.normal(level.get(channel, 0.0), 0.01, len(slow_s))
            chunks.append(Chunk(channel, start + slow_s, values, SLOW_HZ))
    yield Batch(chunks, start + DRIVE_S)
