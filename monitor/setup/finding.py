"""What is plugged in or in range. Finding opens no port, and connects to no device."""

import asyncio
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from serial.tools.list_ports import comports

from drivers.errors import InputError, SourceError, import_extra
from drivers.gpsd.settings import GpsdSettings
from drivers.iio.sysfs import chips, name_of

NETWORK = Path("/sys/class/net")
SOCKETS = Path("/proc/net/tcp")
SERIAL_NAMES = Path("/dev/serial/by-id")

_CAN_TYPE = "280"
_LISTENING = "0A"
_ON_A_PORT = ("elm327", "shimmer3", "equivital")
_SERIAL_PROFILE = "00001101-0000-1000-8000-00805f9b34fb"


@dataclass(frozen=True, slots=True)
class Found:
    kinds: tuple[str, ...]  # several if only the user can tell
    place: str
    label: str


@dataclass(slots=True)
class Survey:
    found: list[Found] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # why something could not be looked for


async def survey() -> Survey:
    result = Survey()
    try:
        result.found += await _bluetooth()
    except (InputError, SourceError) as error:
        result.notes.append(f"No strap could be looked for: {error}.")
    result.found += [*_serial_ports(), *_can_interfaces(), *_motion_sensors()]
    gpsd = GpsdSettings()
    if is_served(gpsd.port):
        result.found.append(Found(("gpsd",), f"{gpsd.host}:{gpsd.port}", "gpsd, for a receiver"))
    return result


def is_served(port: int) -> bool:
    """Whether a program on this computer listens at a TCP port."""
    with suppress(OSError):
        rows = map(str.split, SOCKETS.read_text().splitlines()[1:])
        return any(row[1].endswith(f":{port:04X}") and row[3] == _LISTENING for row in rows)
    return False


async def _bluetooth() -> list[Found]:
    import_extra("bleak", "ble", "Bluetooth")
    from drivers.polar.finding import bluetooth_explained, straps_in_reach

    with bluetooth_explained():
        straps, ports = await asyncio.gather(straps_in_reach(), _paired_ports())
    return [Found(("polar",), s.address, s.name or "A heart-rate strap") for s in straps] + ports


async def _paired_ports() -> list[Found]:
    """Bluetooth serial devices, such as a Shimmer3 or a wireless ELM327."""
    from dbus_fast import BusType, Message, MessageType, unpack_variants
    from dbus_fast.aio import MessageBus

    bus = await MessageBus(bus_type=BusType.SYSTEM).connect()
    try:
        manager = "org.freedesktop.DBus.ObjectManager"
        reply = await bus.call(Message("org.bluez", "/", manager, "GetManagedObjects"))
    finally:
        bus.disconnect()
    objects = {} if reply.message_type == MessageType.ERROR else unpack_variants(reply.body[0])
    devices = (interfaces.get("org.bluez.Device1", {}) for interfaces in objects.values())
    return [
        Found(_ON_A_PORT, f"rfcomm://{device['Address']}", device["Alias"])
        for device in devices
        if device.get("Paired") and _SERIAL_PROFILE in device.get("UUIDs", ())
    ]


def _serial_ports() -> Iterator[Found]:
    lasting = {str(link.resolve()): str(link) for link in SERIAL_NAMES.glob("*")}
    for port in sorted(comports()):
        if port.vid or "rfcomm" in port.device:  # a built-in port has nothing of ours on it
            place = lasting.get(port.device, port.device)
            yield Found((*_ON_A_PORT, "can"), place, port.product or "A serial port")


def _can_interfaces() -> Iterator[Found]:
    for kind in sorted(NETWORK.glob("*/type")):
        if kind.read_text().strip() == _CAN_TYPE:
            yield Found(("can",), kind.parent.name, "A CAN interface")


def _motion_sensors() -> Iterator[Found]:
    present = chips()
    names = [name_of(chip[0].folder) for chip in present]
    for name, chip in zip(names, present, strict=True):
        place = name if names.count(name) == 1 else str(chip[0].folder)  # folders get renumbered
        turns = chip[-1].quantity == "anglvel"
        yield Found(("iio",), place, "A gyroscope" if turns else "An accelerometer, no gyroscope")
