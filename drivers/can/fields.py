"""Cut a DBC signal out of a frame with one shift and one mask."""

import math
import struct
from collections.abc import Callable, Collection

from drivers.can.dbc import Signal

__all__ = ["FLOATS", "Field"]

FLOATS = {16: ">e", 32: ">f", 64: ">d"}


class Field:
    """One signal, read without the rest of its message."""

    __slots__ = ("_convert", "_first", "_highest", "_invalid", "_mask", "_order", "_shift", "end")

    def __init__(self, signal: Signal, invalid: Collection[int] = (), j1939: bool = False) -> None:
        self._order = signal.byte_order.removesuffix("_endian")
        self._first = signal.start // 8
        if self._order == "little":
            last_bit = signal.start + signal.length - 1
            self._shift = signal.start % 8
        else:  # a big-endian signal starts at its top bit, and bits count down within a byte
            last_bit = 8 * self._first + 7 - signal.start % 8 + signal.length - 1
            self._shift = 7 - last_bit % 8
        self.end = last_bit // 8 + 1  # how many bytes a frame needs
        self._mask = (1 << signal.length) - 1
        self._highest = _highest_j1939_value(signal.length) if j1939 else self._mask
        self._invalid = frozenset(invalid)
        self._convert = _conversion(signal)

    def bits(self, data: bytes) -> int:
        number = int.from_bytes(data[self._first : self.end], self._order)  # type: ignore[arg-type]
        return number >> self._shift & self._mask

    def value(self, data: bytes) -> float:
        """In the DBC's unit, or NaN for an error code."""
        bits = self.bits(data)
        return math.nan if bits > self._highest or bits in self._invalid else self._convert(bits)


def _highest_j1939_value(length: int) -> int:
    """J1939 keeps the top of every range for "error" and "not available"."""
    if length >= 8:
        return (0xFB << length - 8) - 1
    return (1 << length) - 3 if length > 1 else 1


def _conversion(signal: Signal) -> Callable[[int], float]:
    scale, offset, length = float(signal.scale), float(signal.offset), signal.length
    if signal.is_float:
        unpack = struct.Struct(FLOATS[length]).unpack
        return lambda bits: float(unpack(bits.to_bytes(length // 8))[0]) * scale + offset
    if signal.is_signed:
        sign = 1 << length - 1
        return lambda bits: ((bits ^ sign) - sign) * scale + offset
    return lambda bits: bits * scale + offset
