"""One byte stream to a device, over a serial port, Bluetooth RFCOMM or TCP.

A `port` is one of:

    /dev/ttyUSB0, /dev/rfcomm0       a serial device
    rfcomm://00:06:66:AA:BB:CC/1     Bluetooth, with no `rfcomm bind`; the channel defaults to 1
    tcp://192.168.0.10:35000         a server to connect to
    listen://127.0.0.1:5001          an address at which the device's program connects to us
"""

import asyncio
import errno
import os
import re
import socket
from collections.abc import AsyncIterator, Callable
from contextlib import ExitStack, asynccontextmanager, suppress
from dataclasses import dataclass

import serial

from drivers.errors import InputError, SourceError
from drivers.source import GATHER_EVERY_S, until_next_read

__all__ = ["Link", "Port"]

_LARGEST_READ = 1 << 16
_TCP_CONNECT_S = 4.0  # after that the kernel asks too seldom to notice a server return
_BLUETOOTH = re.compile(
    r"(?P<scheme>rfcomm)://(?P<host>\w\w(?::\w\w){5})(?:/(?P<number>[1-9]|[12]\d|30))?"
)
_INTERNET = re.compile(
    r"(?P<scheme>tcp|listen)://(?P<host>[\w-]{1,63}(?:\.[\w-]{1,63})*|\[[\w:]+\]):(?P<number>\d+)"
)
_OUT_OF_REACH = "check that the device is on, in range and paired"
_IN_USE = "another program has it; stop that program"
_CURES = {
    errno.ENOENT: "plug the device in, or correct `port`",
    errno.EACCES: "add this user to the group that owns it, usually `dialout`",
    errno.EAGAIN: _IN_USE,
    errno.EBUSY: _IN_USE,
    errno.EADDRINUSE: _IN_USE,
    errno.ECONNREFUSED: "start the program or device that should answer there",
    errno.EAFNOSUPPORT: "this system has no support for that kind of connection",
    errno.EHOSTDOWN: _OUT_OF_REACH,
    errno.ETIMEDOUT: _OUT_OF_REACH,
    errno.EHOSTUNREACH: f"{_OUT_OF_REACH}, and that `rfkill` shows the radio unblocked",
}


class Link:
    """An open connection. Every method raises `SourceError` once the other end has gone."""

    def __init__(self, descriptor: int, name: str) -> None:
        self.name = name
        self._descriptor = descriptor

    def read_now(self) -> bytes:
        """What has arrived, which may be nothing."""
        data = b""
        while len(data) < _LARGEST_READ:
            try:
                part = os.read(self._descriptor, _LARGEST_READ)
            except BlockingIOError:
                break
            except OSError:
                part = b""
            if not part:
                if data:
                    break  # the next call reports the end
                raise self._gone()
            data += part
        return data

    async def read(self) -> bytes:
        """Wait for at least one byte. Cancelling it, as a time-out does, loses nothing."""
        loop = asyncio.get_running_loop()
        while not (data := self.read_now()):
            await self._ready(loop.add_reader, loop.remove_reader)
        return data

    async def gather(self) -> bytes:
        """Read after a pause, so that a fast stream wakes us five times a second and no more."""
        await asyncio.sleep(until_next_read(GATHER_EVERY_S))
        return await self.read()

    async def write(self, data: bytes) -> None:
        loop = asyncio.get_running_loop()
        while data:
            try:
                data = data[os.write(self._descriptor, data) :]
            except BlockingIOError:
                await self._ready(loop.add_writer, loop.remove_writer)
            except OSError as error:
                raise self._gone() from error

    async def drain(self, quiet_s: float, limit_s: float) -> bool:
        """Discard input until none has come for `quiet_s`. False if that took over `limit_s`."""
        with suppress(TimeoutError):
            async with asyncio.timeout(limit_s):
                while True:
                    await asyncio.sleep(quiet_s)
                    if not self.read_now():
                        return True
        return False

    async def _ready(self, watch: Callable[..., None], unwatch: Callable[[int], bool]) -> None:
        ready = asyncio.Event()
        watch(self._descriptor, ready.set)
        try:
            await ready.wait()
        finally:
            unwatch(self._descriptor)

    def _gone(self) -> SourceError:
        return SourceError(f"{self.name} was disconnected; check the cable, power and range")


@dataclass(frozen=True, slots=True)
class Port:
    """Where a device is. `Port.parse` checks the text and touches nothing."""

    text: str
    scheme: str = "serial"
    host: str = ""
    number: int = 0

    @classmethod
    def parse(cls, text: str) -> "Port":
        if match := _BLUETOOTH.fullmatch(text) or _INTERNET.fullmatch(text):
            number = int(match["number"] or 1)
            if 0 < number < 1 << 16:
                return cls(text, match["scheme"], match["host"].strip("[]"), number)
        elif text and "://" not in text and "\0" not in text:
            return cls(text)
        raise InputError(
            f"port {text!r} is not understood; write a path such as /dev/rfcomm0, "
            "rfcomm://00:06:66:AA:BB:CC, tcp://HOST:PORT or listen://ADDRESS:PORT"
        )

    @asynccontextmanager
    async def open(self, baud: int = 115200) -> AsyncIterator[Link]:
        """Connect, and close on the way out. `baud` matters only to a wired serial port."""
        with ExitStack() as stack:
            try:
                descriptor = await self._connect(stack, baud)
            except (OSError, ValueError) as error:
                raise SourceError(f"cannot open {self.text}: {_explain(error)}") from error
            yield Link(descriptor, self.text)

    async def _connect(self, stack: ExitStack, baud: int) -> int:
        if self.scheme == "serial":
            # Opening a Bluetooth port can block for seconds. With an inter-byte time-out set,
            # an empty read means a hang-up and nothing else.
            device = await asyncio.to_thread(
                serial.Serial, self.text, baud, inter_byte_timeout=0, exclusive=True
            )
            return stack.enter_context(device).fileno()

        loop = asyncio.get_running_loop()
        address = (self.host, self.number)
        family = socket.AF_INET6 if ":" in self.host else socket.AF_INET
        if self.scheme == "listen":
            with socket.create_server(address, family=family) as server:
                server.setblocking(False)
                connection, _ = await loop.sock_accept(server)
            return stack.enter_context(connection).fileno()

        connection = _bluetooth_socket() if self.scheme == "rfcomm" else socket.socket(family)
        stack.enter_context(connection).setblocking(False)
        async with asyncio.timeout(_TCP_CONNECT_S if self.scheme == "tcp" else None):
            await loop.sock_connect(connection, address)
        return connection.fileno()


def _bluetooth_socket() -> socket.socket:
    if not hasattr(socket, "AF_BLUETOOTH"):
        raise ValueError("this Python has no Bluetooth; use `rfcomm bind` and /dev/rfcomm0")
    return socket.socket(socket.AF_BLUETOOTH, socket.SOCK_STREAM, socket.BTPROTO_RFCOMM)


def _explain(error: OSError | ValueError) -> str:
    number = errno.ETIMEDOUT if isinstance(error, TimeoutError) else getattr(error, "errno", None)
    if number in _CURES:
        return f"{os.strerror(number).lower()}; {_CURES[number]}"
    return f"{error}; check `port`"
