"""Cut a DBC signal out of a frame with one shift and one mask."""

import math
import struct
from collections.abc import Collection
from typing import Literal

from drivers.can.dbc import Signal

__all__ = ["FLOATS", "Field"]

FLOATS = {16: ">e", 32: ">f", 64: ">d"}
_from_bytes = int.from_bytes  # looking a class method up binds it anew each time


class Field:
    """One signal, read without the rest of its message."""

    __slots__ = (
        "_bytes",
        "_highest",
        "_invalid",
        "_mask",
        "_offset",
        "_order",
        "_scale",
        "_shift",
        "_sign",
        "_unpack",
        "end",
    )

    def __init__(self, signal: Signal, invalid: Collection[int] = (), j1939: bool = False) -> None:
        self._order: Literal["little", "big"] = (
            "little" if signal.byte_order == "little_endian" else "big"
        )
        first = signal.start // 8
        if self._order == "little":
            last_bit = signal.start + signal.length - 1
            self._shift = signal.start % 8
        else:  # a big-endian signal starts at its top bit, and bits count down within a byte
            last_bit = 8 * first + 7 - signal.start % 8 + signal.length - 1
            self._shift = 7 - last_bit % 8
        self.end = last_bit // 8 + 1  # how many bytes a frame needs
        self._bytes = slice(first, self.end)
        self._mask = (1 << signal.length) - 1
        self._highest = _highest_j1939_value(signal.length) if j1939 else self._mask
        self._invalid = frozenset(invalid)
        self._sign = signal.is_signed << signal.length - 1
        self._unpack = struct.Struct(FLOATS[signal.length]) if signal.is_float else None
        self._scale, self._offset = float(signal.scale), float(signal.offset)

    def bits(self, data: bytes) -> int:
        return _from_bytes(data[self._bytes], self._order) >> self._shift & self._mask

    def value(self, data: bytes) -> float:
        """In the DBC's unit, or NaN for an error code."""
        bits = self.bits(data)
        if bits > self._highest or bits in self._invalid:
            return math.nan
        if self._unpack:
            number: float = self._unpack.unpack(bits.to_bytes(self._unpack.size))[0]
        else:
            number = (bits ^ self._sign) - self._sign
        return number * self._scale + self._offset


def _highest_j1939_value(length: int) -> int:
    """J1939 keeps the top of every range for "error" and "not available"."""
    if length >= 8:
        return (0xFB << length - 8) - 1
    return (1 << length) - 3 if length > 1 else 1
