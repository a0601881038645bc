"""Series of intervals whose every beat is known: real ones varied, and drawn ones."""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import ndimage

from benchmarks.rhythm_records import Tachogram
from drivers.chunk import Floats
from fitting.beat_hearts import log_uniform


def stretch_of(rng: Generator, record: Tachogram, most: int) -> slice:
    count = int(log_uniform(rng, 60, most))
    start = int(rng.integers(len(record.rr_ms) - count))
    return slice(start, start + count)


def healthy(rng: Generator, record: Tachogram | None) -> Floats:
    """Normal intervals in seconds, often with deeper breathing than the record has."""
    if record is None:
        count = int(log_uniform(rng, 60, 500))
        logs = np.cumsum(rng.normal(0, rng.uniform(0, 0.008), count))
        logs += np.log(log_uniform(rng, 0.33, 1.9))
        logs += rng.normal(0, rng.choice([0, log_uniform(rng, 0.002, 0.05)], p=[0.1, 0.9]), count)
    else:
        part = stretch_of(rng, record, 500)
        logs, normal = np.log(record.rr_ms[part] / 1000), record.normal[part]
        usual = ndimage.median_filter(logs, 7, mode="mirror")
        logs = np.where(
            normal & np.roll(normal, 1) & (abs(logs - usual - 0.08) < 0.32), logs, usual
        )
        logs = logs.mean() + (logs - logs.mean()) * rng.choice([1, rng.uniform(0.5, 1.7)])
        logs += rng.choice([0, rng.uniform(-0.2, 0.35)])
    if rng.random() < (0.3 if record else 0.7):
        pace = np.exp(logs.mean())
        breaths_hz = log_uniform(rng, 0.08, 0.36) * rng.normal(1, rng.uniform(0, 0.3), len(logs))
        depth = np.exp(
            rng.uniform(0, 1.5) * ndimage.gaussian_filter1d(rng.normal(size=len(logs)), 3)
        )
        # The vagus can hold back one beat of each breath far more than the others.
        swing = np.sin(np.pi * pace * breaths_hz.cumsum()) ** rng.choice([2, 2, 4, 8])
        logs += rng.uniform(0, 0.42) * min(pace, 1) ** 2 * depth * (swing - 0.4)
    return np.asarray(np.exp(logs).clip(0.27, 2.4))


def disturb(rng: Generator, rr_s: Floats) -> tuple[Floats, NDArray[np.bool_]]:
    """Add premature, missed and extra beats. Also says which intervals are still normal."""
    share = rng.choice([0, 0.01, 0.05, 0.15])
    every = rng.choice([0, 2, 3, 4], p=[0.85, 0.05, 0.05, 0.05])
    earliness, scatter = rng.uniform(0.5, 0.85), rng.uniform(0.005, 0.06)
    makes_up, faults = rng.random() < 0.5, rng.choice([0, 0.1, 1.0], p=[0.5, 0.35, 0.15])
    out: list[tuple[float, bool]] = []
    i = 0
    while i < len(rr_s) - 1:
        rr, following = rr_s[i], rr_s[i + 1]
        if not (rng.random() < share or (every and i % every == 0 and i % 120 > 40)):
            out.append((rr, True))
            i += 1
            continue
        if rng.random() < faults:
            cut = rng.uniform(0.3, 0.7)
            parts = [rr + following] if rng.random() < 0.5 else [cut * rr, (1 - cut) * rr]
        else:
            run = rng.choice([1, 2, 3], p=[0.88, 0.08, 0.04])
            parts = list(rr * rng.normal(earliness, scatter, run).clip(0.35, 0.88))
            parts.append(following + (rr - parts[0]) * (1 if makes_up else rng.uniform(0, 0.6)))
        out += [(part, False) for part in parts]
        i += 2
    intervals, normal = zip(*out, strict=True)
    return np.array(intervals).clip(0.25, 2.5), np.array(normal)


def fibrillating(rng: Generator, rr_s: Floats | None) -> Floats:
    """Fibrillation at another pace and spread: these real intervals, or drawn ones."""
    if rr_s is None:
        noise = rng.gamma(log_uniform(rng, 2, 50), size=int(log_uniform(rng, 60, 900)))
        logs = noise + rng.uniform(-0.15, 0.35) * np.roll(noise, 1)
    else:
        logs = np.log(rr_s)
    pace = log_uniform(rng, 0.38, 1.3)
    logs = (logs - logs.mean()) / logs.std() * log_uniform(rng, 0.03 + 0.1 * pace, 0.3)
    if rng.random() < 0.25:  # the AV node's rest sets a floor, on which many intervals lie
        logs = np.maximum(
            logs, np.quantile(logs, rng.uniform(0.2, 0.6)) + rng.normal(0, 0.025, len(logs))
        )
    return np.asarray((pace * np.exp(logs)).clip(0.25, 2.5))
