"""`wakeful`, with SocketCAN's socket replaced by the one inherited as standard input.

python-can and the driver run unchanged, but no kernel filter thins the frames out.
"""

import socket
import sys
from unittest import mock

from monitor.cli.main import main


class _Socket(socket.socket):
    def setsockopt(self, level: int, *option: object) -> None:  # type: ignore[override]
        if level == socket.SOL_SOCKET:
            super().setsockopt(level, *option)  # type: ignore[call-overload]


if __name__ == "__main__":
    sys.modules["asammdf"] = None  # type: ignore[assignment]  # as `wakeful run` would, first
    with mock.patch.multiple(
        "can.interfaces.socketcan.socketcan",
        create_socket=lambda: _Socket(fileno=0).dup(),
        bind_socket=lambda *_: None,
    ):
        sys.exit(main())
