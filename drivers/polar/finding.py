"""Which heart-rate straps are within reach, and what to do when Bluetooth itself fails."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from bleak import BleakAdapter, BleakScanner
from bleak.backends.device import BLEDevice
from bleak.exc import BleakBluetoothNotAvailableError, BleakBluetoothNotAvailableReason, BleakError

from drivers.errors import SourceError
from drivers.polar.frames import HEART_RATE_SERVICE

SCAN_S = 4.0

_CURES = {
    # Raspberry Pi OS leaves every adapter but the Pi's own blocked.
    BleakBluetoothNotAvailableReason.POWERED_OFF: (
        "run `sudo rfkill unblock bluetooth`, then `bluetoothctl power on`"
    ),
    BleakBluetoothNotAvailableReason.DENIED_BY_SYSTEM: "add this user to the group `bluetooth`",
}


@contextmanager
def bluetooth_explained() -> Iterator[None]:
    try:
        yield
    except BleakBluetoothNotAvailableError as error:
        cure = _CURES.get(error.reason, "plug in a Bluetooth 4 adapter")
        raise SourceError(f"Bluetooth is not available ({error.args[0]}); {cure}") from error
    except (BleakError, OSError, EOFError) as error:
        raise SourceError(
            f"Bluetooth failed ({str(error) or 'no answer'}); check that its service runs "
            "(`systemctl status bluetooth`) and that no phone or watch holds the strap"
        ) from error


async def straps_in_reach(wanted: str | None = None) -> list[BLEDevice]:
    """Those that advertise, and those that BlueZ still holds, as it does after a crash.

    The scan ends early if `wanted` is the address of one.
    """
    straps: dict[str, BLEDevice] = {}
    found = asyncio.Event()

    def note(strap: BLEDevice, _advertisement: object = None) -> None:
        straps[strap.address] = strap
        if strap.address.casefold() == (wanted or "").casefold():
            found.set()

    adapter = await BleakAdapter.get()
    for strap in await adapter.get_connected_devices([HEART_RATE_SERVICE]):
        note(strap)
    if not found.is_set():
        async with BleakScanner(note, [HEART_RATE_SERVICE]):
            with suppress(TimeoutError):
                await asyncio.wait_for(found.wait(), SCAN_S)
    return list(straps.values())


async def find_strap(wanted: str | None) -> BLEDevice:
    """The one strap whose name or address holds `wanted`."""
    straps = await straps_in_reach(wanted)
    matches = [s for s in straps if (wanted or "").casefold() in describe(s).casefold()]
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise SourceError(
            f"several straps are in range: {', '.join(map(describe, matches))}; "
            "set `device` to the driver's"
        )
    others = f" (in range: {', '.join(map(describe, straps))})" if straps else ""
    raise SourceError(
        f"found no heart-rate strap{f' {wanted!r}' if wanted else ''}{others}; "
        "wet its electrodes, put it on, and disconnect it from other devices"
    )


def describe(strap: BLEDevice) -> str:
    return f"{strap.name or 'unnamed'} {strap.address}"
