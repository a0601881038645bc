"""Find the data packets in a Shimmer3's byte stream.

A packet is `00`, a time stamp and bare samples, with no length and no sync word. After a lost
byte the rest still reads as plausible numbers, and older firmware has no checksum. So a packet
counts only when the next one begins exactly where it should and is stamped exactly one period
later: that shows that nothing went missing in between. It costs the packet before each gap.
"""

import binascii
import re
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

TICK_HZ = 32768

_CRC_START = 0xB0CA
_JITTER_TICKS = 2  # a late interrupt, or a sample clock that is not the stamps' own
_NEAR_TICKS = TICK_HZ // 2  # a stamp this soon after the last needs no more proof
_PROOF = 3  # any other needs this many sound packets in a row
_COUNTABLE_TICKS = 60 * TICK_HZ  # a longer step is a reset of the counter
_MESSAGE_ROOM = 24  # bytes; three in-stream messages fit
_BLOCK = 512  # packets


@dataclass(frozen=True, slots=True)
class Framing:
    """The shape of a unit's packets and messages, as set-up found it."""

    period_ticks: int
    sample_bytes: int
    stamp_bytes: int = 3
    status_bytes: int = 1
    crc: bool = False


@dataclass(frozen=True, slots=True, eq=False)
class Packets:
    ticks: NDArray[np.int64]  # unwrapped
    samples: NDArray[np.uint8]  # a row of bytes for each packet


def checksum(message: bytes) -> bytes:
    """The two bytes that follow a message in CRC mode 2."""
    padded = message + bytes(len(message) % 2)
    return binascii.crc_hqx(padded, _CRC_START).to_bytes(2, "little")


class PacketParser:
    """Bytes in, verified packets out, with the same result for any split of the bytes."""

    def __init__(self, framing: Framing) -> None:
        self.lost = 0  # packets
        self._framing = framing
        crc_bytes = 2 * framing.crc
        self._body = slice(1 + framing.stamp_bytes, 1 + framing.stamp_bytes + framing.sample_bytes)
        self._size = self._body.stop + crc_bytes
        self._wrap = 1 << 8 * framing.stamp_bytes
        self._stamp_weights = 256 ** np.arange(framing.stamp_bytes)
        self._message = re.compile(
            rb"(?:\xff?\x8a(?:\x71.{%d}|\x94...)|[\xff\xfe]).{%d}"
            % (framing.status_bytes, crc_bytes),
            re.DOTALL,
        )
        # Nothing is judged until all that could bear on it has come.
        self._lookahead = _PROOF * (self._size + _MESSAGE_ROOM) + self._size
        self._pending = b""
        self._ticks: int | None = None

    def push(self, data: bytes) -> Packets:
        buffer = self._pending + data
        limit = len(buffer) - self._lookahead
        ticks: list[NDArray[np.int64]] = [np.empty(0, np.int64)]
        rows: list[NDArray[np.uint8]] = [np.empty((0, self._size), np.uint8)]
        at = 0
        while at < limit:
            following = self._successor(buffer, at)
            if following is None or not self._belongs(buffer, at):
                at = found if (found := buffer.find(0, at + 1, limit)) >= 0 else limit
                continue
            block, steps = self._run(buffer, at, limit)
            ticks.append(self._unwrap(self._stamp(buffer, at), steps))
            rows.append(block)
            at = self._after_messages(buffer, at + block.size)
        self._pending = buffer[at:]
        return Packets(np.concatenate(ticks), np.concatenate(rows)[:, self._body])

    def _stamp(self, buffer: bytes, at: int) -> int:
        return int.from_bytes(buffer[at + 1 : at + self._body.start], "little")

    def _after_messages(self, buffer: bytes, at: int) -> int:
        """Skip the acknowledgements and reports that lie between two packets."""
        end = at + _MESSAGE_ROOM
        while match := self._message.match(buffer, at, end):
            at = match.end()
        return at

    def _successor(self, buffer: bytes, at: int) -> int | None:
        """Where the next packet starts, if a sound packet starts at `at`."""
        if buffer[at] or not self._intact(buffer, at):
            return None
        following = self._after_messages(buffer, at + self._size)
        step = (self._stamp(buffer, following) - self._stamp(buffer, at)) % self._wrap
        in_step = abs(step - self._framing.period_ticks) <= _JITTER_TICKS
        return following if in_step and not buffer[following] else None

    def _intact(self, buffer: bytes, at: int) -> bool:
        end = at + self._body.stop
        return not self._framing.crc or checksum(buffer[at:end]) == buffer[end : end + 2]

    def _belongs(self, buffer: bytes, at: int) -> bool:
        """Whether a sound-looking packet is the stream's own, and no chance pattern in it."""
        if self._ticks is not None:
            step = (self._stamp(buffer, at) - self._ticks) % self._wrap
            if 0 < step <= _NEAR_TICKS:
                return True
            if step == 0 or self._wrap - step <= 8 * self._framing.period_ticks:
                return False  # repeated, or overtaken in the unit's buffer
        position: int | None = at
        for _ in range(_PROOF):
            position = None if position is None else self._successor(buffer, position)
        return position is not None

    def _run(
        self, buffer: bytes, at: int, limit: int
    ) -> tuple[NDArray[np.uint8], NDArray[np.int64]]:
        """The sound packet at `at` and those close behind it, with the ticks between them."""
        count = min(-((at - limit) // self._size), _BLOCK)
        block = np.frombuffer(buffer, np.uint8, (count + 1) * self._size, at)
        rows = block.reshape(count + 1, self._size)
        stamps = rows[:, 1 : self._body.start] @ self._stamp_weights
        steps = (stamps[1:] - stamps[:-1]) % self._wrap
        sound = (rows[1:, 0] == 0) & (abs(steps - self._framing.period_ticks) <= _JITTER_TICKS)
        if self._framing.crc:
            sound &= self._all_intact(rows[:-1])
        length = count if sound.all() else max(int(sound.argmin()), 1)
        return rows[:length], steps[: length - 1]

    def _all_intact(self, rows: NDArray[np.uint8]) -> NDArray[np.bool_]:
        table = _crc_table(self._body.stop)
        parts = table[np.arange(len(table)), rows[:, : len(table)]]
        sent = rows[:, -2] | rows[:, -1].astype(np.uint16) << 8
        return np.asarray(np.bitwise_xor.reduce(parts, axis=1) == sent)

    def _unwrap(self, stamp: int, steps: NDArray[np.int64]) -> NDArray[np.int64]:
        first = stamp
        if self._ticks is not None:
            step = (stamp - self._ticks) % self._wrap
            first = self._ticks + step
            missed = round(step / self._framing.period_ticks) - 1
            self.lost += max(missed, 0) if step < _COUNTABLE_TICKS else 1
        ticks = np.concatenate(([first], steps)).cumsum()
        self._ticks = int(ticks[-1])
        return ticks


@cache
def _crc_table(length: int) -> NDArray[np.uint16]:
    """What each byte adds to the checksum at each place. A CRC is linear, so XOR sums them."""
    zeros = bytes(length)
    sums = b"".join(
        checksum(zeros[:place] + bytes([value]) + zeros[place + 1 :])
        for place in range(length)
        for value in range(256)
    )
    table = np.frombuffer(sums, "<u2").reshape(length, 256).copy()
    table[1:] ^= table[0, 0]  # the start value's share must count once only
    return table
