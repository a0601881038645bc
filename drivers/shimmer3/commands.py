"""Bring a Shimmer3 from any state to streaming ECG."""

import asyncio
import struct
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from drivers.errors import SourceError
from drivers.link import Link
from drivers.shimmer3.decoding import GAINS, Unit, sample_bytes
from drivers.shimmer3.framing import TICK_HZ, Framing, checksum
from drivers.shimmer3.settings import Shimmer3Settings

STOP = b"\x20"

_ACK, _NACK = b"\xff", b"\xfe"
_TRIES = 4
_ANSWER_S = 1.0
_QUIET_S = 0.15
_SHIMMER3, _SHIMMER3R = 3, 10
_BT_STREAM, _LOG_AND_STREAM = 1, 3
_LONG_STAMPS_SINCE = {_BT_STREAM: (0, 7, 3), _LOG_AND_STREAM: (0, 5, 4)}
_CRC_SINCE = (0, 13, 7)  # 0.11 accepts the mode, but sums one byte too few of each packet
_ACCEL, _ECG, _BATTERY = 0x80, 0x10, 0x2000  # bits of the sensors' bitmap
_EXG_RATES_HZ = (125, 250, 500, 1000, 2000)

_Length = int | Callable[[bytes], int]  # of an answer, or how to tell it from its beginning


class Firmware(NamedTuple):
    hardware: int
    kind: int
    version: tuple[int, int, int]

    def __str__(self) -> str:
        name = "BtStream" if self.kind == _BT_STREAM else "LogAndStream"
        return f"{name} {'.'.join(map(str, self.version))}"

    @property
    def is_3r(self) -> bool:
        return self.hardware == _SHIMMER3R

    @property
    def stamp_bytes(self) -> int:
        return 3 if self.is_3r or self.version >= _LONG_STAMPS_SINCE[self.kind] else 2

    @property
    def has_crc(self) -> bool:
        return self.is_3r or (self.kind == _LOG_AND_STREAM and self.version >= _CRC_SINCE)


def exg_registers(settings: Shimmer3Settings, rate_hz: float) -> bytes:
    """The maker's ECG preset for the first ADS1292R, with our rate, gain and lead-off."""
    rate = next(code for code, hz in enumerate(_EXG_RATES_HZ) if hz >= rate_hz)
    gain = GAINS.index(settings.gain) << 4
    config2, drive, sense = (0xE0, 0x3D, 0x07) if settings.lead_off else (0xA0, 0x2D, 0x00)
    return bytes([rate, config2, 0x10, gain, gain, drive, sense, 0x00, 0x02, 0x03])


class Commands:
    """Asks one thing at a time, and again if the answer is lost or damaged."""

    def __init__(self, link: Link) -> None:
        self.unread = b""  # what followed the last answer
        self._link = link

    async def identify(self) -> Firmware:
        """Stop a unit that was left streaming, and ask what it is."""
        await self._stop()
        # A bound Bluetooth port opens at once, and connects in the seconds that follow.
        [hardware] = await self._ask(b"\x3f", b"\x25", 1, tries=2 * _TRIES)
        await self._stop()  # it may have been out of reach the first time
        kind, major, minor, patch = struct.unpack("<HHBB", await self._ask(b"\x2e", b"\x2f", 6))
        if hardware not in (_SHIMMER3, _SHIMMER3R) or kind not in _LONG_STAMPS_SINCE:
            raise SourceError(
                f"{self._link.name} is hardware {hardware} with firmware type {kind}; "
                "use a Shimmer3 or Shimmer3R with LogAndStream"
            )
        return Firmware(hardware, kind, (major, minor, patch))

    async def configure(self, settings: Shimmer3Settings, firmware: Firmware) -> Unit:
        divisor = 2 * round(TICK_HZ / 2 / settings.rate_hz)  # a Shimmer3R rounds odd ones down
        await self._ask(b"\x05" + divisor.to_bytes(2, "little"))
        # The battery is streamed: to ask for it would borrow the accelerometer's converter.
        sensors = _ECG | _BATTERY | _ACCEL * settings.accelerometer
        await self._ask(b"\x08" + sensors.to_bytes(3, "little"))
        await self._set_exg(exg_registers(settings, TICK_HZ / divisor))
        calibration = await self._ask(b"\x13", b"\x12", 21) if settings.accelerometer else b""
        period_ticks, channels = await self._inquire(firmware)
        framing = Framing(
            period_ticks,
            sample_bytes(channels),
            firmware.stamp_bytes,
            status_bytes=2 if firmware.is_3r else 1,
            crc=firmware.has_crc and await self._set_crc(settings.crc),
        )
        return Unit(framing, channels, settings.gain, calibration, settings.lead_off)

    async def start(self) -> None:
        await self._ask(b"\x07")

    async def _stop(self) -> None:
        for _ in range(_TRIES):
            await self._link.write(STOP)  # its acknowledgement is known to go missing
            if await self._link.drain(_QUIET_S, _ANSWER_S):
                return
        raise SourceError(
            f"{self._link.name} keeps sending when told to stop; check that it is a Shimmer3"
        )

    async def _set_exg(self, registers: bytes) -> None:
        await self._ask(b"\x61\x00\x00\x0a" + registers)
        held = await self._ask(b"\x63\x00\x00\x0a", b"\x62\x0a", 10)
        # Newer boards force the clock output on. The last three registers hold nothing of ours.
        if (held[0], held[1] & ~0x08, *held[2:7]) != tuple(registers[:7]):
            raise SourceError(
                "the Shimmer3 did not take the ECG settings; stop any SD logging and undock it"
            )

    async def _inquire(self, firmware: Firmware) -> tuple[int, bytes]:
        head = 11 if firmware.is_3r else 8

        def length(answer: bytes) -> int:
            return head + (answer[head - 2] if len(answer) >= head else 0)

        answer = await self._ask(b"\x01", b"\x02", length)
        period_ticks = int.from_bytes(answer[:2], "little")
        if not period_ticks or answer[head - 1] != 1:
            raise SourceError("the Shimmer3's description of its packets is damaged; move closer")
        return period_ticks, answer[head:]

    async def _set_crc(self, wanted: bool) -> bool:
        """The acknowledgement already carries a checksum, which shows that the mode took."""
        if wanted and await self._try(b"\x8b\x02", checksum(_ACK), 0, tries=2) is not None:
            return True
        await self._try(b"\x8b\x00", b"", 0, tries=2)
        return False

    async def _ask(
        self, command: bytes, opcode: bytes = b"", length: _Length = 0, tries: int = _TRIES
    ) -> bytes:
        answer = await self._try(command, opcode, length, tries)
        if answer is None:
            raise SourceError(
                f"{self._link.name} does not answer as a Shimmer3; check that the unit is on, "
                "in range and not connected to another program"
            )
        return answer

    async def _try(
        self, command: bytes, opcode: bytes, length: _Length, tries: int
    ) -> bytes | None:
        for _ in range(tries):
            self._link.read_now()
            await self._link.write(command)
            with suppress(TimeoutError):
                async with asyncio.timeout(_ANSWER_S):
                    return await self._answer(_ACK + opcode, length)
        return None

    async def _answer(self, start: bytes, length: _Length) -> bytes:
        received = b""
        while True:
            received = received[-1024:] + await self._link.read()
            if received in (_NACK, _NACK + checksum(_NACK)):
                raise SourceError(
                    "the Shimmer3 refuses commands; stop SD logging with its button, "
                    "and switch SD sync off in Consensys"
                )
            _, found, rest = received.partition(start)
            wanted = length if isinstance(length, int) else length(rest)
            if found and len(rest) >= wanted:
                self.unread = rest[wanted:]
                return rest[:wanted]
