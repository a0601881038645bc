"""What each kind of road asks of the driver, as a series of stretches."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from replay.simulator.scenarios import Road


class Stretch(NamedTuple):
    seconds: float
    speed_mps: float
    sideways_mps2: float = 0.0  # in a bend taken at that speed, left positive
    lane_change_s: float = 0.0  # how long it takes, if there is one
    unsteadiness: float = 1.0


def stretches(
    road: Road, cruise_mps: float, rng: np.random.Generator, came_from: Road
) -> Iterator[Stretch]:
    if road in ("motorway", "brisk") and came_from in ("town", "winding"):
        yield from _slip_road(rng)
    while True:
        side = 1.0 if rng.random() < 0.5 else -1.0
        match road:
            case "parked":
                yield Stretch(60, 0.0)
            case "town":
                yield Stretch(rng.uniform(20, 70), rng.uniform(8, 14))
                if rng.random() < 0.5:
                    yield Stretch(rng.uniform(15, 50), 0.0)  # a red light
                yield Stretch(5, 5.0)
                yield Stretch(4.5, 5.0, side * 1.8)  # a junction
            case "jam":
                yield Stretch(rng.uniform(10, 30), rng.uniform(2, 10))
                yield Stretch(rng.uniform(5, 25), 0.0)
            case "winding":
                yield Stretch(rng.uniform(2, 10), rng.uniform(19, 24))
                yield Stretch(rng.uniform(5, 12), rng.uniform(16, 21), side * rng.uniform(1, 3))
            case "motorway" | "autosteer":
                bend = side * rng.uniform(0.2, 1.1) if rng.random() < 0.4 else 0.0
                speed = cruise_mps + max(rng.normal(0, 2.5), -6.0)
                change_s = rng.uniform(4.5, 8) if rng.random() < 0.25 else 0.0
                yield Stretch(rng.uniform(12, 45), speed, bend, change_s)
                if rng.random() < 0.01:  # an interchange
                    yield from _slip_road(rng)
            case "brisk":
                bend = side * rng.uniform(0.3, 1.5) if rng.random() < 0.4 else 0.0
                speed = cruise_mps + 4 + max(rng.normal(0, 4), -9.0)
                change_s = rng.uniform(3.5, 6) if rng.random() < 0.6 else 0.0
                yield Stretch(rng.uniform(12, 30), speed, bend, change_s, unsteadiness=1.2)


def _slip_road(rng: np.random.Generator) -> Iterator[Stretch]:
    speed = rng.uniform(17, 22)
    yield Stretch(8, speed)
    yield Stretch(rng.uniform(12, 25), speed, -rng.uniform(1.5, 3))
    yield Stretch(12, speed + 6, lane_change_s=5)
