"""What every reader returns, and the options that every reader takes."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

from drivers.chunk import Batch, Channel


@dataclass(frozen=True, slots=True)
class ReadOptions:
    """The command-line flags that settle what a file leaves open."""

    channel: str | None = None  # --channel NAME|INDEX
    rate_hz: float | None = None  # --rate HZ
    vehicle_profile: str | None = None  # --vehicle-profile NAME|FILE
    columns: Sequence[str] = ()  # each --column NAME=CHANNEL:UNIT


@dataclass(frozen=True, slots=True)
class Signal:
    """One signal of a file, and the channel that it feeds."""

    channel: Channel
    name: str  # as the file spells it
    unit: str  # as the file has it, before conversion
    rate_hz: float | None = None


@dataclass(frozen=True, slots=True)
class Recording:
    """An opened file, whose samples are read only when asked for.

    Each call of `batches` starts again from the beginning and streams in bounded memory, with
    times in seconds from the start of the recording. The last `until` is its length.
    """

    name: str
    format: str
    signals: Sequence[Signal]
    batches: Callable[[], Iterator[Batch]]
    started: datetime | None = None  # when t = 0 was, if the file carries a date
    ignored: Sequence[str] = ()  # signals left out, each with the reason
    notes: Sequence[str] = ()  # assumptions and limits that the user should hear of
    local_start: datetime | None = None  # the driver's wall clock at t = 0, if the file states it
