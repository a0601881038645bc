"""What is measured in one sensor's window, in the sensor's own units."""

import math

import numpy as np

from drivers.chunk import Floats
from monitor.events.stress import StressSensor
from monitor.fusion.stress.window import RATE_HZ, WINDOW_S
from monitor.jit import kernel

Measures = dict[str, float]

BREATH_BANDS = ("band0", "band1", "band2", "band3")  # 0.1 Hz each, from 0 Hz
_WELCH = 256  # 64 s; the paper's 2,048 points last 66 s
_WELCH_HANN = np.hanning(_WELCH)
_WELCH_EDGES = np.searchsorted(np.fft.rfftfreq(_WELCH, 1 / RATE_HZ), [1e-9, 0.1, 0.2, 0.3, 0.4])
_BREATH_MEAN = 5 * RATE_HZ + 1  # the steps of the moving mean that a breath departs from
_BREATH_BLOCK = 10 * RATE_HZ

# An orienting response is a rise in skin conductance, with these minima as shares of its level.
_RESPONSE_SLOPE_PER_S = 0.004
_RESPONSE_RISE = 0.005
_RESPONSE_S = 0.75


_BREATHING = ("rate", "flow", "irregularity", "wander")
_MUSCLE = ("spread", "flicker")
_SKIN = ("min", "max", "responses", "magnitude", "duration", "area")


def measure(sensor: StressSensor, signal: Floats) -> Measures:
    mean, sd = _mean_and_sd(signal)
    measures = {"mean": mean, "sd": sd}
    if sensor == "resp":
        centred = signal - mean
        measures.update(zip(BREATH_BANDS, _breath_bands(centred), strict=False))
        measures.update(zip(_BREATHING, _breathing(centred), strict=True))
    elif sensor == "emg":
        measures.update(zip(_MUSCLE, _muscle(signal, mean), strict=True))
    elif sensor != "heart":
        measures.update(zip(_SKIN, _skin(signal), strict=True))
    return measures


def _breath_bands(centred: Floats) -> list[float]:
    spectra = np.fft.rfft(_welch_pieces(centred))
    bands = np.add.reduceat((spectra.real**2 + spectra.imag**2).sum(axis=0), _WELCH_EDGES).tolist()
    return [band / sum(bands) for band in bands]


@kernel
def _welch_pieces(centred: Floats) -> Floats:
    hop = _WELCH // 2
    pieces = np.empty(((len(centred) - _WELCH) // hop + 1, _WELCH))
    for row in range(len(pieces)):
        piece = centred[len(centred) - _WELCH - row * hop :][:_WELCH]
        mean = _mean(piece)
        for i in range(_WELCH):
            pieces[row, i] = (piece[i] - mean) * _WELCH_HANN[i]
    return pieces


@kernel
def _breathing(centred: Floats) -> tuple[float, ...]:
    squares = np.empty(len(centred) - _BREATH_MEAN + 1)
    inhalations, was_in = 0, True
    for i in range(len(squares)):
        breath = centred[i + _BREATH_MEAN // 2] - _mean(centred[i : i + _BREATH_MEAN])
        inhalations += breath > 0 and not was_in
        squares[i], was_in = breath * breath, breath > 0
    depths = _block_means(squares, _BREATH_BLOCK)
    for i in range(len(depths)):
        depths[i] = math.sqrt(depths[i])
    return (
        inhalations * 60 * RATE_HZ / len(squares),
        _mean_step(centred),
        _mean_step(_logs(depths, _mean(depths) / 100)),
        _mean_step(_block_means(centred, _BREATH_BLOCK)) / _mean(depths),
    )


@kernel
def _muscle(signal: Floats, mean: float) -> tuple[float, ...]:
    seconds = _logs(_block_means(signal, RATE_HZ), mean / 100)
    return _mean_and_sd(seconds)[1], _mean_step(seconds)


@kernel
def _skin(signal: Floats) -> tuple[float, ...]:
    low = high = signal[0]
    count = magnitude = duration = area = steepest = 0.0
    onset = 0
    for i in range(len(signal)):
        low, high = min(low, signal[i]), max(high, signal[i])
        slope = signal[i + 1] / signal[i] - 1 if i + 1 < len(signal) else 0.0
        if slope > 0:
            steepest = max(steepest, slope)
            continue
        rise, seconds = signal[i] - signal[onset], (i - onset) / RATE_HZ
        if (
            steepest * RATE_HZ > _RESPONSE_SLOPE_PER_S
            and rise > _RESPONSE_RISE * signal[onset]
            and seconds >= _RESPONSE_S
        ):
            count, magnitude = count + 1, magnitude + rise
            duration, area = duration + seconds, area + rise * seconds / 2
        onset, steepest = i + 1, 0.0
    scale = WINDOW_S * RATE_HZ / len(signal)
    return low, high, count * scale, magnitude * scale, duration * scale, area * scale


@kernel
def _block_means(signal: Floats, size: int) -> Floats:
    """The last block ends with the signal."""
    means = np.empty(len(signal) // size)
    for block in range(len(means)):
        means[block] = _mean(signal[len(signal) % size + block * size :][:size])
    return means


@kernel
def _logs(values: Floats, floor: float) -> Floats:
    logs = np.empty(len(values))
    for i in range(len(values)):
        logs[i] = math.log(values[i] + floor)
    return logs


@kernel
def _mean(values: Floats) -> float:
    total = 0.0
    for value in values:
        total += value
    return total / len(values)


@kernel
def _mean_and_sd(values: Floats) -> tuple[float, float]:
    mean, squares = _mean(values), 0.0
    for value in values:
        squares += (value - mean) ** 2
    return mean, math.sqrt(squares / len(values))


@kernel
def _mean_step(values: Floats) -> float:
    total = 0.0
    for i in range(1, len(values)):
        total += abs(values[i] - values[i - 1])
    return total / (len(values) - 1)
