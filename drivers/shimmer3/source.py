"""A Shimmer3 as a live source."""

import asyncio
import time
from collections.abc import AsyncGenerator, Mapping, Sequence
from contextlib import suppress

from drivers.chunk import Chunk
from drivers.clock import DeviceClock
from drivers.errors import SourceError
from drivers.link import Link, Port
from drivers.shimmer3.commands import STOP, Commands
from drivers.shimmer3.decoding import Decoder
from drivers.shimmer3.settings import Shimmer3Settings
from drivers.source import Detail


class Shimmer3Source:
    first_data_s = 15.0  # Bluetooth can take 5 s to connect
    silence_s = 2.0

    def __init__(self, settings: Shimmer3Settings) -> None:
        self._settings = settings
        self._port = Port.parse(settings.port)
        self._clock = DeviceClock()
        self._lost = 0
        self._details: dict[str, Detail] = {}

    async def stream(self) -> AsyncGenerator[Sequence[Chunk], None]:
        self._details = {}
        async with self._port.open() as link:
            commands = Commands(link)
            firmware = await commands.identify()
            unit = await commands.configure(self._settings, firmware)
            self._details = {"firmware": str(firmware), "crc": unit.framing.crc}
            self._clock.restart()
            decoder = Decoder(unit, self._settings.lead, self._clock)
            lost_before = self._lost
            try:
                await commands.start()
                data = commands.unread
                while True:
                    chunks = decoder.push(data, time.monotonic())
                    self._lost = lost_before + decoder.lost
                    self._details |= decoder.details
                    if chunks:
                        yield chunks
                    data = await link.gather()
            finally:
                await _stop(link)

    def lost(self) -> int:
        return self._lost

    def details(self) -> Mapping[str, Detail]:
        return dict(self._details)


async def _stop(link: Link) -> None:
    """Spare the battery of a unit that does not notice the link closing."""
    with suppress(SourceError, TimeoutError):
        async with asyncio.timeout(0.2):
            await link.write(STOP)
