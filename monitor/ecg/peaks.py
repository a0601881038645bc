"""What every detector returns."""

from typing import NamedTuple, Protocol

from drivers.chunk import Floats


class Peak(NamedTuple):
    """A row of a finder's answer. Places count samples from the first one pushed."""

    position: float
    decided: float  # the last sample needed to report it
    chance: float  # that it is a beat
    ordinary: float  # the chance that it has the usual origin, and is timed at its usual point
    shape: float  # the same number for peaks timed on the same point of one waveform; 0 for none
    likeness: float  # to this heart's commonest beat: 1 for the same shape and size
    prelude: float  # the same, for the quarter second before it
    alone: float  # 0 if it might as well have been timed on a twin peak, else 1

    @property
    def is_sure(self) -> bool:
        return self.chance >= SURE

    @property
    def is_ordinary(self) -> bool:
        return self.chance >= SURE and self.ordinary >= 0.5 and self.alone > 0


SURE = 0.9
COLUMNS = len(Peak._fields)
POSITION, DECIDED, CHANCE, ORDINARY, SHAPE, LIKENESS, PRELUDE, ALONE = range(COLUMNS)


class PeakFinder(Protocol):
    def push(self, samples: Floats) -> Floats:
        """Take the next samples, NaN where they are missing, and return the peaks now decided."""
