"""How soon is a source that goes said to be gone, and how soon is it back?

Each emulator is pulled, and then muted, for gaps of several lengths. It takes four minutes.
"""

import asyncio
import os
import socket
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, aclosing
from pathlib import Path

from benchmarks.support import print_table
from drivers.chunk import Batch
from drivers.elm327.settings import Elm327Settings
from drivers.equivital.settings import EquivitalSettings
from drivers.gpsd.settings import GpsdSettings
from drivers.iio.settings import IioSettings
from drivers.polar.settings import PolarSettings
from drivers.shimmer3.settings import Shimmer3Settings
from drivers.source import SourceSettings
from monitor.daemon.supervisor import Supervisor
from replay.emulators.bluez import serve_strap
from replay.emulators.device import Device
from replay.emulators.elm327 import Elm327Emulator
from replay.emulators.equivital import EquivitalEmulator
from replay.emulators.faults import Faults, FaultyDevice
from replay.emulators.gps import GpsEmulator
from replay.emulators.iio import IioEmulator
from replay.emulators.polar import PolarEmulator
from replay.emulators.shimmer3 import Shimmer3Emulator
from replay.emulators.terminal import Terminal, serve, steps
from replay.simulator import simulate
from tests.sensors import gpsd
from tests.support import wait_until

FAULTS = Faults(unplug=[(15, 3), (32, 9), (55, 67)], silence=[(136, 5), (156, 70)])
LENGTH_S = 240


class Bench:
    """Emulators on threads of this process, so that the time of each fault is known."""

    def __init__(self, stack: ExitStack) -> None:
        self.origins: dict[str, float] = {}
        self._stack = stack
        self._folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        self._drive = simulate("tiring", seed=1).recording()
        self._over = threading.Event()

    def sources(self) -> dict[str, SourceSettings]:
        chip = self._stack.enter_context(IioEmulator(self._folder / "iio"))
        self._start(lambda: chip.serve(self._batches("iio"), FAULTS))
        os.environ["DBUS_SYSTEM_BUS_ADDRESS"] = self._bus()
        receiver, control = self._port("gpsd", GpsEmulator()), str(self._folder / "gpsd.sock")
        self._start(lambda: self._hotplug(Path(receiver), control))
        return {
            "shimmer3": Shimmer3Settings(port=self._port("shimmer3", Shimmer3Emulator())),
            "equivital": EquivitalSettings(port=self._port("equivital", EquivitalEmulator())),
            "polar": PolarSettings(),
            "elm327": Elm327Settings(port=self._port("elm327", Elm327Emulator())),
            "iio": IioSettings(device=str(chip.folder)),
            "gpsd": GpsdSettings(port=self._stack.enter_context(gpsd(receiver, "-F", control))),
        }

    def _port(self, name: str, device: Device) -> str:
        terminal = self._stack.enter_context(Terminal(self._folder / name))
        self._start(lambda: serve(terminal, FaultyDevice(device, FAULTS), self._batches(name)))
        return terminal.path

    def _hotplug(self, receiver: Path, control: str) -> None:
        """gpsd forgets a port that goes. Tell it of the return, as its udev rule does."""
        self._folder.chmod(0o755)
        present = True
        while not self._over.wait(0.1):
            was, present = present, receiver.exists()
            if present and not was:
                receiver.chmod(0o666)
                with socket.socket(socket.AF_UNIX) as asking:
                    asking.connect(control)
                    asking.sendall(b"+%s\r\n" % bytes(receiver))
                    asking.recv(64)

    def _bus(self) -> str:
        said: list[str] = []
        playing = serve_strap(PolarEmulator(), self._batches("polar"), FAULTS, said.append)
        self._start(lambda: asyncio.run(playing))
        return str(wait_until(lambda: said)[0])

    def _start(self, play: Callable[[], None]) -> None:
        thread = threading.Thread(target=play, daemon=True)
        thread.start()
        self._stack.callback(thread.join, 5)
        self._stack.callback(self._over.set)

    def _batches(self, name: str) -> Iterator[Batch]:
        self.origins[name] = time.monotonic()
        for batch in steps([self._drive], 0, None):
            if self._over.is_set():
                return
            yield batch


async def watch(sources: dict[str, SourceSettings]) -> list[tuple[str, str, float]]:
    changes, began = [], time.monotonic()
    async with aclosing(Supervisor(sources).stream(began)) as stream:
        async for news in stream:
            if not isinstance(news, Batch):
                changes.append((news.source.name, news.source.state, time.monotonic()))
            elif news.until > began + LENGTH_S:
                break
    return changes


def main() -> None:
    with ExitStack() as stack:
        bench = Bench(stack)
        changes = asyncio.run(watch(bench.sources()))

    def wait(name: str, state: str, since: float) -> str:
        since += bench.origins[name]
        waits = (at - since for *change, at in changes if change == [name, state] and at > since)
        return f"{next(waits, float('inf')):.1f}"

    spans = [("pulled", *span) for span in FAULTS.unplug] + [("mute", *s) for s in FAULTS.silence]
    print("Seconds from the fault to `retrying` / from the return to `streaming`\n")
    print_table(
        ["Source", *(f"{fault} {length} s" for fault, _, length in spans)],
        [
            [name]
            + [
                f"{wait(name, 'retrying', at)} / {wait(name, 'streaming', at + length)}"
                if (name, fault) != ("iio", "mute")
                else ""
                for fault, at, length in spans
            ]
            for name in bench.origins
        ],
    )


if __name__ == "__main__":
    main()
