"""A pseudo-terminal that a driver cannot tell from a serial port, and the loop that serves it."""

import os
import select
import time
import tty
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from drivers.chunk import Batch
from drivers.errors import InputError
from replay.emulators.faults import FaultyDevice
from replay.player import merge
from replay.recording import Recording

STEP_S = 0.02  # how often a device is advanced
_TERMINALS = Path("/dev/pts")
_BACKLOG = 1 << 16  # bytes; a terminal itself holds under 2 s of a Shimmer3's data
_LINGER_S = 0.5  # closing a terminal discards what its host has yet to read


class Terminal:
    """A port that can be pulled and put back. It keeps its name only if `link` gives it one."""

    def __init__(self, link: Path | None = None) -> None:
        left_over = link and link.is_symlink() and link.readlink().parent == _TERMINALS
        if link and os.path.lexists(link) and not left_over:
            raise InputError(f"{link} exists; give --link a path that is free")
        self._link = link
        self._master: int | None = None
        self._poll = select.poll()
        self._name = ""
        self._unsent = b""

    def __enter__(self) -> "Terminal":
        self.plug()
        return self

    def __exit__(self, *_: object) -> None:
        self.unplug()

    @property
    def path(self) -> str:
        return str(self._link.absolute()) if self._link else self._name

    @property
    def connected(self) -> bool:
        """Whether a host has the port open."""
        flags = dict(self._poll.poll(0)).get(self._master or -1, 0)
        return self._master is not None and not flags & select.POLLHUP

    def plug(self) -> None:
        if self._master is not None:
            return
        self._master, slave = os.openpty()
        tty.setraw(slave)
        self._name = os.ttyname(slave)
        os.close(slave)
        os.set_blocking(self._master, False)
        self._poll.register(self._master, select.POLLIN)
        if self._link:
            try:
                self._link.unlink(missing_ok=True)
                self._link.symlink_to(self._name)
            except OSError as error:
                raise InputError(
                    f"cannot create {self._link}: {error.strerror}; give --link another path"
                ) from error

    def unplug(self) -> None:
        if self._master is None:
            return
        if self._link:
            self._link.unlink(missing_ok=True)
        self._poll.unregister(self._master)
        os.close(self._master)
        self._master, self._unsent = None, b""

    def read(self, timeout_s: float) -> bytes:
        if self._master is None or not self.connected:
            time.sleep(timeout_s)
        elif self._poll.poll(timeout_s * 1000):
            with suppress(OSError):  # the host has just closed
                return os.read(self._master, 4096)
        return b""

    def write(self, data: bytes) -> None:
        """Send what fits, and the rest with later calls. A host that never reads loses it."""
        self._unsent = (self._unsent + data)[:_BACKLOG] if self.connected else b""
        with suppress(OSError):
            while self._unsent and self._master is not None:
                self._unsent = self._unsent[os.write(self._master, self._unsent) :]


def steps(
    recordings: Sequence[Recording], start: float, duration: float | None, step_s: float = STEP_S
) -> Iterator[Batch]:
    """The batches for `serve`."""
    for batch in merge(recordings, start, duration, step_s):
        yield Batch([chunk.shifted(-start) for chunk in batch.chunks], batch.until - start)


def serve(terminal: Terminal, device: FaultyDevice, batches: Iterable[Batch]) -> None:
    """Play batches that start at t = 0 in real time, from when the host first asks for data."""
    while not (terminal.connected and device.started):
        _answer(terminal, device, time.monotonic() + STEP_S)
    origin = time.monotonic()
    for batch in batches:
        _answer(terminal, device, origin + batch.until)
        terminal.write(device.advance(batch))
        if device.unplugged:
            terminal.unplug()
        else:
            terminal.plug()
        if not terminal.connected:
            device.disconnect()
    _answer(terminal, device, time.monotonic() + _LINGER_S)


def _answer(terminal: Terminal, device: FaultyDevice, deadline: float) -> None:
    while True:
        left = deadline - time.monotonic()
        if data := terminal.read(max(left, 0)):
            terminal.write(device.receive(data))
        if left <= 0:
            return
