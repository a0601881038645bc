"""What is usual for this driver when rested.

Each drive learns its own baseline from its first minutes, and then holds it still. What was known
before bounds it, so a driver who sets out tired cannot teach it that tired is usual. Only a drive
that began rested moves the stored baseline.
"""

import math
from statistics import median

from msgspec import Struct
from msgspec.structs import replace

from monitor.events.driving import Context
from monitor.fusion.fatigue.indicators import MEASURES, PERSONAL, USUAL, Usual, Values

# With the 90 s before its first value, the first look is one whole window of driving.
_DRIVING_SAMPLES = (90, 900)
_DRIVE_SHARE = 0.25  # of the way from the stored baseline to a drive's own
_VOUCHED_SHARE = 0.5
_ABSURD = 4.0  # times beyond what rested drivers show
# Models of version 1 were fitted against a baseline that was moved this many drifts towards tired
# off the open road, and again until it had settled. Without that they would cry wolf.
VERSION_1_MARGIN = 0.7
# Each measure with its indicator. Of an indicator's measures the best comes last, and so prevails.
_SOURCES = [(name, indicator) for indicator, names in PERSONAL.items() for name in reversed(names)]


class FatigueBaseline(Struct, frozen=True, kw_only=True):
    """The usual value of each measure on the open road, by the measure's name."""

    usual: dict[str, float]
    kss_offset: float = 0.0  # how much sleepier than the model this driver says they are


class Figure(Struct, frozen=True):
    """What one drive has measured of one measure, in town or on the open road."""

    value: float
    rested: bool  # nothing suggested otherwise while it was measured
    settled: bool
    first: bool  # of the two kinds of road, and so the bound on the other


class CalibrationMemory(Struct, frozen=True, kw_only=True):
    stored: dict[str, float]  # as the drive began, so that a restart does not count it twice
    open_road: dict[str, Figure] = {}
    town: dict[str, Figure] = {}
    vouched: bool | None = None


class Calibration:
    """Turns measures into departures from the baseline, learning it on the way."""

    def __init__(self, heart_samples: int, memory: CalibrationMemory, margin: float = 0.0) -> None:
        self._heart_samples = heart_samples
        self._margin = margin
        self._stored = memory.stored
        self._figures = {False: dict(memory.open_road), True: dict(memory.town)}
        self._vouched = memory.vouched
        self._samples: dict[tuple[str, bool], list[float]] = {}
        self._spoilt: set[tuple[str, bool]] = set()
        self._usual: dict[bool, Values] = {}
        self._work_out()

    def departures(self, measures: Values, context: Context | None, rested: bool) -> Values:
        """Take one second on the move."""
        departures: Values = {}
        town = context == "urban"
        for name, indicator in _SOURCES:
            if (value := measures.get(name)) is None:
                continue
            figure = self._figures[town].get(name)
            if figure is None or not figure.settled:
                self._learn(name, town, value, rested)
            if (usual := self._usual[town][name]) is not None:
                if self._margin and figure is not None:
                    doubts = (context != "cruising") + (not figure.settled)
                    usual = _drifted(USUAL[name], usual, self._margin * doubts)
                departure = value / usual - 1 if USUAL[name].relative else value - usual
                departures[indicator] = round(departure, 4)
        return departures

    def knows(self, indicator: str) -> bool:
        """Whether this driver has been measured, on this drive or an earlier one."""
        known = {*self._stored, *self._figures[False], *self._figures[True]}
        return not known.isdisjoint(PERSONAL.get(indicator, ()))

    def vouch(self, rested: bool) -> None:
        """The driver's own word on how they set out, which counts for more than our bounds."""
        self._vouched = rested
        self._work_out()

    def to_store(self) -> dict[str, float]:
        usual = dict(self._stored)
        for name, figure in (self._figures[True] | self._figures[False]).items():
            if name not in USUAL or (name in usual and name not in self._figures[False]):
                continue
            value, before = self._bounded(name, figure.value, None), usual.get(name)
            if self._vouched:
                value, share = _plausible(USUAL[name], figure.value), _VOUCHED_SHARE
            elif self._vouched is None and figure.rested and not self._tired(name, figure.value):
                share = _DRIVE_SHARE
            else:
                continue
            usual[name] = round(value if before is None else before + share * (value - before), 5)
        return usual

    def memory(self) -> CalibrationMemory:
        open_road, town = dict(self._figures[False]), dict(self._figures[True])
        return CalibrationMemory(
            stored=self._stored, open_road=open_road, town=town, vouched=self._vouched
        )

    def _learn(self, name: str, town: bool, value: float, rested: bool) -> None:
        """A first look gives a figure soon, and a second may move it a little."""
        key, heart = (name, town), MEASURES[name].side == "physio"
        earlier = self._figures[town].get(name)
        samples = self._samples.setdefault(key, [])
        samples.append(value)
        if not rested:
            self._spoilt.add(key)
        if len(samples) < (self._heart_samples if heart else _DRIVING_SAMPLES[bool(earlier)]):
            return
        value, rested = median(self._samples.pop(key)), key not in self._spoilt
        if earlier is None:
            figure = Figure(value, rested, settled=False, first=name not in self._figures[not town])
        elif earlier.rested and not rested:
            figure = replace(earlier, settled=True)
        else:
            calm, stirred = (_drifted(USUAL[name], earlier.value, sign) for sign in (1, -1))
            # A heart that has sped up since says only that the traffic has thickened.
            value = _between(value, calm, earlier.value if heart else stirred)
            figure = replace(earlier, value=value, settled=True)
        self._figures[town][name] = figure
        self._work_out()

    def _work_out(self) -> None:
        for town in (False, True):
            self._usual[town] = {name: self._usual_of(name, town) for name in USUAL}

    def _usual_of(self, name: str, town: bool) -> float | None:
        own, other = (self._figures[where].get(name) for where in (town, not town))
        if own and self._vouched:
            return _plausible(USUAL[name], own.value)
        anchor = self._bounded(name, other.value, None) if other and other.first else None
        if own is not None:
            return self._bounded(name, own.value, anchor)
        if name in self._stored or other or MEASURES[name].side == "behaviour":
            # Until it is measured, the driver has the benefit of the doubt.
            return self._bounded(name, math.copysign(math.inf, USUAL[name].drift), anchor)
        return None

    def _bounded(self, name: str, value: float, anchor: float | None) -> float:
        """Near the stored baseline, else near `anchor`, else among rested drivers."""
        usual = USUAL[name]
        if (known := self._stored.get(name, anchor)) is None:
            return _between(value, usual.least, usual.most)
        known = _plausible(usual, known)
        # Unusually good minutes must not make the rest of the drive look bad.
        best = _between(
            _drifted(usual, known, -1), known, usual.least if usual.drift > 0 else usual.most
        )
        return _between(value, _drifted(usual, known), best)

    def _tired(self, name: str, value: float) -> bool:
        """Whether the drive began further towards tired than a rested one would."""
        return (value - self._bounded(name, value, None)) * USUAL[name].drift > 0


def _drifted(usual: Usual, value: float, drifts: float = 1) -> float:
    if usual.relative:
        return value * math.pow(1 + usual.drift, drifts)
    return value + drifts * usual.drift


def _plausible(usual: Usual, value: float) -> float:
    return _between(value, usual.least / _ABSURD, usual.most * _ABSURD)


def _between(value: float, one_end: float, other_end: float) -> float:
    return sorted((value, one_end, other_end))[1]
