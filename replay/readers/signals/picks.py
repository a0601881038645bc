"""A signal as its file offers it, and as it is picked to feed a channel."""

from dataclasses import dataclass
from typing import cast

from drivers import units
from drivers.chunk import Channel, Floats
from replay.readers.signals.names import BY_FLAG, Meaning
from replay.recording import Signal


@dataclass(frozen=True, slots=True)
class Offer:
    label: str
    unit: str = ""
    rate_hz: float | None = None
    presumed: Channel | None = None  # what it is taken for if its label says nothing
    meaning: Meaning | None = None  # what its maker means by it, which goes before its label


@dataclass(frozen=True, slots=True)
class Pick:
    index: int  # of the offer
    channel: Channel
    label: str
    unit: str
    rate_hz: float | None
    rank: int
    gain: float = 1.0
    zero: float = 0.0

    @property
    def is_by_flag(self) -> bool:
        return self.rank <= BY_FLAG

    @property
    def signal(self) -> Signal:
        scale = {1.0: "", -1.0: "-"}.get(self.gain, f"{self.gain:.3g} ")
        return Signal(self.channel, self.label, scale + self.unit, self.rate_hz)

    def in_stated_unit(self, values: Floats) -> Floats:
        return (values - self.zero) * self.gain

    def converted(self, values: Floats) -> Floats:
        """The file's values in the channel's own unit."""
        factor = self.gain * cast(float, units.factor(self.channel, self.unit))
        return (values - self.zero if self.zero else values) * factor
