"""The notifications of a heart-rate strap, and Polar's measurement data (PMD), as chunks."""

import struct
from dataclasses import dataclass

import numpy as np

from drivers.chunk import Channel, Chunk, Floats
from drivers.clock import BeatClock, DeviceClock
from drivers.contact import Contact
from drivers.source import Detail
from drivers.units import STANDARD_GRAVITY

HEART_RATE_SERVICE = "0000180d-0000-1000-8000-00805f9b34fb"
HEART_RATE = "00002a37-0000-1000-8000-00805f9b34fb"
BATTERY = "00002a19-0000-1000-8000-00805f9b34fb"
PMD_CONTROL = "fb005c81-02e7-f387-1cad-8acd2d8df0c8"
PMD_DATA = "fb005c82-02e7-f387-1cad-8acd2d8df0c8"

ECG, ACCEL = 0, 2  # PMD measurement types
START = {
    ECG: bytes.fromhex("02 00  00 01 8200  01 01 0e00"),  # 130 Hz, 14 bits
    ACCEL: bytes.fromhex("02 02  02 01 0800  00 01 6400  01 01 1000"),  # 8 g, 100 Hz, 16 bits
}

_HEADER = struct.Struct("<BQB")
_RATES_HZ = {ECG: 130.0, ACCEL: 100.0}
_RATE_TOLERANCE = 0.06  # the maker allows 5% over the range of temperature
_JUMP = 0.004  # 2 ms in an ECG frame; a real strap's frames differ by under 0.1 ms
_CHANNELS: dict[int, tuple[Channel, ...]] = {ECG: ("ecg",), ACCEL: ("imu_x", "imu_y", "imu_z")}


@dataclass(frozen=True, slots=True)
class HeartRate:
    bpm: int
    contact: bool | None  # None if the strap cannot tell
    rr_ms: list[float]


@dataclass(frozen=True, slots=True, eq=False)
class Frame:
    kind: int
    time_ns: int  # of the last sample
    values: Floats  # a row for each channel


def parse_heart_rate(data: bytes) -> HeartRate | None:
    """The standard Heart Rate Measurement, or None if it is malformed."""
    flags = data[0] if data else 0
    rate_end = 3 if flags & 0x01 else 2
    rr_start = rate_end + (2 if flags & 0x08 else 0)
    intervals = data[rr_start:] if flags & 0x10 else b""
    if len(data) < rr_start or len(intervals) % 2:
        return None
    return HeartRate(
        bpm=int.from_bytes(data[1:rate_end], "little"),
        contact=bool(flags & 0x02) if flags & 0x04 else None,
        rr_ms=[count * 1000 / 1024 for (count,) in struct.iter_unpack("<H", intervals) if count],
    )


def parse_frame(data: bytes) -> Frame | None:
    """An uncompressed ECG or acceleration frame, or None for anything else."""
    if len(data) <= _HEADER.size:
        return None
    kind, time_ns, layout = _HEADER.unpack_from(data)
    body = np.frombuffer(data, np.uint8, offset=_HEADER.size)
    if (kind, layout) == (ECG, 0) and len(body) % 3 == 0:
        microvolts = (body.reshape(-1, 3) @ (1, 1 << 8, 1 << 16) ^ 1 << 23) - (1 << 23)
        return Frame(kind, time_ns, microvolts[None] / 1000)
    if (kind, layout) == (ACCEL, 1) and len(body) % 6 == 0:
        return Frame(kind, time_ns, body.view("<i2").reshape(-1, 3).T * (STANDARD_GRAVITY / 1000))
    return None


class Decoder:
    """Notifications in, chunks out."""

    def __init__(self) -> None:
        self.lost = 0  # frames
        self.details: dict[str, Detail] = {}
        self._beat_clock = BeatClock()
        self._clocks = {kind: DeviceClock() for kind in _CHANNELS}
        self._previous: dict[int, tuple[int, float | None]] = {}  # a frame's time and period
        self._has_rr = False
        self._contact = Contact()

    def restart(self) -> None:
        """A new connection begins."""
        self.details = {}
        self._previous.clear()
        self._beat_clock.restart()

    def heart_rate(self, data: bytes, now: float) -> list[Chunk]:
        reading = parse_heart_rate(data)
        if reading is None:
            self.lost += 1
            return []
        if reading.contact is not None:
            self.details["lead_off"] = not reading.contact
        return self._beats(reading, now) + self._contact.chunks(reading.contact, now)

    def _beats(self, reading: HeartRate, now: float) -> list[Chunk]:
        if reading.contact is False or not reading.bpm:
            self._beat_clock.restart()
            return []
        self._has_rr |= bool(reading.rr_ms)
        if self._has_rr:
            return self._beat_clock.chunks(reading.rr_ms, now)
        return [Chunk("hr", np.array([now]), np.array([float(reading.bpm)]))]

    def measurement(self, data: bytes, now: float) -> list[Chunk]:
        """Spread a frame's samples evenly from the last frame's time to its own.

        The true rate is not the nominal one, so a frame with no known predecessor cannot be
        placed, and serves only to place the next.
        """
        frame = parse_frame(data)
        if frame is None:
            self.lost += 1
            return []
        clock = self._clocks[frame.kind]
        period_s = self._period(frame)
        if period_s is None:
            clock.restart()
            return []
        device_s = frame.time_ns / 1e9 - period_s * np.arange(len(frame.values.T))[::-1]
        clock.observe(float(device_s[-1]), now)
        values = dict(zip(_CHANNELS[frame.kind], frame.values, strict=True))
        return clock.chunks(device_s, values, _RATES_HZ[frame.kind])

    def _period(self, frame: Frame) -> float | None:
        """The time between the frame's samples, or None if it does not follow on from the last."""
        previous = self._previous.get(frame.kind)
        self._previous[frame.kind] = (frame.time_ns, None)
        if previous is None:
            return None
        previous_ns, previous_s = previous
        period_s = (frame.time_ns - previous_ns) / 1e9 / len(frame.values.T)
        frames = period_s * _RATES_HZ[frame.kind]
        jumped = frame.kind == ECG and previous_s and abs(period_s / previous_s - 1) > _JUMP
        if jumped or abs(frames - 1) > _RATE_TOLERANCE:
            self.lost += round(frames) if 1 < frames < 100 else 1
            return None
        self._previous[frame.kind] = (frame.time_ns, period_s)
        return period_s
