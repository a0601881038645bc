"""One connection to a strap, from subscribing to stopping its streams."""

import asyncio
import time
from collections.abc import AsyncGenerator, Callable, Sequence
from contextlib import suppress

from bleak import BleakClient
from bleak.exc import BleakError

from drivers.chunk import Chunk
from drivers.errors import SourceError
from drivers.polar.frames import (
    ACCEL,
    BATTERY,
    ECG,
    HEART_RATE,
    PMD_CONTROL,
    PMD_DATA,
    START,
    Decoder,
)
from drivers.polar.settings import PolarSettings

_ANSWER_S = 10.0
_BATTERY_EVERY_S = 600.0
_BACKLOG = 256  # notifications
_STOP, _ENDED, _RESPONSE = 0x03, 0x01, 0xF0
_STARTED = (0, 6)  # success, and "already in that state"
_REFUSALS = {10: "the Bluetooth adapter's packets are too short; use BlueZ 5.55 or later"}
_UNPAIRED = ("Not paired", "Insufficient")  # in BlueZ's words, and in bleak's


class Session:
    """One connection. bleak's callbacks decode at once, so that arrival times are exact."""

    def __init__(self, settings: PolarSettings, decoder: Decoder) -> None:
        self._settings = settings
        self._decoder = decoder
        self._ready: asyncio.Queue[list[Chunk]] = asyncio.Queue(_BACKLOG)
        self._answers: asyncio.Queue[bytes] = asyncio.Queue(_BACKLOG)
        self._failure: str | None = None
        self._running: set[int] = set()
        self._connected = False

    def drop(self, _client: object) -> None:
        if self._connected:  # until then, bleak also reports the attempts that it repeats
            self._fail("the strap disconnected; check that it is worn, in range and has battery")

    async def stream(self, client: BleakClient) -> AsyncGenerator[Sequence[Chunk], None]:
        self._connected = True
        try:
            await client.start_notify(HEART_RATE, self._on(self._decoder.heart_rate))
            await self._try_measurements(client)
            battery_due = 0.0
            while True:
                if time.monotonic() >= battery_due and client.services.get_characteristic(BATTERY):
                    battery_due = time.monotonic() + _BATTERY_EVERY_S
                    with suppress(BleakError):
                        level = await client.read_gatt_char(BATTERY)
                        self._decoder.details["battery_pct"] = level[0] if level else None
                chunks = await self._ready.get()
                if self._failure:
                    raise SourceError(self._failure)
                yield chunks
        finally:
            await self._stop_measurements(client)

    async def _try_measurements(self, client: BleakClient) -> None:
        """Whatever becomes of the ECG, the strap's intervals go on."""
        cure = "reinsert its battery"
        try:
            try:
                await self._start_measurements(client)
            except BleakError as error:
                if not any(words in str(error) for words in _UNPAIRED):
                    raise
                cure = f"pair it with `bluetoothctl pair {client.address}`"
                await asyncio.wait_for(client.pair(), _ANSWER_S)
                await self._start_measurements(client)
        except (BleakError, TimeoutError) as error:
            reason = str(error) or "no answer"
            self._decoder.details["ecg"] = f"the strap refused it ({reason}); {cure}"

    async def _start_measurements(self, client: BleakClient) -> None:
        self._decoder.details["ecg"] = False
        wanted = {ECG: self._settings.ecg, ACCEL: self._settings.accelerometer}
        if not (any(wanted.values()) and client.services.get_characteristic(PMD_CONTROL)):
            return
        features = int.from_bytes((await client.read_gatt_char(PMD_CONTROL))[1:2])
        if not features >> ECG & 1:
            return  # an optical sensor, whose acceleration frames are compressed
        await client.start_notify(PMD_CONTROL, self._on_control)
        await client.start_notify(PMD_DATA, self._on(self._decoder.measurement))
        for kind, name in ((ECG, "ecg"), (ACCEL, "accelerometer")):
            if wanted[kind] and features >> kind & 1:
                status = await self._ask(client, START[kind])
                self._running.add(kind)
                refusal = _REFUSALS.get(status, f"the strap refused it with status {status}")
                self._decoder.details[name] = status in _STARTED or refusal

    async def _ask(self, client: BleakClient, command: bytes) -> int:
        await client.write_gatt_char(PMD_CONTROL, command, response=True)
        async with asyncio.timeout(_ANSWER_S):
            while (answer := await self._answers.get())[1:3] != command[:2]:
                pass
        return answer[3]

    async def _stop_measurements(self, client: BleakClient) -> None:
        """Left running, they drain the battery even after the strap is taken off."""
        with suppress(Exception):  # a failure here must not hide why we are stopping
            async with asyncio.timeout(2):
                for kind in sorted(self._running):
                    if client.is_connected:
                        await self._ask(client, bytes([_STOP, kind]))

    def _on(
        self, decode: Callable[[bytes, float], list[Chunk]]
    ) -> Callable[[object, bytearray], None]:
        def notified(_characteristic: object, data: bytearray) -> None:
            if self._ready.full():
                self._decoder.lost += 1
            else:
                self._ready.put_nowait(decode(bytes(data), time.monotonic()))

        return notified

    def _on_control(self, _characteristic: object, data: bytearray) -> None:
        if len(data) >= 4 and data[0] == _RESPONSE and not self._answers.full():
            self._answers.put_nowait(bytes(data))
        elif data and data[0] == _ENDED:
            self._fail("the strap ended its ECG stream; check its battery")

    def _fail(self, reason: str) -> None:
        self._failure = self._failure or reason
        if self._ready.empty():
            self._ready.put_nowait([])
