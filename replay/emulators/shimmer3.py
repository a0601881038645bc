"""A Shimmer3 ECG unit with LogAndStream, as its Bluetooth host sees it."""

import binascii
import struct
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from drivers.chunk import Batch, Channel, Floats
from replay.emulators.track import Motion, Track

_TICK_HZ = 32768
_FIRST_TICK = (1 << 24) - 5 * _TICK_HZ  # so that even a short run sees the stamp wrap
_ARGUMENTS = {0x05: 2, 0x08: 3, 0x61: 3, 0x63: 3, 0x8B: 1, 0xA3: 1}
_REFUSED_WHILE_STREAMING = {0x05, 0x08, 0x61, 0x95}
_SOUND_CRC_SINCE = (0, 13, 7)
_BATTERY = bytes.fromhex("aa0a")  # 4.0 V
_GAINS = (6, 1, 2, 3, 4, 8, 12, 6)
_ACCEL_OFFSET, _ACCEL_COUNTS = 2253, 92  # the KXTC9's, per m/s²
_ALIGNMENT = np.array([[0, -1, 0], [-1, 0, 0], [0, 0, -1]])
_CALIBRATION = struct.pack(
    ">6h9b", *[_ACCEL_OFFSET] * 3, *[_ACCEL_COUNTS] * 3, *(100 * _ALIGNMENT).flat
)
_FIXED_ANSWERS = {
    0x13: b"\x12" + _CALIBRATION,
    0x3F: bytes.fromhex("25 03"),
    0x95: b"\x8a\x94" + _BATTERY + b"\xc0",  # not charging
    0x96: b"",
    0xA3: b"",
}


class Shimmer3Emulator:
    """Its sensors are the low-noise accelerometer, the battery and both ECG chips in 24 bits."""

    needs: Sequence[Channel] = ("ecg",)

    def __init__(self, streaming: bool = False, version: tuple[int, int, int] = (0, 16, 9)) -> None:
        self._version = version
        self.started = self._streaming = streaming
        self._divisor = 640
        self._sensors = 0x98
        self._registers = [bytearray.fromhex("02 88 10 00 00 00 00 00 02 01") for _ in range(2)]
        self._crc_bytes = 0
        self._command = b""
        self._tick = 0  # of the next sample, from the start of the recording
        self._ecg = Track("ecg")
        self._motion = Motion()

    def receive(self, data: bytes) -> bytes:
        answers = b""
        for byte in data:
            self._command += bytes([byte])
            opcode, arguments = self._command[0], self._command[1:]
            extra = arguments[2] if opcode == 0x61 and len(arguments) >= 3 else 0
            if len(arguments) == _ARGUMENTS.get(opcode, 0) + extra:
                self._command = b""
                if self._streaming and opcode in _REFUSED_WHILE_STREAMING:
                    answers += self._sealed(b"\xfe")
                elif (answer := self._obey(opcode, arguments)) is not None:
                    answers += self._sealed(b"\xff" + answer)
        return answers

    def advance(self, batch: Batch) -> bytes:
        self._ecg.extend(batch)
        self._motion.extend(batch)
        end = int((batch.until - self._ecg.delay_s) * _TICK_HZ)
        ticks = np.arange(self._tick, end, self._divisor)
        self._tick += len(ticks) * self._divisor
        if not (self._streaming and len(ticks)):
            return b""
        summed = None if self._version >= _SOUND_CRC_SINCE else -1
        return b"".join(self._sealed(row.tobytes(), summed) for row in self._packets(ticks))

    def disconnect(self) -> None:
        self._streaming, self._crc_bytes, self._command = False, 0, b""

    def _obey(self, opcode: int, arguments: bytes) -> bytes | None:
        """What follows the acknowledgement, or None for an unknown command, which gets none."""
        match opcode:
            case 0x01:
                channels = self._channels()
                return struct.pack("<BH4xBB", 0x02, self._divisor, len(channels), 1) + channels
            case 0x03:
                return struct.pack("<BH", 0x04, self._divisor)
            case 0x05:
                self._divisor = max(int.from_bytes(arguments, "little"), 16)
            case 0x07:
                self.started = self._streaming = True
            case 0x08:
                self._sensors = int.from_bytes(arguments, "little")
            case 0x20:
                self._streaming = False
            case 0x2E:
                return struct.pack("<BHHBB", 0x2F, 3, *self._version)
            case 0x61 | 0x63:
                return self._exg(opcode, arguments)
            case 0x72:
                return b"\x8a\x71" + (b"\x12" if self._streaming else b"\x00")
            case 0x8B:
                self._crc_bytes = arguments[0] if arguments[0] < 3 else 0
            case _:
                return _FIXED_ANSWERS.get(opcode)
        return b""

    def _exg(self, opcode: int, arguments: bytes) -> bytes:
        chip, start, count, *values = arguments
        if chip > 1 or start + count > 10:
            return b""
        if opcode == 0x63:
            return bytes([0x62, count]) + self._registers[chip][start : start + count]
        self._registers[chip][start : start + count] = values
        self._registers[0][1] |= 0x08  # newer boards force the first chip's clock output on
        return b""

    def _channels(self) -> bytes:
        groups = {
            0x80: b"\x00\x01\x02",
            0x2000: b"\x03",
            0x10: b"\x1d\x1e\x1f",
            0x08: b"\x20\x21\x22",
        }
        return b"".join(ids for bit, ids in groups.items() if self._sensors & bit)

    def _packets(self, ticks: NDArray[np.int64]) -> NDArray[np.uint8]:
        times = ticks / _TICK_HZ
        fields = [np.zeros((len(ticks), 1), np.uint8), _bytes(ticks + _FIRST_TICK, "<i4")[:, :3]]
        if self._sensors & 0x80:
            counts = _ACCEL_OFFSET + _ACCEL_COUNTS * self._motion.at(times) @ _ALIGNMENT.T
            fields.append(_bytes(counts.round().clip(0, 4095), "<u2"))
        if self._sensors & 0x2000:
            fields.append(np.tile(np.frombuffer(_BATTERY, np.uint8), (len(ticks), 1)))
        if self._sensors & 0x10:
            mv = self._ecg.resampled(times, _TICK_HZ / self._divisor)
            fields += _chip(self._registers[0], mv, mv / 2)
        if self._sensors & 0x08:
            fields += _chip(self._registers[1], 0 * times, 0 * times)
        return np.hstack(fields)

    def _sealed(self, message: bytes, summed: int | None = None) -> bytes:
        covered = message[:summed]
        crc = binascii.crc_hqx(covered + b"\0" * (len(covered) % 2), 0xB0CA)
        return message + struct.pack("<H", crc)[: self._crc_bytes]


def _chip(registers: bytearray, first_mv: Floats, second_mv: Floats) -> list[NDArray[np.uint8]]:
    """One ADS1292R's status and two channels. Where the recording is void, the leads are off."""
    sensed = registers[6] & 0x0F if registers[1] & 0x40 else 0
    fields = [_bytes(np.where(np.isnan(first_mv), 0x80 | sensed, 0x80), "u1")]
    for mv, setting in ((first_mv, registers[3]), (second_mv, registers[4])):
        share = np.nan_to_num(mv * _GAINS[setting >> 4 & 7] / 2420, nan=1).clip(-1, 1)
        fields.append(_bytes((share * 0x7FFFFF).round(), ">i4")[:, 1:])
    return fields


def _bytes(values: Floats | NDArray[np.int64], kind: str) -> NDArray[np.uint8]:
    return np.ascontiguousarray(values.astype(kind)).view(np.uint8).reshape(len(values), -1)
