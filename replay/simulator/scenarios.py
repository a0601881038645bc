"""What happens on a simulated drive."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

Road = Literal["parked", "town", "motorway", "autosteer", "winding", "jam", "brisk"]

MANOEUVRE_MPS2 = 4.0
REACTION_S = 8.0  # from the peak of a manoeuvre to the peak of heart rate


class Leg(NamedTuple):
    """A stretch of one kind of road.

    Fatigue runs straight from the last leg's value to this one's, on a scale where mild begins
    at 0.25, moderate at 0.5 and severe at 0.75.
    """

    road: Road
    minutes: float
    fatigue: float = 0.0
    strap_on: bool = True


class Span(NamedTuple):
    """A leg placed in time."""

    start_s: float
    end_s: float
    start_fatigue: float
    leg: Leg

    def fatigue(self, t: float) -> float:
        share = (t - self.start_s) / (self.end_s - self.start_s)
        return self.start_fatigue + share * (self.leg.fatigue - self.start_fatigue)


@dataclass(frozen=True)
class Scenario:
    legs: tuple[Leg, ...]
    manoeuvres: bool = False  # hard braking now and then, and a surge of heart rate after it
    clear_signs: bool = True  # else fatigue shows as strongly or weakly as the seed decides

    @property
    def duration_s(self) -> float:
        return 60.0 * sum(leg.minutes for leg in self.legs)

    def spans(self) -> Iterator[Span]:
        """The legs without end: after the last, they begin again with a rested driver."""
        start_s = 0.0
        while True:
            fatigues = [0.0, *(leg.fatigue for leg in self.legs)]
            for leg, fatigue in zip(self.legs, fatigues, strict=False):
                yield Span(start_s, start_s + 60.0 * leg.minutes, fatigue, leg)
                start_s += 60.0 * leg.minutes

    def spans_until(self, end_s: float) -> list[Span]:
        return list(itertools.takewhile(lambda span: span.start_s < end_s, self.spans()))


SCENARIOS = {
    "alert": Scenario(
        (
            Leg("town", 8),
            Leg("motorway", 20),
            Leg("jam", 6),
            Leg("motorway", 6),
            Leg("brisk", 6),
            Leg("winding", 8),
            Leg("town", 6),
        ),
    ),
    "tiring": Scenario(
        (
            Leg("town", 4),
            Leg("motorway", 12),
            Leg("motorway", 34, fatigue=1.0),
            Leg("motorway", 10, fatigue=1.0),
        ),
    ),
    "manoeuvres": Scenario(
        (Leg("motorway", 60),),
        manoeuvres=True,
    ),
    "break": Scenario(
        (
            Leg("motorway", 10),
            Leg("motorway", 10, fatigue=1.0),
            Leg("motorway", 5, fatigue=1.0),
            Leg("parked", 20),
            Leg("motorway", 10),
        ),
    ),
    "strap-off": Scenario(
        (
            Leg("motorway", 10),
            Leg("motorway", 10, fatigue=1.0),
            Leg("motorway", 5, fatigue=1.0),
            Leg("motorway", 8, fatigue=1.0, strap_on=False),
            Leg("motorway", 3, fatigue=1.0),
        ),
    ),
}
