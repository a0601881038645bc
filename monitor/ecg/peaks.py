"""What every detector returns."""

from typing import Protocol

from drivers.chunk import Floats

# A peak is a row of these columns. Places count samples from the first one pushed.
POSITION = 0
DECIDED = 1  # the last sample needed to report it
CHANCE = 2  # that it is a beat
ORDINARY = 3  # the chance that it is a beat of the usual origin, timed at its usual point
SHAPE = 4  # the same number for peaks that were timed on the same point of the same waveform
LIKENESS = 5  # to this heart's commonest beat: 1 for the same shape and size
PRELUDE = 6  # the same, for the quarter second before it
WIDTH = 7  # from -1 for a spike to 1 for a slow swell
COLUMNS = 8


class PeakFinder(Protocol):
    def push(self, samples: Floats) -> Floats:
        """Take the next samples, NaN where they are missing, and return the peaks now decided."""
