"""What a live source must offer, and the settings that every kind shares."""

import pkgutil
import time
from collections.abc import AsyncGenerator, Mapping, Sequence
from typing import Annotated, Protocol

import msgspec

from drivers.chunk import Chunk
from drivers.kinds import SOURCES

READ_EVERY_S = 0.1
GATHER_EVERY_S = 0.2  # for a serial stream, which loses nothing by waiting

Detail = float | int | str | bool | None


def until_next_read(every_s: float = READ_EVERY_S) -> float:
    """How long a polled source should sleep before it reads again.

    They all keep to one grid, so they share their wake-ups, and the daemon can place its whole
    seconds just after a read.
    """
    return every_s - time.monotonic() % every_s


class Source(Protocol):
    """One device. It connects once per `stream` call; retrying is the supervisor's job."""

    @property
    def first_data_s(self) -> float:
        """How long connecting and the first samples may take."""

    @property
    def silence_s(self) -> float:
        """How long the stream may yield nothing before it counts as dead."""

    def stream(self) -> AsyncGenerator[Sequence[Chunk], None]:
        """Connect, then yield samples stamped with `time.monotonic()`, a few times a second.

        An empty yield says "alive, with nothing to give", as from a parked car. Raises
        `SourceError` or `OSError` when the device fails, and releases it however it ends.
        """

    def lost(self) -> int:
        """Packets or frames known to be lost or malformed, over all connections."""

    def details(self) -> Mapping[str, Detail]:
        """What else `status` should show, such as `battery_v` or `lead_off`."""


class SourceSettings(
    msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, tag_field="kind"
):
    """One `[[source]]` table. Each kind is a subclass whose tag is its `kind`."""

    name: Annotated[
        str | None,
        msgspec.Meta(description="Its name in `status` and alerts; the kind if left out."),
    ] = None

    @property
    def kind(self) -> str:
        return str(self.__struct_config__.tag)

    def create(self) -> Source:
        """Build the source without touching the device. Raises `InputError` if it never can work.

        A kind that `drivers.kinds` does not list overrides this.
        """
        source: Source = pkgutil.resolve_name(SOURCES[self.kind])(self)
        return source
