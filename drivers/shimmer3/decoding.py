"""Turn a Shimmer3's packets into ECG in mV and acceleration in m/s²."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from drivers.chunk import Chunk, Floats
from drivers.clock import DeviceClock
from drivers.contact import Contact
from drivers.errors import SourceError
from drivers.shimmer3.framing import TICK_HZ, Framing, PacketParser
from drivers.shimmer3.settings import Lead
from drivers.source import Detail

GAINS = (6, 1, 2, 3, 4, 8, 12)  # by the ADS1292R's code

_ACCEL = (0x00, 0x01, 0x02)
_BATTERY, _STATUS, _LL_RA, _LA_RA = 0x03, 0x1D, 0x1E, 0x1F
_WIDTHS = {
    **dict.fromkeys([*range(0x1A), 0x1C, *range(0x23, 0x29)], 2),
    **dict.fromkeys([_STATUS, 0x20], 1),
    **dict.fromkeys([_LL_RA, _LA_RA, 0x21, 0x22], 3),
}
_LEADS: dict[Lead, dict[int, int]] = {
    "LL-RA": {_LL_RA: 1},
    "LA-RA": {_LA_RA: 1},
    "LL-LA": {_LL_RA: 1, _LA_RA: -1},
}
_VALID = 0x80
_ELECTRODES = {"LL": 0x01, "RA": 0x0A, "LA": 0x04, "RL": 0x10}  # status bits, set when off
_FULL_SCALE = 2**23 - 1
_REFERENCE_MV = 2420
_BATTERY_V = 6 / 4095  # a count: 3 V in 12 bits, behind a divider of 2
_ACCEL_HZ = 64  # a car's motion lies far below this


@dataclass(frozen=True, slots=True)
class Unit:
    """All that set-up learned, and that decoding needs."""

    framing: Framing
    channels: Sequence[int]  # in the order of the inquiry
    gain: int
    calibration: bytes = b""  # of the low-noise accelerometer
    senses_lead_off: bool = False


def sample_bytes(channels: Sequence[int]) -> int:
    """The length of one packet's samples. Refuses a layout that cannot be read."""
    if unknown := [f"{channel:#04x}" for channel in channels if channel not in _WIDTHS]:
        raise SourceError(
            f"the Shimmer3 insists on sending channel {', '.join(unknown)}; "
            "switch its other sensors off in Consensys"
        )
    if not {_STATUS, _LL_RA, _LA_RA} <= set(channels):
        raise SourceError("this Shimmer3 offers no 24-bit ECG; use an ECG or ExG unit")
    return sum(_WIDTHS[channel] for channel in channels)


class Decoder:
    """One connection's bytes in, chunks out."""

    def __init__(self, unit: Unit, lead: Lead, clock: DeviceClock) -> None:
        self.details: dict[str, Detail] = {"lead_off": None}
        self._parser = PacketParser(unit.framing)
        self._clock = clock
        self._rate_hz = TICK_HZ / unit.framing.period_ticks
        widths = [_WIDTHS[channel] for channel in unit.channels]
        self._starts = {channel: sum(widths[:n]) for n, channel in enumerate(unit.channels)}
        self._lead = _LEADS[lead]
        self._loose = sum(_ELECTRODES[name] for name in lead.split("-"))
        self._mv_per_count = _REFERENCE_MV / _FULL_SCALE / unit.gain
        self._contact = Contact() if unit.senses_lead_off else None
        self._accelerometer = None
        if set(_ACCEL) <= set(unit.channels):
            self._accelerometer = _Accelerometer.calibrated(unit.calibration, self._rate_hz)
            if self._accelerometer is None:
                self.details["accelerometer"] = "not used; calibrate it in Consensys"

    @property
    def lost(self) -> int:
        return self._parser.lost

    def push(self, data: bytes, now: float) -> list[Chunk]:
        packets = self._parser.push(data)
        if not len(packets.ticks):
            return []
        device_s = packets.ticks / TICK_HZ
        self._clock.observe(float(device_s[-1]), now)
        ecg = self._ecg(packets.samples)
        chunks = self._clock.chunks(device_s, {"ecg": ecg}, self._rate_hz)
        if self._accelerometer:
            columns = [self._starts[axis] + byte for axis in _ACCEL for byte in (0, 1)]
            counts = packets.samples.take(columns, axis=1).view("<i2")
            chunks += self._accelerometer.push(device_s, counts, self._clock)
        if (start := self._starts.get(_BATTERY)) is not None:
            count = int.from_bytes(packets.samples[-1, start : start + 2].tobytes(), "little")
            self.details["battery_v"] = round(count * _BATTERY_V, 2)
        if self._contact:
            chunks += self._contact.chunks(self._touching(packets.samples), now)
        return chunks

    def _touching(self, samples: NDArray[np.uint8]) -> bool | None:
        statuses = set(samples[:, self._starts[_STATUS]].tobytes())
        loose = [status & self._loose for status in statuses if status & _VALID]
        return not any(loose) if loose else None

    def _ecg(self, samples: NDArray[np.uint8]) -> Floats:
        status = samples[:, self._starts[_STATUS]]
        bad = status & (_VALID | self._loose) != _VALID
        ecg = np.zeros(len(samples))
        for channel, sign in self._lead.items():
            start = self._starts[channel]
            counts = (samples[:, start : start + 3] @ (1 << 16, 1 << 8, 1) ^ 1 << 23) - (1 << 23)
            bad |= abs(counts) >= _FULL_SCALE
            ecg += counts * (sign * self._mv_per_count)
        ecg[bad] = np.nan
        if (newest := int(status[-1])) & _VALID:
            loose = [name for name, bits in _ELECTRODES.items() if newest & bits]
            self.details["lead_off"] = ", ".join(loose) or None
        return ecg


class _Accelerometer:
    """Calibrates counts, and averages them in groups to spare every later stage."""

    def __init__(self, offset: Floats, matrix: Floats, rate_hz: float) -> None:
        self._offset = offset
        self._matrix = matrix
        self._group = max(round(rate_hz / _ACCEL_HZ), 1)
        self._rate_hz = rate_hz / self._group
        self._held: Floats = np.empty((0, 4))  # a time and three counts in each row

    @classmethod
    def calibrated(cls, block: bytes, rate_hz: float) -> "_Accelerometer | None":
        """None for a blank block: the defaults differ by chip, and the chip is not reported."""
        if len(block) != 21:
            return None
        numbers = np.array(struct.unpack(">6h9b", block), dtype=np.float64)
        offset, sensitivity, alignment = numbers[:3], numbers[3:6], numbers[6:].reshape(3, 3) / 100
        if (sensitivity <= 0).any() or abs(np.linalg.det(alignment)) < 0.5:
            return None
        matrix = np.linalg.inv(sensitivity[:, None] * alignment)
        return cls(offset, matrix.astype(np.float64), rate_hz)

    def push(self, device_s: Floats, counts: NDArray[np.int16], clock: DeviceClock) -> list[Chunk]:
        rows = np.concatenate((self._held, np.column_stack((device_s, counts))), dtype=np.float64)
        whole = len(rows) - len(rows) % self._group
        self._held = rows[whole:]
        if not whole:
            return []
        groups = rows[:whole].reshape(-1, self._group, 4)
        x, y, z = self._matrix @ (groups[:, :, 1:].mean(axis=1) - self._offset).T
        middles = groups[:, self._group // 2, 0]
        return clock.chunks(middles, {"imu_x": x, "imu_y": y, "imu_z": z}, self._rate_hz)
