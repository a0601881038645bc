"""An Equivital vest as a live source, through a bridge program or eqView."""

import time
from collections.abc import AsyncGenerator, Mapping, Sequence

from drivers.chunk import Chunk
from drivers.clock import BeatClock, DeviceClock
from drivers.equivital.eqview import EqViewDecoder
from drivers.equivital.lines import LineDecoder
from drivers.equivital.settings import EquivitalSettings
from drivers.link import Port
from drivers.source import Detail


class EquivitalSource:
    first_data_s = 15.0
    silence_s = 2.5

    def __init__(self, settings: EquivitalSettings) -> None:
        self._settings = settings
        self._port = Port.parse(settings.port)
        self._sample_clock = DeviceClock()
        self._beat_clock = BeatClock()
        self._lost = 0
        self._details: dict[str, Detail] = {}

    async def stream(self) -> AsyncGenerator[Sequence[Chunk], None]:
        decoder, lost_before = self._new_decoder(), self._lost
        self._details = {}
        async with self._port.open(self._settings.baud) as link:
            while True:
                chunks = decoder.push(await link.gather(), time.monotonic())
                self._lost = lost_before + decoder.lost
                self._details = decoder.details
                if chunks is not None:
                    yield chunks

    def lost(self) -> int:
        return self._lost

    def details(self) -> Mapping[str, Detail]:
        return dict(self._details)

    def _new_decoder(self) -> LineDecoder | EqViewDecoder:
        settings = self._settings
        if settings.protocol == "eqview":
            return EqViewDecoder(settings.sensor, self._beat_clock)
        self._sample_clock.restart()
        return LineDecoder(settings.lead, settings.accelerometer, self._sample_clock)
