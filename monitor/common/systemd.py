"""Tells systemd that the daemon is ready, alive or stopping. Elsewhere it does nothing."""

import contextlib
import os
import socket
import time

_FEEDS_PER_LIMIT = 10


def notify(state: str) -> None:
    address = os.environ.get("NOTIFY_SOCKET")
    if not address:
        return
    if address.startswith("@"):  # an abstract socket
        address = "\0" + address[1:]
    with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
        sender.sendto(state.encode(), socket.MSG_DONTWAIT, address)


class Watchdog:
    """Fed by the processing loop, so that systemd restarts a daemon whose loop has hung."""

    def __init__(self) -> None:
        limit_s = int(os.environ.get("WATCHDOG_USEC") or 5e6) / 1e6
        self._every_s, self._due = limit_s / _FEEDS_PER_LIMIT, 0.0

    def feed(self) -> None:
        if (now := time.monotonic()) >= self._due:
            self._due = now + self._every_s
            notify("WATCHDOG=1")
