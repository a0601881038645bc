"""Fit the beat detector's two networks, and the models that cross-validate them.

The detector's features depend on its own earlier decisions. So each round runs the current
detector over some episodes, labels what its networks were shown, and trains on that.
"""

import numpy as np
from numpy.random import Generator

from benchmarks.beats_scoring import FOLD_MODELS, Annotated, nearest, read_annotated
from benchmarks.support import data_set, parser
from drivers.chunk import Floats
from fitting.beat_hearts import RATE_HZ, Heart, drawn_heart, log_uniform, recorded_heart, wide_heart
from fitting.beat_noises import Noises
from fitting.perceptron import Perceptron
from monitor.ecg.learned.finder import TRACE, LearnedFinder
from monitor.ecg.learned.memory import EARLY_FEATURES, FEATURES, Record
from monitor.ecg.learned.network import (
    EARLY,
    LATE,
    MODEL_PATH,
    NARROW,
    NETWORK,
    WIDTH,
    load_model,
    save_model,
)
from monitor.ecg.slopes import Singles

_IN_NSTDB = ("118", "119")
_EPISODES_PER_RECORD = 260
_DRAWN_EPISODES = 2400
_EPISODES_PER_ROUND = 3000
_INPUTS = {EARLY: EARLY_FEATURES, LATE: FEATURES}


def episode(rng: Generator, record: Annotated | None, noises: Noises) -> Heart:
    """A spoilt stretch of the record, or of a drawn heart. Each begins with a cold start."""
    while True:
        seconds = log_uniform(rng, 10, 170)
        if record:
            heart = recorded_heart(rng, record, seconds)
        else:
            heart = (wide_heart if rng.random() < 0.25 else drawn_heart)(rng, seconds)
        noises.spoil(heart)
        if len(heart.beats) > 1:
            heart.ecg = heart.ecg.astype(np.float32)  # halves the pool
            return heart


def label(times: Floats, heart: Heart) -> tuple[Singles, Singles]:
    """The targets (beat, ordinary) of candidates at these times, and the weight of each."""
    beat = nearest(times, heart.beats)
    offset = times - heart.beats[beat]
    ordered = np.sort(times)
    closest = np.abs(ordered[nearest(heart.beats, ordered)] - heart.beats)[beat]
    is_beat = np.abs(offset) <= np.clip(closest + 1e-6, 0.05, 0.12)
    usual = is_beat & heart.ordinary[beat]
    usual &= np.abs(offset - (np.median(offset[usual]) if usual.any() else 0)) < 0.02
    counts = (times > 0) & (times < len(heart.ecg) / RATE_HZ)
    targets = np.column_stack((is_beat, usual)).astype(np.float32)
    return targets, (counts[:, None] * np.array([1, 0.3])).astype(np.float32)


def experience(hearts: list[Heart], networks: Record) -> dict[int, list[Singles]]:
    """For each network: its inputs, their targets and their weights."""
    parts: dict[int, list[tuple[Singles, ...]]] = {EARLY: [], LATE: []}
    for heart in hearts:
        trace = np.zeros(len(heart.ecg) // 15, TRACE)
        finder = LearnedFinder(RATE_HZ, networks, trace)
        finder.push(heart.ecg.astype(np.float64))
        trace = trace[: np.count_nonzero(trace["time"])]
        if len(trace) < 2:
            continue
        times = (trace["time"] * finder.slopes.step - finder.slopes.lag) / RATE_HZ
        targets, weights = label(times, heart)
        for which, count in _INPUTS.items():
            rows = trace["network"] == which
            inputs = trace["features"][rows, :count].clip(-4, 4)  # a flat line gives wild ratios
            parts[which].append((inputs, targets[rows], weights[rows]))
    return {which: [np.concatenate(c) for c in zip(*parts[which], strict=True)] for which in parts}


def first_guess() -> Record:
    """Networks that believe in any peak which stands well above the noise."""
    networks = np.zeros(2, NETWORK)
    networks["weights_0"][:, 44, 0] = networks["biases_0"][:, 0] = 1
    networks["weights_1"][:, 0, 0] = 1
    networks["weights_2"][:, 0, :], networks["biases_2"] = 12, -11
    return networks


def _layers_of(network: Record, inputs: int) -> list[Singles]:
    return [
        np.vstack((network[f"weights_{depth}"][:inputs], network[f"biases_{depth}"]))
        for depth in range(3)
    ]


def fit(hearts: list[Heart], rounds: int, start: Record | None) -> Record:
    """Fit from nothing, or go on gently from the networks `start`."""
    rng = np.random.default_rng(1)
    networks, top_rate = (first_guess(), 3e-3) if start is None else (start.copy(), 4e-4)
    learners: dict[int, Perceptron] = {}
    for done in range(rounds):
        chosen = [hearts[i] for i in rng.permutation(len(hearts))[:_EPISODES_PER_ROUND]]
        rate = top_rate * min(1, 1.4 * (1 - done / rounds)) ** 1.5
        for which, (inputs, targets, weights) in experience(chosen, networks).items():
            if which not in learners:
                learners[which] = Perceptron(rng, inputs, (WIDTH, NARROW, 2))
                if start is not None:
                    learners[which].resume(_layers_of(start[which], _INPUTS[which]))
            for _ in range(2):
                learners[which].train(inputs, targets, weights, rate)
            for depth, layer in enumerate(learners[which].layers()):
                networks[f"weights_{depth}"][which, : len(layer) - 1] = layer[:-1]
                networks[f"biases_{depth}"][which] = layer[-1]
        print(f"round {done + 1} of {rounds}", flush=True)
    return networks


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--rounds", type=int, default=24)
    options.add_argument("--resume", action="store_true", help="go on from the present weights")
    arguments = options.parse_args()
    rng = np.random.default_rng(int(arguments.resume))
    noises = Noises(rng, data_set(arguments.data, "nstdb"))
    drawn = [episode(rng, None, noises) for _ in range(_DRAWN_EPISODES)]
    folds: list[list[Heart]] = [[], []]
    for record in read_annotated(data_set(arguments.data, "mitdb")):
        if record.name not in _IN_NSTDB:
            folds[record.fold] += [
                episode(rng, record, noises) for _ in range(_EPISODES_PER_RECORD)
            ]
    for path, hearts in (
        (MODEL_PATH, folds[0] + folds[1] + drawn),
        (FOLD_MODELS[0], folds[1] + drawn[::2]),
        (FOLD_MODELS[1], folds[0] + drawn[1::2]),
    ):
        save_model(
            path, fit(hearts, arguments.rounds, load_model(path) if arguments.resume else None)
        )
        print(f"wrote {path}", flush=True)


if __name__ == "__main__":
    main()
