"""Clean ECG with known beats, varied far beyond the 46 people who were recorded."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import signal

from benchmarks.beats_scoring import Annotated
from drivers.chunk import Floats

RATE_HZ = 360.0
_ODD_SYMBOLS = list("VrEFfQ?")


@dataclass
class Heart:
    ecg: Floats
    beats: Floats  # seconds
    ordinary: NDArray[np.bool_]  # not of ventricular or unknown origin

    def qrs_height(self) -> float:
        """The median swing within 60 ms of a beat."""
        places = (self.beats * RATE_HZ).astype(int)[:, None] + np.arange(-22, 23)
        return float(np.median(np.ptp(self.ecg.take(places, mode="clip"), axis=1)))

    def forget_beats(self, start_s: float, end_s: float) -> None:
        kept = (self.beats < start_s) | (self.beats >= end_s)
        self.beats, self.ordinary = self.beats[kept], self.ordinary[kept]


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def add_bumps(ecg: Floats, times: Floats, heights: Floats | float, width_s: float) -> None:
    """Add a Gaussian at each time."""
    reach = int(4 * width_s * RATE_HZ) + 2
    places = (times * RATE_HZ).astype(int)[:, None] + np.arange(-reach, reach + 1)
    bumps = np.exp(-0.5 * ((places / RATE_HZ - times[:, None]) / width_s) ** 2)
    inside = (places >= 0) & (places < len(ecg))
    values = (bumps * np.reshape(heights, (-1, 1)))[inside]
    ecg += np.bincount(places[inside], values, len(ecg))


def recorded_heart(rng: Generator, record: Annotated, seconds: float) -> Heart:
    """A stretch of a record, seen from a random direction, at another pace, with other waves."""
    while True:
        start = int(rng.integers(record.leads.shape[1] - int(seconds * RATE_HZ)))
        begin = start / RATE_HZ
        inside = (record.beats >= begin) & (record.beats < begin + seconds)
        if inside.sum() > 3 and all(b < begin or a > begin + seconds for a, b in record.flutter):
            break
    angle = rng.choice([0, np.pi / 2, rng.uniform(0, np.pi)], p=[0.5, 0.15, 0.35])
    leads = record.leads[:, start : start + int(seconds * RATE_HZ)]
    heart = Heart(
        np.cos(angle) * leads[0] + np.sin(angle) * leads[1],
        record.beats[inside] - begin,
        ~np.isin(record.symbols[inside], _ODD_SYMBOLS),
    )
    if rng.random() < 0.7:
        _change_pace(rng, heart)
    height = heart.qrs_height()
    if rng.random() < 0.25:
        _add_t_waves(rng, heart, height * rng.uniform(-0.6, 1.3))
    if rng.random() < 0.2:
        _add_p_waves(rng, heart, height * rng.uniform(-0.4, 0.9))
    if rng.random() < 0.05:
        _add_pacing(rng, heart, height)
    return heart


def _change_pace(rng: Generator, heart: Heart) -> None:
    """Stretch the complexes a little, and the time between them a lot."""
    beats = heart.beats[np.diff(heart.beats, prepend=-1) > 0.2]
    knots = np.concatenate(([-1], np.add.outer(beats, [-0.08, 0.1]).ravel(), [beats[-1] + 9]))
    qrs_scale = log_uniform(rng, 0.6, 1.45)
    rest_scale = log_uniform(rng, 0.2, 2.5) if rng.random() < 0.5 else qrs_scale
    spans = np.diff(knots)
    drift = np.exp(np.cumsum(rng.normal(0, rng.choice([0, 0.02, 0.05]), len(beats) + 1)) / 2)
    jitter = np.exp(rng.normal(0, rng.choice([0, 0, 0, 0.05, 0.3]), len(beats) + 1))
    jitter *= _sudden_changes(rng, len(beats) + 1)
    least = np.minimum(spans[::2], 0.29 - 0.18 * qrs_scale)
    spans[::2] = np.clip(spans[::2] * rest_scale * drift * jitter, least, spans[::2] + 1.2)
    spans[1::2] *= qrs_scale
    moved = np.concatenate(([0], np.cumsum(spans)))
    old_times = np.arange(len(heart.ecg)) / RATE_HZ
    moved -= np.interp(0, knots, moved)
    new_times = np.arange(0, np.interp(old_times[-1], knots, moved), 1 / RATE_HZ)
    # Squeezing the time between beats would make its waves sharper than any real ones.
    if rest_scale < 0.7:
        smooth = signal.sosfiltfilt(
            signal.butter(2, 20 * rest_scale, fs=RATE_HZ, output="sos"), heart.ecg
        )
        edges = np.add.outer(beats, [-0.095, -0.06, 0.08, 0.105]).ravel()
        in_qrs = np.interp(old_times, edges, np.tile([0, 1, 1, 0], len(beats)))
        heart.ecg = smooth + in_qrs * (heart.ecg - smooth)
    heart.ecg = np.interp(np.interp(new_times, moved, knots), old_times, heart.ecg)
    heart.beats = np.interp(heart.beats, knots, moved)


def _sudden_changes(rng: Generator, count: int) -> Floats:
    """Factors for successive intervals: premature beats, bigeminy, or a jump in rate."""
    places = np.arange(count)
    since_onset = places >= rng.integers(count)
    affected = [
        rng.random(count) < rng.uniform(0.02, 0.2),
        since_onset & (places % rng.integers(2, 4) == 0),
        since_onset,
        ~since_onset,
        places < 0,
    ][rng.choice(5, p=[0.15, 0.08, 0.12, 0.05, 0.6])]
    return np.where(affected, rng.uniform(0.3, 0.7), 1.0)


def _add_p_waves(rng: Generator, heart: Heart, height: float) -> None:
    """Tall P waves, which now and then go on for a while with no beat after them."""
    lead_s, width_s = rng.uniform(0.13, 0.28), rng.uniform(0.012, 0.028)
    times = heart.beats[heart.ordinary] - lead_s
    if rng.random() < 0.4:
        first = int(rng.integers(2, len(heart.beats) - 1))
        last = min(first + int(rng.integers(1, 6)), len(heart.beats) - 1)
        start, end = np.maximum((heart.beats[[first, last]] - 0.1) * RATE_HZ, 0).astype(int)
        heart.ecg[start:end] = np.linspace(heart.ecg[start], heart.ecg[end], end - start)
        heart.forget_beats(heart.beats[first], heart.beats[last])
    add_bumps(heart.ecg, times, height, width_s)
    add_bumps(heart.ecg, times + 2 * width_s, height * rng.uniform(-0.6, 0.1), width_s)


def _add_t_waves(rng: Generator, heart: Heart, height: float) -> None:
    pace = np.sqrt(np.median(np.diff(heart.beats)))
    top = heart.beats + rng.uniform(0.22, 0.36) * pace
    width_s = rng.uniform(0.028, 0.06) * pace**0.5
    add_bumps(heart.ecg, top, 0.7 * height, width_s)
    add_bumps(heart.ecg, top - width_s * rng.uniform(0, 1.5), 0.4 * height, 1.4 * width_s)


def _add_pacing(rng: Generator, heart: Heart, height: float) -> None:
    """Spikes before the atrium's contraction, the ventricle's, or both."""
    for lead_s in (rng.uniform(0.16, 0.26), rng.uniform(0.03, 0.08)):
        if rng.random() < 0.6:
            size = height * log_uniform(rng, 0.3, 3) * rng.choice([-1, 1])
            add_bumps(heart.ecg, heart.beats[heart.ordinary] - lead_s, size, 0.0015)


def drawn_heart(rng: Generator, seconds: float) -> Heart:
    """A sum of Gaussians, with ectopic beats, fibrillation or blocked P waves now and then."""
    period = log_uniform(rng, 0.28, 2.1)
    count = int(seconds / period) + 6
    breath = rng.uniform(0, 0.12) * np.sin(np.arange(count) * period * rng.uniform(0.6, 2.2))
    fibrillating = rng.random() < 0.15
    intervals = period * np.exp(
        breath * min(period, 1) + rng.normal(0, 0.22 if fibrillating else 0.015, count)
    )
    intervals *= _sudden_changes(rng, count) ** min(period, 1)
    ordinary = rng.random(count) >= rng.choice([0, 0, 0.05, 0.3])
    if rng.random() < 0.2:  # runs of ventricular tachycardia
        in_run = np.arange(count) % rng.integers(15, 50) >= rng.integers(10, 40)
        intervals[in_run], ordinary[in_run] = rng.uniform(0.28, 0.5), False
    times = np.cumsum(np.maximum(intervals, 0.27)) - period * rng.random()
    early = np.minimum(rng.uniform(0.1, 0.45) * intervals, np.maximum(intervals - 0.3, 0))
    times -= early * ~ordinary
    conducted = rng.random(count) >= rng.choice([0, 0.25], p=[0.85, 0.15])
    conducted[:3] = True
    ecg = np.zeros(int((times[-1] + 0.3) * RATE_HZ))
    if not fibrillating:
        lead_s = rng.uniform(0.12, 0.22) * min(period, 1) ** 0.4
        add_bumps(ecg, times[ordinary] - lead_s, rng.uniform(-0.1, 0.25), rng.uniform(0.016, 0.03))
    else:
        phase = np.cumsum(rng.uniform(4, 8) + rng.normal(0, 10, len(ecg))) / RATE_HZ
        ecg += rng.uniform(0, 0.1) * signal.sawtooth(2 * np.pi * phase, rng.uniform(0.5, 0.8))
    heart = Heart(ecg, times[conducted], ordinary[conducted])
    for chosen, width_s in (
        (heart.ordinary, log_uniform(rng, 0.004, 0.03)),
        (~heart.ordinary, rng.uniform(0.016, 0.045)),
    ):
        beats = heart.beats[chosen]
        size = 1.0 if chosen is heart.ordinary else log_uniform(rng, 0.5, 3) * rng.choice([-1, 1])
        sizes = size * (1 + rng.uniform(0, 0.25) * np.sin(1.5 * beats))
        add_bumps(ecg, beats, sizes, width_s)
        for side, depth in ((-1, rng.uniform(0, 0.3)), (1, rng.uniform(0, 1.1))):
            apart = min(rng.uniform(1.8, 3.2) * width_s, 0.06)
            add_bumps(ecg, beats + side * apart, -depth * sizes, width_s * rng.uniform(0.8, 1.4))
        pace = min(period, 1.3) if chosen is heart.ordinary else min(intervals.min() + 0.1, period)
        t_wave = beats + rng.uniform(0.22, 0.34) * pace**0.5
        t_width_s = rng.uniform(0.032, 0.07) * min(period, 1) ** 0.3
        add_bumps(ecg, t_wave, sizes * rng.normal(0.2, 0.45), t_width_s)
    return heart


def wide_heart(rng: Generator, seconds: float) -> Heart:
    """Broad, blunt complexes with hardly a rest between them: a bundle block or a tachycardia."""
    period = log_uniform(rng, 0.3, 0.8)
    spread = rng.choice([0.005, 0.02, 0.15], p=[0.5, 0.35, 0.15])
    beats = np.cumsum(period * np.exp(rng.normal(0, spread, int(seconds / period) + 4)))
    beats -= period * rng.random()
    ecg = np.zeros(int((beats[-1] + 0.3) * RATE_HZ))
    sizes = 1 + rng.uniform(0, 0.15) * np.sin(1.5 * beats) + rng.normal(0, 0.03, len(beats))
    span_s = min(rng.uniform(0.03, 0.11), period / 4)  # from the first hump to the last
    for place, height in ((0, 1), (0.5, rng.uniform(0, 0.7)), (1, rng.uniform(-0.6, 0.9))):
        add_bumps(ecg, beats + place * span_s, height * sizes, rng.uniform(0.014, 0.032))
    t_wave = beats + span_s + rng.uniform(0.14, 0.28) * period**0.5
    add_bumps(ecg, t_wave, sizes * rng.uniform(-0.7, 0.15), rng.uniform(0.035, 0.07))
    if period > 0.42:
        add_bumps(
            ecg, beats - rng.uniform(0.13, 0.22), rng.uniform(0, 0.3), rng.uniform(0.016, 0.035)
        )
    return Heart(ecg, beats, np.full(len(beats), period > 0.4))
