"""ECG with known beats, drawn with other wave shapes than the detector was fitted on."""

import numpy as np

from drivers.chunk import Chunk
from monitor.ecg import BeatTracker
from monitor.settings.ecg import EcgSettings


def beat_times(seconds, bpm=70, seed=0):
    count = int(seconds * bpm / 60) + 5
    swing = 0.03 * np.sin(np.arange(count)) + np.random.default_rng(seed).normal(0, 0.01, count)
    times = 0.3 + np.concatenate(([0], np.cumsum(60 / bpm * (1 + swing))))
    return times[times < seconds - 0.5]


def sinus(count, mean_ms=800):
    """Intervals that breathe, and drift as a living heart's do."""
    n = np.arange(count)
    swing = 0.025 * np.sin(1.4 * n) + 0.03 * np.sin(n / 17)
    return mean_ms * (1 + swing + np.random.default_rng(0).normal(0, 0.008, count))


def fibrillation(count):
    return 330 + np.random.default_rng(0).gamma(5, 65, count)


def strap(intervals):
    return Chunk("rr", np.cumsum(intervals) / 1000, np.array(intervals, float))


def draw(beats, seconds, rate_hz=250, *, p=0.12, s=-0.25, t=0.3, width=1.0, noise=0.01):
    """Raised-cosine P, Q, R, S and T waves, as shares of a 1 mV R wave."""
    times = np.arange(round(seconds * rate_hz)) / rate_hz
    pace = min(np.median(np.diff(beats)), 1) ** 0.5 if len(beats) > 1 else 1
    waves = (
        (-0.18 * pace, 0.05, p),
        (-0.03 * width, 0.016 * width, -0.1),
        (0, 0.026 * width, 1),
        (0.034 * width, 0.024 * width, s),
        (0.29 * pace, 0.11 * pace, t),
    )
    ecg = np.random.default_rng(1).normal(0, noise, len(times))
    for beat in beats:
        near = slice(*np.searchsorted(times, [beat - 0.3, beat + 0.5]))
        for at, reach, height in waves:
            phase = np.clip((times[near] - beat - at) / reach, -1, 1)
            ecg[near] += height * (1 + np.cos(np.pi * phase)) / 2
    return ecg


def chunk_of(ecg, rate_hz=250):
    return Chunk("ecg", np.arange(len(ecg)) / rate_hz, ecg, rate_hz)


def follow(chunk, seconds=None, **settings):
    """The beats, and the signal at each whole second, fed as the engine feeds them."""
    tracker = BeatTracker(EcgSettings(**settings), age=None)
    push = tracker.push_ecg if chunk.channel == "ecg" else tracker.push_rr
    beats, signal = [], {}
    for second in range(1, (seconds or int(chunk.times[-1])) + 1):
        beats += push(chunk[slice(*np.searchsorted(chunk.times, [second - 1, second]))])
        signal[second] = tracker.signal(second)
    return beats, signal


def between(times, start, end):
    times = np.asarray(times)
    return times[(times > start) & (times < end)]
