"""Our line protocol, for a bridge program built on Equivital's SDK.

    WK1,<signal>,<rate in Hz>,<index of the first sample>,<value>,<value>,...*<CRC-32 in hex>

docs/devices/equivital.md defines it.
"""

import math
import re
import zlib
from dataclasses import dataclass

import numpy as np

from drivers.chunk import Channel, Chunk
from drivers.clock import DeviceClock
from drivers.errors import SourceError
from drivers.records import LONGEST, Splitter
from drivers.source import Detail
from drivers.units import STANDARD_GRAVITY

_VERSION = 1
_SEALED = re.compile(rb"(?P<body>WK(?P<version>\d{1,4}),(?P<fields>.*))\*(?P<crc>[0-9A-Fa-f]{8})")
_AXES: tuple[Channel, ...] = ("imu_x", "imu_y", "imu_z")
_SIGNALS = ("ecg1", "ecg2", "resp", "accel", "contact")
_RATES_HZ = (1, 10_000)
_LAST_INDEX = 2**40  # times keep their precision up to here
_APART_S = 5.0  # a signal further than this from the ECG does not count from the same start


@dataclass(slots=True)
class Block:
    """Consecutive samples of one signal. An `accel` sample is three values."""

    signal: str
    rate_hz: float
    index: int
    values: list[float]

    @property
    def end(self) -> int:
        return self.index + len(self.values) // _width(self.signal)


class LineParser:
    """Bytes in, one block for each sound line out."""

    def __init__(self) -> None:
        self.lost = 0  # lines
        self._splitter = Splitter(b"\n")
        self._damaged = 0
        self._expected: dict[str, tuple[int, int]] = {}  # next index, and `_damaged` at the time

    def push(self, data: bytes) -> list[Block]:
        blocks = []
        for line in self._splitter.push(data):
            block = _parse(line)
            if block is None:
                if self._expected and line.strip():  # else we have just joined, in mid-line
                    self._damaged += 1
                    self.lost += 1
            elif block.signal in _SIGNALS:
                self._count_missing(block)
                blocks.append(block)
        return blocks

    def _count_missing(self, block: Block) -> None:
        """A skipped index is a loss too, unless a damaged line has been counted for it."""
        index, damaged = self._expected.get(block.signal, (block.index, 0))
        if block.index > index and damaged == self._damaged:
            self.lost += 1
        self._expected[block.signal] = (block.end, self._damaged)


def _width(signal: str) -> int:
    return len(_AXES) if signal == "accel" else 1


def _parse(line: bytes) -> Block | None:
    match = _SEALED.fullmatch(line.strip()) if len(line) <= LONGEST else None
    if not match or zlib.crc32(match["body"]) != int(match["crc"], 16):
        return None
    if int(match["version"]) != _VERSION:
        raise SourceError(
            f"the bridge speaks version {int(match['version'])} of the line protocol, "
            f"and this wakeful reads version {_VERSION}; upgrade wakeful"
        )
    try:
        signal, rate, index, *values = match["fields"].split(b",")
        block = Block(signal.decode(), float(rate), int(index), list(map(float, values)))
    except ValueError:
        return None
    whole = values and len(values) % _width(block.signal) == 0
    in_range = _RATES_HZ[0] <= block.rate_hz <= _RATES_HZ[1] and 0 <= block.index < _LAST_INDEX
    return block if whole and in_range else None


class LineDecoder:
    """One connection's bytes in, chunks out."""

    def __init__(self, lead: int, accelerometer: bool, clock: DeviceClock) -> None:
        self.details: dict[str, Detail] = {}
        self._parser = LineParser()
        self._clock = clock
        self._ecg = f"ecg{lead}"
        self._ecg_s = -math.inf
        self._channels: dict[str, tuple[Channel, ...]] = {
            self._ecg: ("ecg",),
            "resp": ("resp",),
            "contact": ("contact",),
        }
        if accelerometer:
            self._channels["accel"] = _AXES

    @property
    def lost(self) -> int:
        return self._parser.lost

    def push(self, data: bytes, now: float) -> list[Chunk] | None:
        """None if the bytes held nothing of use."""
        blocks = [block for block in self._parser.push(data) if block.signal in self._channels]
        return [chunk for block in _joined(blocks) for chunk in self._stamp(block, now)] or None

    def _stamp(self, block: Block, now: float) -> list[Chunk]:
        channels = self._channels[block.signal]
        values = np.array(block.values).reshape(-1, len(channels)).T
        values[np.isinf(values)] = np.nan
        device_s = np.arange(block.index, block.end) / block.rate_hz
        if block.signal == self._ecg:
            self.details["lead_off"] = math.isnan(values[0, -1])
            self._ecg_s = float(device_s[-1])
            self._clock.observe(self._ecg_s, now)
        elif abs(device_s[-1] - self._ecg_s) > _APART_S:
            return []
        elif block.signal == "accel":
            values *= STANDARD_GRAVITY / 1000
        return self._clock.chunks(device_s, dict(zip(channels, values, strict=True)), block.rate_hz)


def _joined(blocks: list[Block]) -> list[Block]:
    """Join each signal's consecutive lines, so that numpy is called once for them all."""
    joined: list[Block] = []
    newest: dict[str, Block] = {}
    for block in blocks:
        last = newest.get(block.signal)
        if last and (last.end, last.rate_hz) == (block.index, block.rate_hz):
            last.values += block.values
        else:
            newest[block.signal] = block
            joined.append(block)
    return joined
