"""A Polar H10, or any standard heart-rate strap, as a live source."""

from collections.abc import AsyncGenerator, Mapping, Sequence
from contextlib import aclosing

from drivers.chunk import Chunk
from drivers.errors import import_extra
from drivers.polar.frames import Decoder
from drivers.polar.settings import PolarSettings
from drivers.source import Detail


class PolarSource:
    first_data_s = 45.0  # a scan, then a connection that BlueZ may take 30 s over
    silence_s = 2.8  # a plain strap reports once a second, and sometimes late

    def __init__(self, settings: PolarSettings) -> None:
        self._bleak = import_extra("bleak", "ble", "A Bluetooth heart-rate strap")
        self._settings = settings
        self._decoder = Decoder()
        self._wanted = settings.device

    async def stream(self) -> AsyncGenerator[Sequence[Chunk], None]:
        # These import bleak, which is only now known to be installed.
        from drivers.polar.finding import bluetooth_explained, find_strap
        from drivers.polar.session import Session

        self._decoder.restart()
        with bluetooth_explained():
            strap = await find_strap(self._wanted)
            self._decoder.details["device"] = strap.name or strap.address
            session = Session(self._settings, self._decoder)
            async with (
                self._bleak.BleakClient(strap, disconnected_callback=session.drop) as client,
                aclosing(session.stream(client)) as stream,
            ):
                async for chunks in stream:
                    self._wanted = strap.address  # a passenger's never takes the driver's place
                    yield chunks

    def lost(self) -> int:
        return self._decoder.lost

    def details(self) -> Mapping[str, Detail]:
        return dict(self._decoder.details)
