"""A stand-in for BlueZ on a private D-Bus, through which the real bleak reaches emulated straps."""

import asyncio
import shutil
import subprocess
import tempfile
import time
from collections.abc import AsyncIterator, Callable, Iterable, Iterator, Sequence
from contextlib import asynccontextmanager, contextmanager
from pathlib import Path
from typing import Any

from dbus_fast import Message, MessageType, Variant
from dbus_fast.aio import MessageBus

from drivers.chunk import Batch
from drivers.errors import InputError
from replay.emulators.faults import Faults, during
from replay.emulators.polar import Notification, PolarEmulator

_HCI = "/org/bluez/hci0"
_ADAPTER, _DEVICE = "org.bluez.Adapter1", "org.bluez.Device1"
_SERVICE, _CHARACTERISTIC = "org.bluez.GattService1", "org.bluez.GattCharacteristic1"
_MANAGER = "org.freedesktop.DBus.ObjectManager"
_SERIAL_PROFILE = "00001101-0000-1000-8000-00805f9b34fb"
_SIGNATURES = {bool: "b", int: "n", str: "s", list: "as", bytes: "ay"}
_BUS_CONFIG = """<busconfig><listen>unix:path={}</listen><policy context="default">
<allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/></policy></busconfig>"""


@contextmanager
def private_bus() -> Iterator[str]:
    """Run a bus, and give the address that goes in DBUS_SYSTEM_BUS_ADDRESS."""
    if not (program := shutil.which("dbus-daemon")):
        raise InputError("the polar emulator needs dbus-daemon; run: sudo apt install dbus-daemon")
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder, "bus.conf")
        config.write_text(_BUS_CONFIG.format(Path(folder, "bus")))
        command = [program, f"--config-file={config}", "--nofork", "--print-address"]
        daemon = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        with daemon:
            try:
                assert daemon.stdout
                yield daemon.stdout.readline().decode().strip()
            finally:
                daemon.terminate()


class _RefusalError(Exception):
    """Its arguments are the name and the text of one of BlueZ's errors."""


class Bluez:
    """As BlueZ does, it keeps a connection when its client dies."""

    def __init__(self, bus: MessageBus, straps: Sequence[PolarEmulator]) -> None:
        self.aborts = 0  # how many connections to abort, as Wi-Fi traffic does on a Pi
        self.can_pair = True
        self.subscribed: set[str] = set()
        self._bus = bus
        self._straps = {_path_of(strap.address): strap for strap in straps}
        self._in_range = set(self._straps)
        self._objects: dict[str, tuple[str, dict[str, Any]]] = {
            _HCI: (_ADAPTER, {"Powered": True, "Discovering": False, "Roles": ["central"]})
        }

    def power(self, on: bool) -> None:
        self._change(_HCI, Powered=on)

    def remember_serial(self, address: str, name: str) -> None:
        """List a paired device with the serial port profile."""
        properties = {"Address": address, "Alias": name, "Paired": True, "Connected": False}
        self._add(_path_of(address), _DEVICE, Adapter=_HCI, UUIDs=[_SERIAL_PROFILE], **properties)

    def move(self, strap: PolarEmulator, in_range: bool) -> None:
        path = _path_of(strap.address)
        if in_range and path not in self._in_range:
            self._in_range.add(path)
            self._advertise()
        elif not in_range:
            self._in_range.discard(path)
            self._disconnect(path)

    def connect(self, strap: PolarEmulator) -> None:
        path = _path_of(strap.address)
        self._introduce(path)
        self._change(path, Connected=True)
        for number, (uuid, characteristics) in enumerate(strap.services().items(), 1):
            service = f"{path}/service{16 * number:04x}"
            self._add(service, _SERVICE, UUID=uuid, Device=path)
            for handle, (uuid, value) in enumerate(characteristics.items(), 16 * number + 1):
                properties = {"UUID": uuid, "Service": service, "Value": value}
                flags = ["read", "write", "notify"]
                self._add(f"{service}/char{handle:04x}", _CHARACTERISTIC, Flags=flags, **properties)
        self._change(path, ServicesResolved=True)

    def notify(self, strap: PolarEmulator, notifications: Iterable[Notification]) -> None:
        for uuid, value in notifications:
            for path in self.subscribed:
                if (
                    path.startswith(_path_of(strap.address))
                    and self._objects[path][1]["UUID"] == uuid
                ):
                    self._change(path, Value=value)

    def answer(self, call: Message) -> Message | None:
        if call.message_type != MessageType.METHOD_CALL:
            return None
        try:
            return Message.new_method_return(call, *self._obey(call) or ())
        except _RefusalError as refusal:
            name, text = refusal.args
            return Message.new_error(call, f"org.bluez.Error.{name}", text)

    def _obey(self, call: Message) -> tuple[str, list[Any]] | None:
        path = call.path or ""
        device = path.partition("/service")[0]
        match call.member:
            case "GetManagedObjects":
                tree = {at: {kind: _typed(held)} for at, (kind, held) in self._objects.items()}
                return "a{oa{sa{sv}}}", [tree]
            case "StartDiscovery" | "StopDiscovery":
                self._change(_HCI, Discovering=call.member == "StartDiscovery")
                self._advertise()
            case "Connect" if self.aborts or device not in self._in_range:
                self.aborts = max(self.aborts - 1, 0)
                self._change(device, Connected=True)
                self._disconnect(device)
                raise _RefusalError("Failed", "le-connection-abort-by-local")
            case "Connect":
                self.connect(self._straps[device])
            case "Disconnect":
                self._disconnect(device)
            case "Pair" if not self.can_pair:
                raise _RefusalError("AuthenticationFailed", "Authentication Failed")
            case "Pair":
                self._change(device, Paired=True)
            case "StartNotify":
                self.subscribed.add(path)
            case "ReadValue":
                values = self._straps[device].services().values()
                uuid = self._objects[path][1]["UUID"]
                return "ay", [next(held[uuid] for held in values if uuid in held)]
            case "WriteValue":
                strap = self._straps[device]
                if strap.wants_pairing and not self._objects[device][1]["Paired"]:
                    raise _RefusalError("NotPermitted", "Not paired")
                self.notify(strap, [strap.write(bytes(call.body[0]))])
        return None

    def _advertise(self) -> None:
        """A strap that is connected does not advertise."""
        for path in self._in_range if self._objects[_HCI][1]["Discovering"] else ():
            self._introduce(path)
            if not self._objects[path][1]["Connected"]:
                self._change(path, RSSI=-60)

    def _introduce(self, path: str) -> None:
        strap = self._straps[path]
        names = {"Address": strap.address, "Name": strap.name, "Alias": strap.name}
        state = dict.fromkeys(["Connected", "Paired", "ServicesResolved"], False)
        self._add(path, _DEVICE, Adapter=_HCI, UUIDs=list(strap.services()), **names, **state)

    def _disconnect(self, device: str) -> None:
        if device in self._objects and self._objects[device][1]["Connected"]:
            self.subscribed = {path for path in self.subscribed if not path.startswith(device)}
            self._change(device, ServicesResolved=False, Connected=False)

    def _add(self, path: str, interface: str, **properties: Any) -> None:
        if path not in self._objects:
            self._objects[path] = (interface, properties)
            body = [path, {interface: _typed(properties)}]
            self._bus.send(Message.new_signal("/", _MANAGER, "InterfacesAdded", "oa{sa{sv}}", body))

    def _change(self, path: str, **changes: Any) -> None:
        interface, properties = self._objects[path]
        properties.update(changes)
        signal = ("org.freedesktop.DBus.Properties", "PropertiesChanged", "sa{sv}as")
        self._bus.send(Message.new_signal(path, *signal, [interface, _typed(changes), []]))


@asynccontextmanager
async def bluez_on(address: str, straps: Sequence[PolarEmulator]) -> AsyncIterator[Bluez]:
    bus = await MessageBus(bus_address=address).connect()
    try:
        bluez = Bluez(bus, straps)
        bus.add_message_handler(bluez.answer)
        await bus.request_name("org.bluez")
        yield bluez
    finally:
        bus.disconnect()
        await bus.wait_for_disconnect()


async def serve_strap(
    strap: PolarEmulator, batches: Iterable[Batch], faults: Faults, announce: Callable[[str], None]
) -> None:
    """Play batches that start at t = 0 in real time, from when a host first subscribes."""
    with private_bus() as address:
        async with bluez_on(address, [strap]) as bluez:
            announce(address)
            while not bluez.subscribed:  # noqa: ASYNC110 - nothing is urgent before play begins
                await asyncio.sleep(0.1)
            origin = time.monotonic()
            for batch in batches:
                await asyncio.sleep(origin + batch.until - time.monotonic())
                notifications = strap.advance(batch)
                bluez.move(strap, in_range=not during(faults.unplug, batch.until))
                if not during(faults.silence, batch.until):
                    bluez.notify(strap, notifications)


def _path_of(address: str) -> str:
    return f"{_HCI}/dev_{address.replace(':', '_')}"


def _typed(properties: dict[str, Any]) -> dict[str, Variant]:
    return {name: Variant(_SIGNATURES[type(value)], value) for name, value in properties.items()}
