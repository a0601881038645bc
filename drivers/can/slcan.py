"""Serial-line CAN adapters, in Lawicel's dialect and the CANable's.

python-can's driver knows only Lawicel's way to listen silently, and reads a byte at a time.
"""

import re
import time
from contextlib import suppress

import serial

from drivers.can.frames import ERROR, EXTENDED, Frame
from drivers.errors import SourceError

__all__ = ["SlcanBus", "parse_line"]

_KILOBITS = (10, 20, 50, 100, 125, 250, 500, 750, 1000, 83.3)  # in the order of S0 to S9
_FD_LENGTHS = (*range(9), 12, 16, 20, 24, 32, 48, 64)
_FRAME = re.compile(rb"(?:[tdb]([0-9A-Fa-f]{3})|[TxDB]([0-9A-Fa-f]{8}))([0-9A-Fa-f])([0-9A-Fa-f]*)")
_FRAME_LETTERS = tuple(bytes([letter]) for letter in b"tdbTxDB")
_DONE, _REFUSED = b"\r", b"\a"
_BOOT_S = 2.0  # opening the port resets an Arduino
_ANSWER_S = 0.1
_LONGEST_LINE = 160
_LONGEST_SPREAD_S = 0.2


def parse_line(line: bytes) -> tuple[int, bytes] | None:
    """A frame's identifier and data, `ERROR` if it is garbled, or None for any other line."""
    if match := _FRAME.fullmatch(line):
        short, long, code, digits = match.groups()
        length = 2 * _FD_LENGTHS[int(code, 16)]
        if len(digits) in (length, length + 4):  # some adapters add a time stamp
            identifier = int(short, 16) if short else int(long, 16) | EXTENDED
            return identifier, bytes.fromhex(digits[:length].decode())
    return (ERROR, b"") if line.startswith(_FRAME_LETTERS) else None


class SlcanBus:
    """`channel` is a serial port or a pyserial URL, and may end in `@BAUD`."""

    def __init__(self, channel: str, bitrate: int, silent: bool) -> None:
        if bitrate / 1000 not in _KILOBITS:
            rates = ", ".join(f"{1000 * rate:.0f}" for rate in sorted(_KILOBITS))
            raise SourceError(f"an slcan adapter has no bitrate {bitrate}; choose from {rates}")
        port, _, baud = channel.partition("@")
        self._channel = channel
        self._port = serial.serial_for_url(port, int(baud or 115_200), timeout=0, write_timeout=1)
        self._unfinished = b""
        try:
            time.sleep(_BOOT_S)
            self._open(_KILOBITS.index(bitrate / 1000), silent)
        except BaseException:
            self.close()
            raise
        self._read_at = time.time()

    def _open(self, rate_code: int, silent: bool) -> None:
        self._ask("\rC")  # the return ends whatever was half written before
        self._ask(f"S{rate_code}")
        # Lawicel's L opens it silently. A CANable ignores L, answers nothing, and keeps its mode.
        if silent and self._ask("L").startswith(_DONE):
            return
        if self._ask("M1" if silent else "M0").startswith(_REFUSED) and silent:
            raise SourceError(
                f"{self._channel} has no listen-only mode; update the adapter's firmware"
            )
        self._port.write(b"O\r")

    def _ask(self, command: str) -> bytes:
        self._port.reset_input_buffer()
        self._port.write(f"{command}\r".encode())
        time.sleep(_ANSWER_S)
        return self._port.read(1)

    def read(self) -> list[Frame]:
        data = self._unfinished
        while len(data) < 1 << 16 and (more := self._port.read(4096)):
            data += more
        *lines, rest = data.replace(_REFUSED, _DONE).split(_DONE)
        self._unfinished = rest[-_LONGEST_LINE:]
        found = [frame for line in lines if (frame := parse_line(line))]
        # The frames carry no time, but a bus is steady: spread them since the last read.
        now = time.time()
        step = min(max(now - self._read_at, 0.0), _LONGEST_SPREAD_S) / max(len(found), 1)
        self._read_at = now
        return [(now - step * (len(found) - i), *frame) for i, frame in enumerate(found, 1)]

    def send(self, identifier: int, data: bytes) -> None:
        head = f"T{identifier % EXTENDED:08X}" if identifier >= EXTENDED else f"t{identifier:03X}"
        self._port.write(f"{head}{len(data)}{data.hex().upper()}\r".encode())

    def close(self) -> None:
        with suppress(OSError), self._port:
            self._port.write(b"C\r")
