"""The two small networks that read intervals, and the file that holds their weights."""

import math
from functools import cache
from pathlib import Path

import numpy as np

from monitor.ecg.learned.memory import Record
from monitor.ecg.slopes import Singles
from monitor.jit import kernel

MODEL_PATH = Path(__file__).with_name("model.npz")

IRREGULAR, NORMAL = 0, 1
INPUTS, HIDDEN = 64, 32

NETWORK = np.dtype(
    [
        ("weights_0", "f4", (HIDDEN, INPUTS)),
        ("weights_1", "f4", (1, HIDDEN)),
        ("biases_0", "f4", HIDDEN),
        ("biases_1", "f4", 1),
    ]
)


@cache
def load_model(path: Path = MODEL_PATH) -> Record:
    networks = np.zeros(2, NETWORK)
    with np.load(path) as stored:
        for name in NETWORK.names or ():
            networks[name] = stored[name]
    return networks


@kernel(fastmath={"reassoc", "contract"}, _nrt=False)
def chance_of(network: Record, features: Singles) -> float:
    total = network.biases_1[0]
    for unit in range(HIDDEN):
        value = network.biases_0[unit]
        for i in range(INPUTS):
            value += network.weights_0[unit, i] * features[i]
        total += max(value, np.float32(0)) * network.weights_1[0, unit]
    return 1 / (1 + math.exp(-total))
