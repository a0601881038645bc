"""Loads or compiles every kernel that a trip will need, before the trip begins."""

from collections.abc import Iterable

import numpy as np

from drivers.chunk import CHANNELS, Batch, Channel, Chunk
from monitor.engine.flow import Engine
from monitor.engine.inputs import Setup
from monitor.fusion.stress import STRESS_CHANNELS

ECG_S = 20
DRIVE_S = 120  # longer than the stages' windows
BODY_S = 310  # but for stress, which is cheap by itself
ECG_HZ = 250.0
SLOW_HZ = 10.0

_OTHERS = [channel for channel in CHANNELS if channel not in ("ecg", "rr")]
_BODY = [channel for channel in CHANNELS if channel in STRESS_CHANNELS - {"hr"}]
_LEVELS = {"hr": 85, "speed": 25, "imu_z": 9.8, "eda_hand": 5, "eda_foot": 5}
_LEVELS |= {"contact": 1, "autosteer": -1}


def warm_up(setup: Setup) -> None:
    """Run throwaway engines over made-up drives that touch each stage."""
    start = setup.start
    Engine(setup).feed(Batch([*_heart(start), *_steady(start, DRIVE_S, _OTHERS)], start + DRIVE_S))
    Engine(setup).feed(Batch(_steady(start, BODY_S, _BODY), start + BODY_S))


def _heart(start: float) -> list[Chunk]:
    rr_ms = np.random.default_rng(0).normal(700, 25, 2 * DRIVE_S)
    ecg_s = np.arange(ECG_S * ECG_HZ) / ECG_HZ
    return [
        Chunk("ecg", start + ecg_s, np.exp(-(((ecg_s % 0.7 - 0.35) / 0.012) ** 2)), ECG_HZ),
        Chunk("rr", start + np.cumsum(rr_ms) / 1000, rr_ms),
    ]


def _steady(start: float, seconds: float, channels: Iterable[Channel]) -> list[Chunk]:
    rng, times = np.random.default_rng(0), start + np.arange(seconds * SLOW_HZ) / SLOW_HZ
    return [
        Chunk(channel, times, rng.normal(_LEVELS.get(channel, 0), 0.01, len(times)), SLOW_HZ)
        for channel in channels
    ]
