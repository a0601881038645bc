"""The two networks that judge candidates, and the file that holds their weights."""

import math
from functools import cache
from pathlib import Path

import numpy as np

from drivers.errors import InputError
from monitor.ecg.learned.memory import FEATURES, Record, inner
from monitor.ecg.slopes import Singles
from monitor.ecg.vectors import at_least, load, store

MODEL_VERSION = 2
MODEL_PATH = Path(__file__).with_name("model.npz")

EARLY, LATE = 0, 1
WIDTH = 64
NARROW = 32
_LINE = 64  # bytes of cache; weights that straddle two lines are slow to load

# Weights have a row for each input.
NETWORK = np.dtype(
    [
        ("weights_0", "f4", (FEATURES, WIDTH)),
        ("weights_1", "f4", (WIDTH, NARROW)),
        ("weights_2", "f4", (NARROW, 2)),
        ("biases_0", "f4", WIDTH),
        ("biases_1", "f4", NARROW),
        ("biases_2", "f4", 2),
        ("padding", "u1", _LINE - 8),
    ]
)


def save_model(path: Path, networks: Record) -> None:
    layers = {
        name: networks[name].astype(np.float16)
        for name in networks.dtype.names
        if name != "padding"
    }
    np.savez_compressed(path, version=MODEL_VERSION, **layers)


@cache
def load_model(path: Path = MODEL_PATH) -> Record:
    """The early and the late network."""
    room = np.zeros(2 * NETWORK.itemsize + _LINE, np.uint8)
    networks = np.frombuffer(room, NETWORK, 2, -room.ctypes.data % _LINE)
    with np.load(path) as stored:
        if stored["version"] != MODEL_VERSION:
            raise InputError(
                f"{path} is a beat model of version {stored['version']}, and this wakeful reads "
                f"version {MODEL_VERSION}; install wakeful again"
            )
        for name in set(stored) - {"version"}:
            networks[name] = stored[name]
    return networks


@inner
def judge(network: Record, candidate: Record, count: int, scratch: Singles) -> None:
    """Set the candidate's two chances from its first `count` features."""
    wide = load(network.biases_0, 0, WIDTH)
    for i in range(count):
        wide = wide + candidate.features[i] * load(network.weights_0, i * WIDTH, WIDTH)
    store(scratch, 0, at_least(wide, 0.0))
    narrow = load(network.biases_1, 0, NARROW)
    for i in range(WIDTH):
        narrow = narrow + scratch[i] * load(network.weights_1, i * NARROW, NARROW)
    store(scratch, 0, at_least(narrow, 0.0))
    beat, ordinary = network.biases_2[0], network.biases_2[1]
    for i in range(NARROW):
        beat += scratch[i] * network.weights_2[i, 0]
        ordinary += scratch[i] * network.weights_2[i, 1]
    candidate.chance = 1 / (1 + math.exp(-beat))
    candidate.ordinary = 1 / (1 + math.exp(-ordinary))
