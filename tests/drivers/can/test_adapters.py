"""Serial adapters on a pseudo-terminal, and SocketCAN's socket on a socket pair."""

import asyncio
import socket
import struct
import threading
import time
from contextlib import aclosing, contextmanager

import numpy as np
import pytest

from drivers.can import slcan
from drivers.can.bus import listen
from drivers.can.frames import ERROR, EXTENDED
from drivers.can.settings import CanSettings
from drivers.errors import SourceError
from replay.emulators.terminal import Terminal
from tests.sensors import collect, joined

WHEELS = "2710271027102710"


class Canable:
    """As slcan.c of canable-fw: it answers nothing, has no L, and keeps its mode when closed."""

    def __init__(self, silent=False):
        self.open, self.silent, self.disturbed, self.sent = False, silent, False, []

    def command(self, text):
        if text in ("O", "C"):
            self.open = text == "O"
        elif text.startswith("M") and not self.open:
            self.silent = text == "M1"
        elif text.startswith(("t", "T")) and self.open and not self.silent:
            self.sent.append(text)
        return ""


class Lawicel(Canable):
    """As the CANUSB: each command is accepted or refused, and M wants an acceptance code."""

    opening = ("L", "O")

    def command(self, text):
        if text in self.opening and not self.open:
            self.open, self.silent = True, text == "L"
        elif text == "C" and self.open:
            self.open = False
        elif text.startswith(("t", "T")) and self.open and not self.silent:
            self.sent.append(text)
        elif not text.startswith("S") or self.open:
            return "\a"
        return "\r"


@contextmanager
def plugged(adapter, **settings):
    done = threading.Event()

    def serve():
        typed = ""
        while not done.is_set():
            *commands, typed = (typed + terminal.read(0.005).decode()).split("\r")
            for command in commands:
                terminal.write(adapter.command(command).encode())
                adapter.disturbed |= adapter.open and not adapter.silent
            if adapter.open:
                terminal.write(f"t0AA8{WHEELS}\r".encode())

    with Terminal() as terminal:
        thread = threading.Thread(target=serve)
        thread.start()
        try:
            yield CanSettings(interface="slcan", channel=terminal.path, **settings)
        finally:
            done.set()
            thread.join()


@pytest.fixture(autouse=True)
def no_arduino(monkeypatch):
    monkeypatch.setattr(slcan, "_BOOT_S", 0)


@pytest.mark.parametrize("kind", [Canable, Lawicel])
async def test_a_serial_adapter_is_heard_without_disturbing_the_bus(kind):
    adapter = kind()
    with plugged(adapter, profile="toyota-rav4") as settings:
        times, speeds = joined(await collect(settings.create(), 60, "speed"), "speed")
    assert 3.6 * speeds == pytest.approx(32.33)
    assert np.median(np.diff(times[-8:])) > 0.002, "each read's frames share one time"
    assert not adapter.disturbed


async def test_polling_takes_a_canable_out_of_silent_mode():
    adapter = Canable(silent=True)
    with plugged(adapter, poll=True, ignition="power") as settings:
        async with asyncio.timeout(30), aclosing(settings.create().stream()) as stream:
            while len(adapter.sent) < 2:
                await anext(stream)
    assert adapter.sent[:2] == ["t7DF80201000000000000", "T18DB33F180201000000000000"]


def test_listening_never_transmits_even_where_the_settings_would_poll():
    adapter = Canable()
    with plugged(adapter, poll=True, ignition="power") as settings:
        heard = listen(settings, 0.3)
    assert {frame[1:] for frame in heard} == {(0xAA, bytes.fromhex(WHEELS))}
    assert not adapter.disturbed


def test_an_adapter_that_cannot_keep_silent_is_not_opened():
    adapter = Lawicel()
    adapter.opening = ("O",)
    with plugged(adapter) as settings, pytest.raises(SourceError, match="no listen-only mode"):
        listen(settings)
    assert not adapter.disturbed


async def test_a_pulled_serial_adapter_is_said_at_the_next_read():
    with plugged(Canable()) as settings:
        stream = settings.create().stream()
        await anext(stream)
    with pytest.raises(SourceError, match="check the adapter"):
        await anext(stream)
    with pytest.raises(SourceError, match="plug the adapter in"):
        await anext(settings.create().stream())


@pytest.mark.parametrize(
    ("line", "frame"),
    [
        (b"T18FEF1002ABCD", (EXTENDED | 0x18FEF100, b"\xab\xcd")),
        (b"t1231FF0A1B", (0x123, b"\xff")),  # with a time stamp
        (b"b1239" + b"00" * 12, (0x123, bytes(12))),
        (b"t1238FF", (ERROR, b"")),
        (b"r1230", None),
        (b"z", None),
    ],
)
def test_slcan_lines(line, frame):
    assert slcan.parse_line(line) == frame


async def test_socketcan_hands_its_filters_to_the_kernel_and_reads_the_kernels_frames(monkeypatch):
    options = {}

    class Socket(socket.socket):
        def setsockopt(self, level, option, value):
            if level == socket.SOL_SOCKET:
                super().setsockopt(level, option, value)
            options[level, option] = value

    kernel, ours = socket.socketpair(type=socket.SOCK_DGRAM)
    module = "can.interfaces.socketcan.socketcan"
    monkeypatch.setattr(f"{module}.create_socket", lambda: Socket(fileno=ours.detach()))
    monkeypatch.setattr(f"{module}.bind_socket", lambda *_: None)
    source = CanSettings(profile="obd2").create()
    reply = bytes.fromhex("03410D24")
    with kernel:
        async with aclosing(source.stream()) as stream:
            await anext(stream)
            sent_at = time.monotonic()
            for identifier, size in [(0x7E8, 8), (0x98DAF110, 64), (0x400007E8, 8), (ERROR | 4, 8)]:
                kernel.send(struct.pack(f"=IB3x{size}s", identifier, len(reply), reply))
            times, speeds = joined(await anext(stream), "speed")
            assert sent_at - 0.05 < times[0] < time.monotonic()
    assert (speeds.tolist(), source.lost()) == ([10, 10], 1)
    filters = options[socket.SOL_CAN_RAW, socket.CAN_RAW_FILTER]
    assert struct.unpack("=4I", filters) == (0x7E8, 0x800007F8, 0x98DAF100, 0x9FFFFF00)
