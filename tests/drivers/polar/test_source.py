"""The real bleak, against a stand-in for BlueZ on a private bus."""

import asyncio
from contextlib import aclosing, asynccontextmanager

import numpy as np
import pytest

from drivers.chunk import Batch, Chunk
from drivers.errors import SourceError
from drivers.polar.settings import PolarSettings
from replay.emulators.bluez import bluez_on, private_bus
from replay.emulators.polar import PolarEmulator
from tests.sensors import collect, joined
from tests.support import program

CONTROL = "fb005c81-02e7-f387-1cad-8acd2d8df0c8"


@pytest.fixture
def worn(monkeypatch):
    """Straps on a chest with an ECG of 1 mV and a beat each 0.5 s, played faster than life."""
    program("dbus-daemon")
    monkeypatch.setattr("drivers.polar.finding.SCAN_S", 0.1)

    async def play(bluez, straps):
        for second in range(10_000):
            times = second + np.arange(130) / 130
            ecg = Chunk("ecg", times, np.ones(130), 130)
            batch = Batch([ecg, Chunk("rr", times[::65], np.full(2, 500.0))], second + 1)
            for strap in straps:
                bluez.notify(strap, strap.advance(batch))
            await asyncio.sleep(0.03)

    @asynccontextmanager
    async def wear(*straps):
        async with bluez_on(address, straps) as bluez:
            playing = asyncio.create_task(play(bluez, straps))
            yield bluez
            playing.cancel()

    with private_bus() as address:
        monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", address)
        yield wear


async def test_an_h10_is_started_and_stopped(worn):
    h10, source = PolarEmulator(), PolarSettings().create()
    async with worn(h10) as bluez:
        chunks = await collect(source, 200)
        assert not bluez.subscribed
    np.testing.assert_allclose(joined(chunks)[1], 1)
    assert set(joined(chunks, "rr")[1]) == {500}
    assert joined(chunks, "imu_z")[1][-1] == pytest.approx(9.81, abs=0.01)
    assert [command.hex(" ") for command in h10.commands] == [
        "02 00 00 01 82 00 01 01 0e 00",
        "02 02 02 01 08 00 00 01 64 00 01 01 10 00",
        "03 00",
        "03 02",
    ]
    shown = {"device": h10.name, "ecg": True, "accelerometer": True, "battery_pct": 85}
    assert source.details() == shown


async def test_a_connection_that_bleak_had_to_try_again_is_kept(worn):
    async with worn(PolarEmulator()) as bluez:
        bluez.aborts = 2
        assert await collect(PolarSettings().create(), 73)
        assert bluez.aborts == 0


async def test_a_strap_that_a_crash_left_connected_and_streaming_is_taken_up(worn):
    h10 = PolarEmulator()
    async with worn(h10) as bluez:
        bluez.connect(h10)
        h10.write(b"\x02\x00")
        assert await collect(PolarSettings().create(), 73)


async def test_a_strap_that_wants_pairing_is_paired(worn):
    async with worn(PolarEmulator(wants_pairing=True)):
        assert await collect(PolarSettings().create(), 73)


@pytest.mark.parametrize(
    ("strap", "ecg"),
    [
        ({"has_ecg": False}, "False"),
        ({"refusal": 10}, "use BlueZ 5.55"),
        ({"wants_pairing": True}, "bluetoothctl pair EC:EA:02:00:00:01"),
    ],
)
async def test_without_an_ecg_the_intervals_go_on(worn, strap, ecg):
    source = PolarSettings().create()
    async with worn(PolarEmulator(**strap)) as bluez:
        bluez.can_pair = False
        assert await collect(source, 4, "rr")
    assert ecg in str(source.details()["ecg"])


async def test_the_drivers_strap_is_chosen_and_kept(worn):
    h10, other = PolarEmulator(), PolarEmulator("HRM-Dual", "EC:EA:02:00:00:02")
    async with worn(other, h10) as bluez:
        with pytest.raises(SourceError, match=r"several straps.*HRM-Dual.*set `device`"):
            await collect(PolarSettings().create(), 1)
        for wanted in ("8aa87d20", h10.address):
            await collect(PolarSettings(device=wanted).create(), 1)
        assert not other.commands
        bluez.move(other, in_range=False)
        source = PolarSettings().create()
        await collect(source, 1)
        bluez.move(h10, in_range=False)
        bluez.move(other, in_range=True)
        with pytest.raises(SourceError, match="found no heart-rate strap"):
            await collect(source, 1)


@pytest.mark.parametrize("how", ["disconnected", "ended"])
async def test_a_strap_that_goes_is_an_error(worn, how):
    h10 = PolarEmulator()
    async with worn(h10) as bluez, aclosing(PolarSettings().create().stream()) as stream:
        await anext(stream)
        if how == "ended":
            bluez.notify(h10, [(CONTROL, b"\x01\x00")])
        else:
            bluez.move(h10, in_range=False)
        with pytest.raises(SourceError, match=how):
            _ = [chunks async for chunks in stream]


async def test_a_blocked_adapter_comes_with_its_cure(worn):
    async with worn() as bluez:
        bluez.power(on=False)
        with pytest.raises(SourceError, match="rfkill unblock bluetooth"):
            await collect(PolarSettings().create(), 1)
