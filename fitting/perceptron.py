"""Fits a small rectifier network with logistic outputs, by Adam."""

from itertools import pairwise

import numpy as np
from numpy.random import Generator
from scipy.special import expit

from monitor.ecg.slopes import Singles

_BATCH = 512
_DECAY = 0.02


class Perceptron:
    """Each layer has a row for each input and a last row of biases, as the detector reads them."""

    def __init__(self, rng: Generator, sample: Singles, widths: tuple[int, ...]) -> None:
        self._rng = rng
        self._mean, self._spread = sample.mean(axis=0), sample.std(axis=0) + np.float32(0.05)
        self._layers = [
            rng.normal(0, (1 / inputs) ** 0.5, (inputs + 1, outputs)).astype(np.float32)
            for inputs, outputs in pairwise((sample.shape[1], *widths))
        ]
        self._momenta = [np.zeros_like(layer) for layer in self._layers]
        self._powers = [np.full_like(layer, 1e-4) for layer in self._layers]

    def layers(self) -> list[Singles]:
        """The weights for inputs as they come, not standardised."""
        first = self._layers[0].copy()
        first[:-1] /= self._spread[:, None]
        first[-1] -= self._mean @ first[:-1]
        return [first, *self._layers[1:]]

    def resume(self, layers: list[Singles]) -> None:
        """Take over weights as `layers` gives them."""
        self._layers = [layer.copy() for layer in layers]
        self._layers[0][-1] += self._mean @ layers[0][:-1]
        self._layers[0][:-1] *= self._spread[:, None]

    def train(self, inputs: Singles, targets: Singles, weights: Singles, rate: float) -> None:
        """One pass. `weights` says how much each target of each row counts."""
        order = self._rng.permutation(len(inputs))
        for start in range(0, len(order) - _BATCH, _BATCH):
            rows = order[start : start + _BATCH]
            values = [(inputs[rows] - self._mean) / self._spread]
            for layer in self._layers[:-1]:
                values.append(np.maximum(values[-1] @ layer[:-1] + layer[-1], 0))
            logits = values[-1] @ self._layers[-1][:-1] + self._layers[-1][-1]
            error = (expit(np.clip(logits, -20, 20)) - targets[rows]) * weights[rows] / _BATCH
            for depth in reversed(range(len(self._layers))):
                gradient = np.vstack((values[depth].T @ error, error.sum(axis=0)))
                if depth:
                    error = (error @ self._layers[depth][:-1].T) * (values[depth] > 0)
                self._step(depth, gradient, rate)

    def _step(self, depth: int, gradient: Singles, rate: float) -> None:
        layer, momentum, power = self._layers[depth], self._momenta[depth], self._powers[depth]
        gradient += 1e-12  # keeps a dead unit's averages from turning subnormal, which is slow
        momentum += 0.1 * (gradient - momentum)
        power += 0.005 * (gradient**2 - power)
        layer -= rate * (momentum / (np.sqrt(power) + 1e-7) + _DECAY * layer)
