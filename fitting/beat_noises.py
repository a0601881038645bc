"""What spoils an ECG. The noise record `em` is kept for testing and is never opened here."""

from pathlib import Path

import numpy as np
import wfdb
from numpy.random import Generator
from scipy import fft, signal

from drivers.chunk import Floats
from fitting.beat_hearts import RATE_HZ, Heart, add_bumps, log_uniform

_QRS_BAND = signal.butter(1, [5, 25], "bandpass", fs=RATE_HZ)


class Noises:
    def __init__(self, rng: Generator, nstdb: Path) -> None:
        self._rng = rng
        self._muscle = wfdb.rdrecord(str(nstdb / "ma")).p_signal.T
        self._wander = wfdb.rdrecord(str(nstdb / "bw")).p_signal.T

    def spoil(self, heart: Heart) -> None:
        """Add noise and faults in place, and forget the beats that they wipe out."""
        rng, height, size = self._rng, heart.qrs_height(), len(heart.ecg)
        if rng.random() < 0.6:
            heart.ecg += height * log_uniform(rng, 0.001, 0.03) * self._mixture(size)
        if rng.random() < 0.6:
            heart.ecg += (
                height * log_uniform(rng, 0.04, 0.6) * self._mixture(size) * self._spells(size)
            )
        if rng.random() < 0.08:
            times = rng.uniform(0, size / RATE_HZ, rng.integers(1, 20))
            add_bumps(heart.ecg, times, height * rng.normal(0, 2, len(times)), 0.002)
        if rng.random() < 0.05:
            self.garble_packets(heart)
        if rng.random() < 0.15:
            self._change_gain(heart)
        if rng.random() < 0.15:
            self._lose_contact(heart, height)
        if rng.random() < 0.25:
            corners = [log_uniform(rng, 0.3, 4), log_uniform(rng, 18, 100)]
            band = signal.butter(rng.integers(1, 3), corners, "bandpass", fs=RATE_HZ)
            heart.ecg = signal.lfilter(*band, heart.ecg - heart.ecg[0])
        if rng.random() < 0.05:
            heart.ecg = np.clip(
                heart.ecg, *np.percentile(heart.ecg, rng.uniform([0, 96], [2, 100]))
            )
        if rng.random() < 0.15:
            step = height * log_uniform(rng, 0.003, 0.08)
            heart.ecg = np.round(heart.ecg / step) * step

    def _mixture(self, size: int) -> Floats:
        """One to three kinds of noise, of unit power in the QRS band."""
        kinds = [self._recorded_muscle, self._hastened_wander, self._coloured, self._jolts]
        total = np.zeros(size)
        for i, kind in enumerate(
            self._rng.choice(4, self._rng.integers(1, 4), p=[0.2, 0.2, 0.25, 0.35])
        ):
            total += _unit(kinds[kind](size)) * (log_uniform(self._rng, 0.1, 1) if i else 1)
        return _unit(total)

    def _played(self, record: Floats, size: int, speed: float) -> Floats:
        lead = record[self._rng.integers(2), :: self._rng.choice([-1, 1])]
        needed = min(int(size * speed) + 2, len(lead) - 1)
        part = lead[self._rng.integers(len(lead) - needed) :][:needed]
        if speed > 1.5:
            part = signal.lfilter(*signal.butter(2, 0.5 / speed), part - part[0])
        played: Floats = np.interp(np.arange(size) * speed, np.arange(needed), part)
        return played

    def _recorded_muscle(self, size: int) -> Floats:
        speed = 1.0 if self._rng.random() < 0.5 else log_uniform(self._rng, 0.25, 1.5)
        return self._played(self._muscle, size, speed)

    def _hastened_wander(self, size: int) -> Floats:
        """Baseline wander played fast has the jerks and swings of a moving electrode."""
        return self._played(self._wander, size, log_uniform(self._rng, 1, 10))

    def _filtered(self, source: Floats, corner_hz: float, order: float) -> Floats:
        """Low-passed by a causal filter of any order, so that a jolt has a sharp onset."""
        length = fft.next_fast_len(len(source), real=True)
        s = 1j * fft.rfftfreq(length, 1 / RATE_HZ)
        damping, slowest_hz = self._rng.uniform(0.4, 1.3), log_uniform(self._rng, 0.2, 3)
        gain = (1 + 2 * damping * s / corner_hz + (s / corner_hz) ** 2) ** (-order / 2)
        if self._rng.random() < 0.5:
            gain /= s + slowest_hz
        filtered: Floats = fft.irfft(fft.rfft(source, length) * gain, length)[: len(source)]
        return filtered

    def _swell(self, size: int, depth: float) -> Floats:
        count = int(size / RATE_HZ * log_uniform(self._rng, 0.5, 6)) + 2
        knots = np.exp(self._rng.normal(0, depth, count))
        return np.interp(np.linspace(0, count - 1, size), np.arange(count), knots)

    def _coloured(self, size: int) -> Floats:
        rng = self._rng
        source = rng.standard_normal(size) * self._swell(size, rng.choice([0, 0.4, 0.9]))
        if rng.random() < 0.2:
            return source
        return self._filtered(source, log_uniform(rng, 3, 30), rng.uniform(1, 4))

    def _jolts(self, size: int) -> Floats:
        """Bumps at random, or in step like the footfalls of a runner."""
        rng, total = self._rng, np.zeros(size)
        for _ in range(2):
            count = int(size / RATE_HZ * log_uniform(rng, 0.3, 4)) + 2
            places, heights = rng.uniform(0, size, count), rng.laplace(0, 1, count)
            if rng.random() < 0.15:
                places = (np.arange(count) + rng.normal(0, 0.04, count)) * size / count
                heights = rng.normal(1, 0.4, count)
            source = np.bincount(places.astype(int) % size, heights, size).astype(float)
            total += _unit(self._filtered(source, log_uniform(rng, 3, 18), rng.uniform(1.5, 4)))
        return total

    def _spells(self, size: int) -> Floats:
        """1 where the noise is on: throughout, from some time on, or in bursts."""
        rng = self._rng
        if rng.random() < 0.2:
            return np.ones(size)
        count = 1 if rng.random() < 0.6 else rng.integers(2, 20)
        switches = np.sort(rng.uniform(0, size if count > 1 else size / 2, count))
        on = np.searchsorted(switches, np.arange(size)) % 2
        smoothed: Floats = signal.lfilter([0.02], [1, -0.98], on)
        return smoothed

    def garble_packets(self, heart: Heart) -> None:
        """A recorder that loses a packet, and writes its neighbour twice or holds the line."""
        rng = self._rng
        length, source = int(rng.uniform(0.03, 0.08) * RATE_HZ), rng.choice([-1, 0, 1])
        for start in rng.integers(length, len(heart.ecg) - 2 * length, len(heart.beats) // 3):
            neighbour = heart.ecg[start + source * length :][: length if source else 1]
            heart.ecg[start : start + length] = neighbour
            apart = np.abs(heart.beats * RATE_HZ - start - (1 + source) * length / 2)
            heart.ordinary &= apart > length

    def _change_gain(self, heart: Heart) -> None:
        rng, size = self._rng, len(heart.ecg)
        start = rng.integers(size)
        span = int(log_uniform(rng, 1, 2000))
        gain = log_uniform(rng, 0.06, 16) * rng.choice([1, -1], p=[0.9, 0.1])
        span = 1 if gain < 0 else span
        heart.ecg -= np.median(heart.ecg)
        heart.ecg *= np.interp(np.arange(size), [start, start + span], [1, gain])

    def _lose_contact(self, heart: Heart, height: float) -> None:
        """For a while there is no heart in the signal: a flat line, a rail, or only noise."""
        rng, size = self._rng, len(heart.ecg)
        start = int(rng.integers(size // 2)) if rng.random() < 0.6 else 0
        end = min(start + int(RATE_HZ * log_uniform(rng, 1, 40)), size)
        heart.ecg[start:end] = heart.ecg[start] + height * rng.choice([0, rng.normal(0, 5)])
        if rng.random() < 0.75:
            heart.ecg[start:end] += height * log_uniform(rng, 0.002, 5) * self._mixture(end - start)
        heart.forget_beats(start / RATE_HZ, end / RATE_HZ)


def _unit(noise: Floats) -> Floats:
    noise = noise - float(noise[0])
    return noise / (float(signal.lfilter(*_QRS_BAND, noise).std()) + 1e-12)
