"""One simulated drive: its signals as a recording, and the truth behind them."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from drivers.chunk import Batch, Chunk, Floats
from drivers.errors import InputError
from replay.recording import Recording, Signal
from replay.simulator.car import UNITS, vehicle_rows
from replay.simulator.gyroscope import Gyroscope
from replay.simulator.heart import ECG_HZ, beat_times, ecg_mv
from replay.simulator.noise import arrivals
from replay.simulator.person import Person
from replay.simulator.scenarios import SCENARIOS, Scenario, Span
from replay.simulator.wheel import VEHICLE_HZ

Heart = Literal["ecg", "rr"]

_BATCH_S = 60
# One stream of random numbers each, so that changing one part leaves the others as they were.
_PERSON, _MANOEUVRES, _BEATS, _ECG, _CAR, _GYROSCOPE = range(6)


@dataclass(frozen=True)
class Drive:
    """Nothing is computed until it is asked for, and each answer is the same every time."""

    name: str
    scenario: Scenario
    seed: int
    duration_s: float
    heart: Heart | None
    vehicle: bool

    @property
    def person(self) -> Person:
        return Person.draw(self._rng(_PERSON), self.scenario.clear_signs)

    def route(self) -> list[Span]:
        return self.scenario.spans_until(self.duration_s)

    def fatigue(self, times: Floats) -> Floats:
        """The true fatigue, from 0 to 1, at these times."""
        route = self.route()
        spans = np.searchsorted([span.start_s for span in route], times, side="right") - 1
        return np.array([route[i].fatigue(t) for i, t in zip(spans, times, strict=True)])

    def beat_times(self) -> Floats:
        """Every R peak, also while the strap is off."""
        return self._until_the_end(self._beats())

    def manoeuvre_times(self) -> Floats:
        """The peak of each planted manoeuvre."""
        return self._until_the_end(self._manoeuvres())

    def recording(self) -> Recording:
        """The signals, made a minute at a time as they are read."""
        signals = []
        if self.heart == "ecg":
            signals.append(Signal("ecg", "ecg_mv", "mV", ECG_HZ))
        if self.heart == "rr":
            signals.append(Signal("rr", "rr_ms", "ms"))
        if self.vehicle:
            signals += [
                Signal(channel, f"{channel}_{unit}".rstrip("_"), unit, VEHICLE_HZ)
                for channel, unit in UNITS.items()
            ]
        return Recording(
            name=f"simulated {self.name} drive, seed {self.seed}",
            format="simulation",
            signals=signals,
            batches=self._batches,
        )

    def _batches(self) -> Iterator[Batch]:
        parts = [self._heart_chunks()] if self.heart else []
        parts += [self._vehicle_chunks()] if self.vehicle else []
        for _, end in self._minutes():
            yield Batch([chunk for part in parts for chunk in next(part) if len(chunk)], end)

    def _minutes(self) -> Iterator[tuple[float, float]]:
        for start in range(0, math.ceil(self.duration_s), _BATCH_S):
            yield start, min(start + _BATCH_S, self.duration_s)

    def _heart_chunks(self) -> Iterator[list[Chunk]]:
        person, rng, coming = self.person, self._rng(_ECG), self._beats()
        bare = [span for span in self.route() if not span.leg.strap_on]
        beats = [-10.0]  # a stand-in too early to be seen
        for start, end in self._minutes():
            while beats[-1] < end:
                beats.append(next(coming))
            peaks = np.array(beats)
            beats = beats[-2:]
            if self.heart == "ecg":
                times = _sample_times(start, end, ECG_HZ)
                values = ecg_mv(times, peaks, person, rng)
                values[_within(times, bare)] = 0.0
                yield [Chunk("ecg", times, values.round(3), ECG_HZ)]
            else:
                times, rr_ms = peaks[1:-1], 1000 * np.diff(peaks)[:-1]
                seen = (peaks[:-2] >= 0) & ~_within(times, bare)
                yield [Chunk("rr", times[seen], rr_ms[seen].round(1))]

    def _vehicle_chunks(self) -> Iterator[list[Chunk]]:
        rows = vehicle_rows(self.scenario, self.person, self._manoeuvres(), self._rng(_CAR))
        gyroscope = Gyroscope(self._rng(_GYROSCOPE))
        for start, end in self._minutes():
            times = _sample_times(start, end, VEHICLE_HZ)
            car = np.array(list(itertools.islice(rows, len(times)))).T
            columns = np.vstack((car, *gyroscope.read(speed=car[0], sideways=car[2]))).round(4)
            yield [
                Chunk(channel, times, values, VEHICLE_HZ)
                for channel, values in zip(UNITS, columns, strict=True)
            ]

    def _beats(self) -> Iterator[float]:
        beats = beat_times(self.scenario, self.person, self._manoeuvres(), self._rng(_BEATS))
        return (round(t, 4) for t in beats)

    def _manoeuvres(self) -> Iterator[float]:
        return arrivals(self._rng(_MANOEUVRES), 50, 170) if self.scenario.manoeuvres else iter(())

    def _until_the_end(self, times: Iterator[float]) -> Floats:
        return np.fromiter(itertools.takewhile(lambda t: t < self.duration_s, times), np.float64)

    def _rng(self, stream: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, stream])


def simulate(
    scenario: str | Scenario,
    seed: int,
    *,
    duration_s: float | None = None,
    heart: Heart | None = "ecg",
    vehicle: bool = True,
) -> Drive:
    """A drive by the driver that `seed` draws.

    `duration_s` cuts the scenario short, or repeats it. `heart="rr"` gives intervals in place of
    an ECG, which is cheaper; `heart=None` or `vehicle=False` leaves a side out.
    """
    name = scenario if isinstance(scenario, str) else "custom"
    if isinstance(scenario, str):
        if scenario not in SCENARIOS:
            raise InputError(f"{scenario!r} is no scenario; choose from {', '.join(SCENARIOS)}.")
        scenario = SCENARIOS[scenario]
    if not scenario.legs or any(not leg.minutes > 0 for leg in scenario.legs):
        raise InputError("A scenario needs at least one leg, and each must last some time.")
    if seed < 0:
        raise InputError(f"The seed is {seed}; give a whole number of 0 or more.")
    if duration_s is not None and not 1 <= duration_s < math.inf:
        raise InputError(f"The duration is {duration_s:g} s; give 1 s or more.")
    return Drive(name, scenario, seed, duration_s or scenario.duration_s, heart, vehicle)


def _sample_times(start: float, end: float, rate_hz: int) -> Floats:
    return np.arange(round(start * rate_hz), math.ceil(end * rate_hz)) / rate_hz


def _within(times: Floats, spans: list[Span]) -> NDArray[np.bool_]:
    inside = np.zeros(len(times), np.bool_)
    for span in spans:
        inside |= (times >= span.start_s) & (times < span.end_s)
    return inside
