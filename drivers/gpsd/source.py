"""A satellite receiver as a live source, through gpsd."""

import time
from collections.abc import AsyncGenerator, Mapping, Sequence
from contextlib import AsyncExitStack

from drivers.chunk import Chunk
from drivers.errors import SourceError
from drivers.gpsd.reports import WATCH, ReportDecoder
from drivers.gpsd.settings import GpsdSettings
from drivers.link import Port
from drivers.source import Detail


class GpsdSource:
    first_data_s = 15.0  # gpsd may have to find the receiver's baud rate
    silence_s = 2.5  # a receiver reports each second, with or without a fix

    def __init__(self, settings: GpsdSettings) -> None:
        host = f"[{settings.host}]" if ":" in settings.host else settings.host
        self._port = Port.parse(f"tcp://{host}:{settings.port}")
        self._decoder = ReportDecoder()
        self._lost_before = 0

    async def stream(self) -> AsyncGenerator[Sequence[Chunk], None]:
        self._lost_before, self._decoder = self.lost(), ReportDecoder()
        async with AsyncExitStack() as stack:
            try:
                link = await stack.enter_async_context(self._port.open())
            except SourceError as error:
                raise SourceError(
                    f"gpsd does not answer at {self._port.text}; install it with "
                    "`sudo apt install gpsd`, or correct `host` and `port`"
                ) from error
            await link.write(WATCH)
            while True:
                chunks = self._decoder.push(await link.gather(), time.monotonic())
                if chunks is not None:
                    yield chunks

    def lost(self) -> int:
        return self._lost_before + self._decoder.lost

    def details(self) -> Mapping[str, Detail]:
        return dict(self._decoder.details)
