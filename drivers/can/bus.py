"""Opening a CAN adapter, and reading what it has gathered without ever waiting."""

import errno
import socket
import struct
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from typing import Any, Protocol

from drivers.can.frames import EXTENDED, Frame, identifier_of
from drivers.can.settings import CanSettings
from drivers.can.slcan import SlcanBus
from drivers.errors import InputError, SourceError, import_extra
from drivers.source import until_next_read

__all__ = ["Bus", "check_interface", "explained", "listen", "open_bus"]

_MOST_FRAMES_A_READ = 2000  # more than a classic bus can carry, so the loop always gets its turn
_FRAME_HEAD = struct.Struct("=IB")  # struct canfd_frame: identifier, length; data from byte 8
_LARGEST_FRAME = 72
_STAMP = struct.Struct("@ll")  # struct timespec
_CURES = {
    errno.ENOENT: "plug the adapter in, or correct `channel`",
    errno.ENODEV: "plug the adapter in, or correct `channel`",
    errno.ENETDOWN: "bring it up, as wakeful-can@.service does",
    errno.EACCES: "add this user to the group that owns it, usually `dialout`",
    errno.EAFNOSUPPORT: "this kernel has no CAN support; load the modules can and can_raw",
    errno.ENOBUFS: "polling needs listen-only off, the right bit rate and the ignition on",
}


class Bus(Protocol):
    def read(self) -> list[Frame]:
        """The frames since the last call, stamped by the wall clock or the adapter's own."""

    def send(self, identifier: int, data: bytes) -> None: ...

    def close(self) -> None: ...


def check_interface(interface: str) -> None:
    known = import_extra("can", "can", "A CAN source").VALID_INTERFACES
    if interface not in known:
        raise InputError(f"interface {interface!r} is not one of {', '.join(sorted(known))}")


def open_bus(settings: CanSettings, filters: Sequence[tuple[int, int]] = ()) -> Bus:
    """Blocks for up to 3 s. `filters` are identifiers and masks; other frames may be left out."""
    if settings.interface == "slcan":
        return SlcanBus(settings.channel, settings.bitrate, silent=not settings.poll)
    if settings.interface != "socketcan":  # python-can would filter slower than the decoder does
        return _LibraryBus(settings, bitrate=settings.bitrate)
    wanted = [
        {"can_id": match % EXTENDED, "can_mask": mask, "extended": match >= EXTENDED}
        for match, mask in filters
    ]
    return _SocketBus(settings, can_filters=wanted, fd=True)


def listen(settings: CanSettings, seconds: float = 2.0) -> list[Frame]:
    """Every frame of the next seconds. It blocks, sends nothing, and raises `SourceError`."""
    frames: list[Frame] = []
    quiet = CanSettings(
        channel=settings.channel, interface=settings.interface, bitrate=settings.bitrate
    )
    check_interface(quiet.interface)
    with explained(quiet.channel), closing(open_bus(quiet)) as bus:
        until = time.monotonic() + seconds
        while time.monotonic() < until:
            time.sleep(until_next_read())
            frames += bus.read()
    return frames


@contextmanager
def explained(channel: str) -> Iterator[None]:
    """Turn an adapter's failure into a `SourceError` that names the cure."""
    from can import CanError

    try:
        yield
    except (CanError, OSError, ValueError, TypeError, ImportError) as error:
        number = getattr(error, "errno", None) or getattr(error, "error_code", None)
        if "buffer full" in str(error):
            number = errno.ENOBUFS
        cure = _CURES.get(number or 0, "check the adapter, `interface` and `channel`")
        reason = getattr(error, "strerror", None) or error
        raise SourceError(f"{channel}: {reason}; {cure}") from error


class _LibraryBus:
    """Any adapter that python-can drives."""

    def __init__(self, settings: CanSettings, **options: Any) -> None:
        self._can = import_extra("can", "can", "A CAN source")
        self._bus = self._can.Bus(
            settings.channel, settings.interface, ignore_config=True, **options
        )

    def read(self) -> list[Frame]:
        frames: list[Frame] = []
        while len(frames) < _MOST_FRAMES_A_READ and (message := self._bus.recv(0)) is not None:
            frames.append((message.timestamp, identifier_of(message), bytes(message.data)))
        return frames

    def send(self, identifier: int, data: bytes) -> None:
        message = self._can.Message(
            arbitration_id=identifier % EXTENDED, is_extended_id=identifier >= EXTENDED, data=data
        )
        self._bus.send(message, timeout=0)

    def close(self) -> None:
        with suppress(self._can.CanError, OSError):
            self._bus.shutdown()


class _SocketBus(_LibraryBus):
    """SocketCAN. The kernel filters, and a frame costs one system call and no `Message`."""

    def read(self) -> list[Frame]:
        frames: list[Frame] = []
        receive, stamp_space = self._bus.socket.recvmsg, socket.CMSG_SPACE(_STAMP.size)
        at_once = int(socket.MSG_DONTWAIT)
        with suppress(BlockingIOError):
            for _ in range(_MOST_FRAMES_A_READ):
                raw, stamps, _, _ = receive(_LARGEST_FRAME, stamp_space, at_once)
                if not raw:
                    raise OSError(errno.ENETDOWN, "the socket was closed")
                identifier, length = _FRAME_HEAD.unpack_from(raw)
                seconds, nanoseconds = _STAMP.unpack_from(stamps[0][2])
                frames.append((seconds + 1e-9 * nanoseconds, identifier, raw[8 : 8 + length]))
        return frames
