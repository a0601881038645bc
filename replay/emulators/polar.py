"""A Polar H10's characteristics. It has no I/O and no clock; `bluez.py` puts it on a bus."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from drivers.chunk import Batch, Channel, Floats
from drivers.units import STANDARD_GRAVITY
from replay.emulators.track import Motion, Track

Notification = tuple[str, bytes]  # a characteristic, and its new value

_RATE, _BATTERY = (f"0000{short}-0000-1000-8000-00805f9b34fb" for short in ("2a37", "2a19"))
_CONTROL, _DATA = (f"fb005c8{n}-02e7-f387-1cad-8acd2d8df0c8" for n in (1, 2))
_ECG, _ACCEL = 0, 2
_STREAMS = {_ECG: (130.16, 73), _ACCEL: (100.0, 36)}  # the true rate, and a frame's samples
_START, _STOP = 2, 3
_DONE, _BAD_COMMAND, _ALREADY = 0, 1, 6
_POWER_ON_NS = 599_616_000 * 10**9  # 2019, in its epoch of 2000


@dataclass
class PolarEmulator:
    """It finds no beats itself: its intervals are the recording's, if that has any."""

    name: str = "Polar H10 8AA87D20"
    address: str = "EC:EA:02:00:00:01"
    has_ecg: bool = True  # without, it is any plain heart-rate strap
    wants_pairing: bool = False  # as newer firmware does, before it obeys a command
    refusal: int = 0  # a status with which to answer every start

    needs: Sequence[Channel] = ("ecg", "rr")

    def __post_init__(self) -> None:
        self.commands: list[bytes] = []
        self._next: dict[int, int] = {}  # each running stream's next sample
        self._now = 0.0
        self._rr_ms: list[float] = []
        self._bpm = 0
        self._ecg = Track("ecg")
        self._motion = Motion()

    def services(self) -> dict[str, dict[str, bytes]]:
        """Each service's characteristics, with what reading them gives."""
        services = {
            "0000180d-0000-1000-8000-00805f9b34fb": {_RATE: b""},
            "0000180f-0000-1000-8000-00805f9b34fb": {_BATTERY: bytes([85])},
        }
        if self.has_ecg:
            measurements = {_CONTROL: bytes.fromhex("0f 05 00"), _DATA: b""}
            services["fb005c80-02e7-f387-1cad-8acd2d8df0c8"] = measurements
        return services

    def write(self, command: bytes) -> Notification:
        """Obey the control point. Streams go on until stopped, even with nobody connected."""
        self.commands.append(command)
        opcode, kind = command.ljust(2, b"\xff")[:2]
        status = _DONE
        if opcode not in (_START, _STOP) or kind not in _STREAMS:
            status = _BAD_COMMAND
        elif (kind in self._next) == (opcode == _START):
            status = _ALREADY
        elif opcode == _STOP:
            del self._next[kind]
        elif not (status := self.refusal):
            self._next[kind] = int(self._now * _STREAMS[kind][0])
        return _CONTROL, bytes([0xF0, opcode, kind, status, 0])

    def advance(self, batch: Batch) -> list[Notification]:
        self._ecg.extend(batch)
        self._motion.extend(batch)
        for chunk in batch.chunks:
            if chunk.channel == "rr":
                self._rr_ms += chunk.values[chunk.values > 0].tolist()
        notifications = [(_RATE, self._heart_rate())] if int(batch.until) > int(self._now) else []
        self._now = batch.until
        for kind in self._next:
            rate_hz, length = _STREAMS[kind]
            while (end := self._next[kind] + length) / rate_hz < self._now - self._ecg.delay_s:
                times, self._next[kind] = np.arange(end - length, end) / rate_hz, end
                notifications.append((_DATA, self._frame(kind, times)))
        return notifications

    def _heart_rate(self) -> bytes:
        counts = [min(round(rr_ms * 1.024), 0xFFFF) for rr_ms in self._rr_ms]
        if self._rr_ms:
            self._bpm = min(round(60_000 / self._rr_ms[-1]), 255)
        self._rr_ms = []
        return struct.pack(f"<BB{len(counts)}H", 0x10 * bool(counts), self._bpm, *counts)

    def _frame(self, kind: int, times: Floats) -> bytes:
        head = struct.pack("<BQB", kind, _POWER_ON_NS + round(times[-1] * 1e9), kind == _ACCEL)
        if kind == _ACCEL:
            milli_g = self._motion.at(times) * 1000 / STANDARD_GRAVITY
            return head + milli_g.round().astype("<i2").tobytes()
        microvolts = np.nan_to_num(self._ecg.resampled(times, _STREAMS[_ECG][0]) * 1000)
        return head + microvolts.round().astype("<i4").view("u1").reshape(-1, 4)[:, :3].tobytes()
